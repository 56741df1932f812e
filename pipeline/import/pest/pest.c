#include "pipeline/import/pest/pest.h"

#include <math.h>

#include "pipeline/import/loops.h"
#include "pipeline/import/pest/ensemble.h"
#include "pipeline/import/pest/jacobian.h"
#include "pipeline/import/pest/prior.h"

#define MAX_SLOPE 1e100 /* so that sums of squares stay finite */

static bool is_all(const double *values, size_t count, size_t stride, double value)
{
  for (size_t i = 0; i < count; i++)
    if (values[i * stride] != value) return false;
  return true;
}

/* A constant candidate is merely worthless, but a constant forecast has no variance to lower or to scale by. */
static sonde_status take_constant(const sonde_pest_roles *roles, size_t output, const char *path,
                                  sonde_pest_reading *reading, sonde_pest_tally *constant)
{
  const char *name = sonde_pest_output(roles, output)->name;
  sonde_pest_count(constant, name);
  if (output < roles->candidate_count) return SONDE_OK;
  return sonde_pest_refuse(reading,
                           "%s: the forecast '%s' never varies, so no reading can help it; name others with "
                           "--forecasts",
                           path, name);
}

static sonde_status import_jacobian(const sonde_pest_import *import, const sonde_pest_roles *roles,
                                    sonde_pest_reading *reading, sonde_pest_tally *constant, sonde_cache *cache)
{
  sonde_matrix slopes;
  SONDE_TRY(sonde_pest_jacobian_read(import->jacobian, roles, reading, &slopes));
  SONDE_TRY(sonde_pest_prior_apply(import->covariance, roles->control, reading, &slopes));
  for (size_t i = 0; i < slopes.rows; i++) {
    const double *row = slopes.values + i * slopes.columns;
    for (size_t j = 0; j < slopes.columns; j++)
      if (!(fabs(row[j]) < MAX_SLOPE))
        return sonde_pest_refuse(
            reading, "%s gives '%s' a standard deviation beyond 1e100; narrow the parameters' prior",
            import->covariance ? import->covariance : import->control, sonde_pest_output(roles, i)->name);
    if (is_all(row, slopes.columns, 1, 0)) SONDE_TRY(take_constant(roles, i, slopes.path, reading, constant));
  }
  SONDE_TRY(sonde_pest_roles_describe(roles, import->noise, reading, cache));
  cache->linear.parameter_count = slopes.columns;
  cache->linear.slopes = slopes.values;
  double *means = sonde_pool_doubles(reading->pool, slopes.rows, 1);
  for (size_t i = 0; means && i < slopes.rows; i++) means[i] = sonde_pest_output(roles, i)->value;
  cache->linear.means = means;
  cache->samples = (sonde_samples){.candidate_count = roles->candidate_count,
                                   .receptor_count = roles->receptor_count,
                                   .noise_std = cache->candidates.values,
                                   .receptor_weights = cache->receptors.values};
  return SONDE_OK;
}

static sonde_status import_ensemble(const sonde_pest_import *import, sonde_pest_roles *roles,
                                    sonde_pest_reading *reading, sonde_pest_tally *constant, sonde_cache *cache)
{
  sonde_loops loops = {.seed = import->seed};
  SONDE_TRY(sonde_pest_ensemble_read(import->ensemble, roles, reading, &loops.observations, &loops.predictions));
  const size_t K = roles->candidate_count;
  for (size_t i = 0; i < K + roles->receptor_count; i++) {
    const sonde_matrix *table = i < K ? &loops.observations : &loops.predictions;
    const double *column = table->values + (i < K ? i : i - K);
    if (is_all(column, table->rows, table->columns, *column))
      SONDE_TRY(take_constant(roles, i, table->path, reading, constant));
  }
  SONDE_TRY(sonde_pest_roles_describe(roles, import->noise, reading, cache));
  SONDE_TRY(sonde_loops_split(&loops, import->outer_count, reading->pool, reading->error));
  return sonde_loops_store(&loops, reading->pool, cache, reading->error);
}

sonde_status sonde_import_pest(const sonde_pest_import *import, sonde_pest_reading *reading, sonde_cache *cache)
{
  sonde_pest_control control;
  sonde_pest_roles roles;
  sonde_pest_tally constant = {0};
  *cache = (sonde_cache){0};
  SONDE_TRY(sonde_pest_control_read(import->control, import->jacobian != NULL, reading, &control));
  SONDE_TRY(
      sonde_pest_roles_assign(&control, import->forecasts, import->candidates, import->receptors, reading, &roles));
  SONDE_TRY(import->jacobian ? import_jacobian(import, &roles, reading, &constant, cache)
                             : import_ensemble(import, &roles, reading, &constant, cache));
  sonde_pest_note_tally(reading, "readings that never vary, and so are worth nothing", constant);
  return reading->pool->failed ? sonde_out_of_memory(reading->error) : SONDE_OK;
}
