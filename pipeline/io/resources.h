/* The files that come with Sonde, found from where the program is: in a build tree or wherever it was installed. */
#pragma once

#include "oed/support/support.h"

/* The path of "figures/draw.py", say, or NULL if it is missing. It belongs to the pool. */
const char *sonde_resource_path(const char *name, sonde_pool *pool);
