/* A commented study to edit: on a copy of the paper's channel, or on the user's own mesh. */
#pragma once

#include "oed/support.h"

/* Writes study.yaml into the folder, and says what to do next. `mesh` may be NULL. Replaces no file. */
sonde_status sonde_starter_write(const char *folder, const char *mesh, sonde_pool *pool, sonde_error *error);
