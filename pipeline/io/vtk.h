/* VTK's XML files, as text with every digit. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  const char *name;
  size_t components;
  const double *values; /* a row of components for each point, or cell */
} sonde_vtk_array;

typedef struct {
  size_t point_count;
  double *points;           /* point_count × 3 */
  const char *const *names; /* of the points, or NULL */
  size_t array_count;
  const sonde_vtk_array *arrays;
  size_t dimension, cell_count, vertices_per_cell;
  double *cells;         /* cell_count × vertices_per_cell point numbers, or NULL for a cloud of points */
  bool by_cell;          /* the arrays belong to the cells, which are polygons, padded with -1... */
  const double *heights; /* ...or, with this cell_count × 2 of bottoms and tops, prisms */
} sonde_vtk_data;

/* Writes an unstructured grid (.vtu) or, without cells, polygonal data (.vtp) with a vertex at each point. */
sonde_status sonde_vtk_write(const char *path, const sonde_vtk_data *data, sonde_error *error);
