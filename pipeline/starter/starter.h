/* A commented study to edit: on a copy of the paper's channel, or on the user's own mesh or flow. */
#pragma once

#include "oed/support/support.h"

/* Writes study.yaml into the folder, and says what to do next. At most one of `mesh` and `flow` is given. Replaces no
 * file. */
sonde_status sonde_starter_write(const char *folder, const char *mesh, const char *flow, bool aquifer, sonde_pool *pool,
                                 sonde_error *error);
