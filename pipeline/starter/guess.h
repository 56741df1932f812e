/* A first study for a user's mesh, from its size and the names of its groups. */
#pragma once

#include "oed/support/support.h"

/* Sets *yaml to a config that names the file without the first `skipped` bytes of its path. Starts PETSc, so it is
   called once. */
typedef sonde_status sonde_guesser(const char *path, size_t skipped, sonde_pool *pool, const char **yaml,
                                   sonde_error *error);

sonde_guesser sonde_guess_study;
