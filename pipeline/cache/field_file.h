/* <regime>/fields.h5: the mesh and one realisation's fields, from the physics to the pictures. Every call is local. */
#pragma once

#include "physics/physics.h"
#include "pipeline/io/vtk.h"

/* `parameters` are those of the realisation. */
sonde_status sonde_field_file_write(const char *path, const char *input_hash, const sonde_fields *fields,
                                    size_t parameter_count, const double *parameters, sonde_error *error);

/* The arrays belong to the pool. */
sonde_status sonde_field_file_read(const char *path, sonde_pool *pool, sonde_vtk_data *grid, sonde_error *error);
