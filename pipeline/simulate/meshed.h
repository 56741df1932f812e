/* A site on a Gmsh mesh, whose flow is solved or prescribed. */
#pragma once

#include "pipeline/simulate/site.h"

extern const sonde_medium sonde_meshed;
