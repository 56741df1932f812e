/* The map's frame, and shapes in it as SVG paths. The picture is SONDE_MAP_WIDTH wide, and its y runs down. */
#pragma once

#include "pipeline/io/areas.h"
#include "pipeline/io/vtk.h"

#define SONDE_MAP_WIDTH 1000.0

typedef struct {
  double x, y;
} sonde_spot;

typedef struct {
  size_t axes[2];            /* of space, that run to the right and up */
  double lower[2], upper[2]; /* of what it must show; start them at INFINITY and -INFINITY */
  double scale, height;
  sonde_pool *pool;
} sonde_canvas;

/* A point with two coordinates lies in the map's plane already. */
void sonde_canvas_include(sonde_canvas *canvas, size_t dimension, const double *point);

/* Fixes the scale and the height, after all has been included. */
void sonde_canvas_fit(sonde_canvas *canvas);

sonde_spot sonde_canvas_place(const sonde_canvas *canvas, size_t dimension, const double *point);

const char *sonde_canvas_areas(const sonde_canvas *canvas, const sonde_areas *areas);

/* Of the cells where `field` is above 0, or of all where that is NULL. For tetrahedra, it is their convex hull. */
const char *sonde_canvas_outline(const sonde_canvas *canvas, const sonde_vtk_data *grid, const double *field);

/* The direction of the strongest flow near each node of a lattice. `depths` may be NULL. */
const char *sonde_canvas_arrows(const sonde_canvas *canvas, const sonde_vtk_data *grid, const double *velocities,
                                const double *depths);
