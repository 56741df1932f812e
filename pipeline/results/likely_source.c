#include "pipeline/results/likely_source.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/risk/quantile.h"
#include "pipeline/cache/problem.h"

enum { MOST_DRAWS = 1024 };

static const char *const stages[] = {"source_before", "source_after"};

/* The file holds one realisation and its parameters, which give the median. */
static sonde_status put_means(sonde_store *posterior, const sonde_store *fields, const sonde_draws *draws, size_t width,
                              sonde_pool *pool, sonde_error *error)
{
  const size_t count = sonde_min(draws->count, MOST_DRAWS);
  sonde_array_shape shape = SONDE_MATRIX(0, 0), listed = SONDE_VECTOR(0);
  double *modes, *source, *parameters;
  _Alignas(64) double strengths[MOST_DRAWS];
  SONDE_TRY(sonde_store_numbers(fields, "modes", &shape, pool, &modes, error));
  SONDE_TRY(sonde_store_numbers(fields, "source", &SONDE_VECTOR(shape.columns), pool, &source, error));
  SONDE_TRY(sonde_store_numbers(fields, "parameters", &listed, pool, &parameters, error));
  const size_t terms = sonde_min(shape.rows, sonde_min(listed.rows, width)), places = shape.columns;
  double *means = sonde_pool_doubles(pool, 2, places), *own = sonde_pool_doubles(pool, terms, 1);
  const sonde_source_map place = {1, terms, .modes = own};
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t v = 0; v < places; v++) {
    if (source[v] == 0) continue;
    cblas_dcopy(terms, modes + v, places, own, 1);
    sonde_source_strengths(&place, 1, parameters, listed.rows, strengths);
    const double median = source[v] / *strengths;
    means[v] = median * exp(cblas_ddot(terms, own, 1, own, 1) / 2);
    sonde_source_strengths(&place, count, draws->parameters, width, strengths);
    means[places + v] = median * cblas_dasum(count, strengths, 1) / (double)count;
  }
  for (size_t i = 0; i < SONDE_LENGTH(stages); i++)
    sonde_store_put_numbers(posterior, stages[i], SONDE_VECTOR(places), means + i * places);
  return SONDE_OK;
}

sonde_status sonde_likely_source_put(sonde_store *posterior, const char *fields_path, const sonde_draws *draws,
                                     size_t width, sonde_pool *pool, sonde_error *error)
{
  sonde_store fields;
  if (!draws->parameters) return SONDE_OK;
  SONDE_TRY(sonde_store_open(fields_path, &fields, error));
  const sonde_status status =
      sonde_store_has(&fields, "modes") ? put_means(posterior, &fields, draws, width, pool, error) : SONDE_OK;
  sonde_store_close(&fields);
  return status;
}

static sonde_status attach(const sonde_store *store, sonde_pool *pool, sonde_vtk_data *grid, sonde_error *error)
{
  sonde_vtk_array *arrays = sonde_pool_take(pool, grid->array_count + SONDE_LENGTH(stages), 1, sizeof *arrays);
  if (!arrays) return sonde_out_of_memory(error);
  grid->arrays = memcpy(arrays, grid->arrays, grid->array_count * sizeof *arrays);
  for (size_t i = 0; i < SONDE_LENGTH(stages) && sonde_store_has(store, stages[i]); i++) {
    sonde_array_shape shape = SONDE_VECTOR(grid->by_cell ? grid->cell_count : grid->point_count);
    double *values;
    SONDE_TRY(sonde_store_numbers(store, stages[i], &shape, pool, &values, error));
    arrays[grid->array_count++] = (sonde_vtk_array){stages[i], 1, values};
  }
  return SONDE_OK;
}

sonde_status sonde_likely_source_attach(const char *posterior_path, sonde_pool *pool, sonde_vtk_data *grid,
                                        sonde_error *error)
{
  sonde_store store;
  SONDE_TRY(sonde_store_open(posterior_path, &store, error));
  const sonde_status status = attach(&store, pool, grid, error);
  sonde_store_close(&store);
  return status;
}

static json_t *describe_rates(double median, double log_std, const double scores[3])
{
  return json_pack("{s:o, s:o, s:o}", "q05", sonde_json_number(median * exp(log_std * scores[0])), "q50",
                   sonde_json_number(median * exp(log_std * scores[1])), "q95",
                   sonde_json_number(median * exp(log_std * scores[2])));
}

/* The outfalls are the map's last parameters, and each has its log_std in one node's modes. */
json_t *sonde_likely_rates(const sonde_cache *cache)
{
  const sonde_draws *draws = &cache->posterior;
  const sonde_source_map *map = &cache->map;
  const size_t count = cache->outfalls.count, D = map->parameter_count;
  if (!count || count > D || !draws->parameters) return NULL;
  const double before[] = {sonde_normal_quantile(0.05), 0, sonde_normal_quantile(0.95)};
  sonde_pool pool = {0};
  double *column = sonde_pool_doubles(&pool, draws->count, 1);
  const sonde_distribution all = {draws->count, column, sonde_pool_probabilities(&pool, draws->count, NULL),
                                  .scratch = sonde_pool_take(&pool, draws->count, 1, sizeof(sonde_atom))};
  const size_t width = sonde_cache_draw_width(cache, &pool);
  json_t *rates = json_array();
  for (size_t i = 0; i < count && !pool.failed; i++) {
    const double *modes = map->modes + D - count + i;
    const double log_std = modes[D * cblas_idamax(map->node_count, modes, D)];
    cblas_dcopy(draws->count, draws->parameters + D - count + i, width, column, 1);
    const double after[] = {sonde_tail_find(&all, 0.95, 0).quantile, sonde_tail_find(&all, 0.5, 0).quantile,
                            sonde_tail_find(&all, 0.05, 0).quantile};
    rates = sonde_json_extend(rates, json_pack("{s:s, s:o, s:o}", "name", cache->outfalls.names[i], "before",
                                               describe_rates(cache->outfalls.values[i], log_std, before), "after",
                                               describe_rates(cache->outfalls.values[i], log_std, after)));
  }
  sonde_pool_release(&pool);
  return rates;
}
