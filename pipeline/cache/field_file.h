/* <regime>/fields.h5: the mesh and one realisation's fields, from the physics to the pictures. Every call is local. */
#pragma once

#include "physics/physics.h"
#include "pipeline/io/vtk.h"
#include "pipeline/study/study.h"

/* `parameters` are those of the realisation. */
sonde_status sonde_field_file_write(sonde_study *study, const sonde_regime *regime, const sonde_fields *fields,
                                    const double *parameters, sonde_error *error);

bool sonde_field_file_is_current(sonde_study *study, const sonde_regime *regime);

/* The arrays belong to the pool. */
sonde_status sonde_field_file_read(sonde_study *study, const sonde_regime *regime, sonde_pool *pool,
                                   sonde_vtk_data *grid, sonde_error *error);
