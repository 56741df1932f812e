/* A domain on a Gmsh mesh, whose flow is solved or prescribed. */
#pragma once

#include "pipeline/simulate/domain.h"

extern const sonde_medium sonde_meshed;
