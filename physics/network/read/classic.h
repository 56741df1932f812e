/* The header of a classic netCDF file, checked before the library sees it. The library takes room for whatever the
   counts say, and reads zeros past the file's end. */
#pragma once

#include "physics/support.h"

/* Sets *classic, and refuses such a file unless it holds all that its header lists. */
PetscErrorCode sonde_classic_check(const char *path, bool *classic);
