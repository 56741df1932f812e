/* <regime>/fields.h5: the mesh and one realisation's fields, from the physics to the pictures. Every call is local. */
#pragma once

#include "physics/physics.h"
#include "pipeline/io/vtk.h"

enum { SONDE_SHOWN_FLOWS = 3 };

/* The fields of an uncertain flow's first realisations, each with a row of values. */
typedef struct {
  size_t count;
  double *concentrations;
  double *speeds, *conductivities; /* of the first few of those; the second may be NULL */
} sonde_flow_fields;

/* `parameters` are those of the source. */
sonde_status sonde_field_file_write(const char *path, const char *input_hash, const sonde_fields *fields,
                                    const sonde_flow_fields *flows, size_t parameter_count, const double *parameters,
                                    sonde_error *error);

/* The arrays belong to the pool. With several flows and a threshold that is not NaN, one is the chance of reaching
 * that. */
sonde_status sonde_field_file_read(const char *path, double threshold, sonde_pool *pool, sonde_vtk_data *grid,
                                   sonde_error *error);
