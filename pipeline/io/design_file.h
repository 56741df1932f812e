/* The file in which a user gives a design. */
#pragma once

#include "pipeline/io/points.h"

/* Reads name,weight or name,count into one number per candidate; those left out get 0. Without either column,
   the weights are those under the objective, as in designs.csv. */
sonde_status sonde_design_read(const char *path, const char *objective, const sonde_points *candidates,
                               bool may_be_empty, sonde_pool *pool, double **design, sonde_error *error);
