/* A first study for a user's mesh, from its size and the names of its groups. */
#pragma once

#include "oed/support.h"

/* Sets *yaml to a config that will stand in the folder. The mesh is not copied, as a .geo file may name others; one
   inside the folder is named from there. Starts PETSc, so it is called once. */
sonde_status sonde_guess_study(const char *folder, const char *mesh, sonde_pool *pool, const char **yaml,
                               sonde_error *error);
