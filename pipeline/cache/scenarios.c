#include "pipeline/cache/scenarios.h"

static sonde_status read_column(const sonde_store *store, const char *name, sonde_array_shape shape, sonde_pool *pool,
                                const double **numbers, sonde_error *error)
{
  return sonde_store_has(store, name) ? sonde_store_numbers(store, name, &shape, pool, (double **)numbers, error)
                                      : SONDE_OK;
}

sonde_status sonde_leaks_read(const sonde_store *store, size_t candidate_count, sonde_pool *pool, sonde_leaks *leaks,
                              sonde_error *error)
{
  sonde_scenarios *s = &leaks->table;
  sonde_array_shape shape = SONDE_VECTOR(0);
  const double *interval = NULL;
  SONDE_TRY(sonde_store_numbers(store, "scenarios/undetected", &shape, pool, (double **)&s->undetected, error));
  s->count = shape.rows, s->candidate_count = candidate_count;
  SONDE_TRY(sonde_store_sizes(store, "scenarios/starts", s->count + 1, pool, &s->starts, error));
  const size_t entries = s->starts[s->count];
  if (entries) SONDE_TRY(sonde_store_sizes(store, "scenarios/candidates", entries, pool, &s->candidates, error));
  if (entries)
    SONDE_TRY(
        sonde_store_numbers(store, "scenarios/impacts", &SONDE_VECTOR(entries), pool, (double **)&s->impacts, error));
  if (sonde_store_has(store, "scenarios/realizations"))
    SONDE_TRY(sonde_store_sizes(store, "scenarios/realizations", s->count, pool, &s->realizations, error));
  SONDE_TRY(read_column(store, "scenarios/exceedances", shape, pool, &s->exceedances, error));
  SONDE_TRY(read_column(store, "scenarios/probabilities", shape, pool, &s->probabilities, error));
  SONDE_TRY(read_column(store, "scenarios/rates", shape, pool, &leaks->rates, error));
  SONDE_TRY(read_column(store, "scenarios/coordinates", SONDE_MATRIX(s->count, 3), pool, &leaks->places, error));
  SONDE_TRY(read_column(store, "scenarios/interval", SONDE_SCALAR, pool, &interval, error));
  leaks->interval = interval ? *interval : 0;
  s->timed = leaks->interval > 0;
  return SONDE_OK;
}

void sonde_leaks_put(sonde_store *store, const sonde_leaks *leaks)
{
  const sonde_scenarios *s = &leaks->table;
  if (!s->count) return;
  const size_t entries = s->starts[s->count];
  sonde_store_put_numbers(store, "scenarios/undetected", SONDE_VECTOR(s->count), s->undetected);
  sonde_store_put_sizes(store, "scenarios/starts", s->count + 1, s->starts);
  sonde_store_put_sizes(store, "scenarios/candidates", entries, entries ? s->candidates : NULL);
  sonde_store_put_numbers(store, "scenarios/impacts", SONDE_VECTOR(entries), entries ? s->impacts : NULL);
  sonde_store_put_sizes(store, "scenarios/realizations", s->count, s->realizations);
  sonde_store_put_numbers(store, "scenarios/exceedances", SONDE_VECTOR(s->count), s->exceedances);
  sonde_store_put_numbers(store, "scenarios/probabilities", SONDE_VECTOR(s->count), s->probabilities);
  sonde_store_put_numbers(store, "scenarios/rates", SONDE_VECTOR(s->count), leaks->rates);
  sonde_store_put_numbers(store, "scenarios/coordinates", SONDE_MATRIX(s->count, 3), leaks->places);
  sonde_store_put_numbers(store, "scenarios/interval", SONDE_SCALAR, s->timed ? &leaks->interval : NULL);
}
