#include "pipeline/results/posterior.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/cache/problem.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/results/likely_source.h"

enum { ALONE, MEDIAN, SURPRISE, EXPECTED, OUTLIER, ALTERNATIVE, FIT_COLUMNS };
enum { METHOD, ESS, RUNS, FACTS };

sonde_preference sonde_config_preference(const sonde_config *config, const char *kernel)
{
  const bool scaled = config->design.scale && !strcmp(config->design.scale, "spread");
  return (sonde_preference){config->design.estimator,
                            scaled,
                            {kernel, 0},
                            config->samples.seed,
                            .effort = config->design.effort > 0 ? config->design.effort : 1};
}

sonde_status sonde_posterior_find(sonde_cache *cache, const sonde_preference *preference, sonde_pool *pool,
                                  sonde_forecast *forecast, sonde_error *error)
{
  const sonde_reading_sheet *sheet = &cache->readings;
  sonde_problem problem;
  SONDE_TRY(sonde_cache_problem(cache, pool, &problem, error));
  const sonde_status status = sonde_answer_forecast(&problem, preference, pool, forecast, error);
  cache->posterior = problem.posterior;
  if (status != SONDE_BAD_INPUT || !forecast->fits) return status;
  size_t worst = 0;
  for (size_t i = 0; i < sheet->count; i++) {
    const sonde_reading_check *fit = &forecast->fits[i], *other = &forecast->fits[worst];
    if (fmax(fabs(fit->alone), fabs(fit->surprise)) > fmax(fabs(other->alone), fabs(other->surprise))) worst = i;
  }
  return sonde_fail(error, status,
                    "%s, line %zu: %s. The worst is %.4g at '%s', where the prior expects about %.3g; check its units, "
                    "or widen the prior",
                    sheet->path, sheet->lines[worst], error->message, sheet->measurements[worst].value,
                    cache->candidates.names[sheet->measurements[worst].candidate], forecast->fits[worst].median);
}

static sonde_digits hash_of(const sonde_cache_entry *entry)
{
  const sonde_preference preference = sonde_config_preference(&entry->inputs->config, NULL);
  const double options[] = {(double)preference.seed, preference.effort,
                            sonde_estimator_reweights(preference.estimator)};
  sonde_digest digest = entry->bytes;
  sonde_digest_bytes(&digest, options, sizeof options);
  return sonde_digest_finish(digest);
}

static sonde_status save(const sonde_cache_entry *entry, const sonde_cache *cache, const sonde_forecast *found,
                         sonde_pool *pool, sonde_error *error)
{
  const size_t Q = cache->receptors.count, count = found->posterior.count, width = sonde_cache_draw_width(cache, pool);
  double(*fits)[FIT_COLUMNS] = sonde_pool_take(pool, cache->readings.count, 1, sizeof *fits);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < cache->readings.count; i++) {
    const sonde_reading_check *fit = &found->fits[i];
    const double row[] = {fit->alone,    fit->median,  fit->surprise,
                          fit->expected, fit->outlier, (double)fit->alternative};
    for (size_t column = 0; column < FIT_COLUMNS; column++) fits[i][column] = fmin(fmax(row[column], -1e300), 1e300);
  }
  sonde_store store = sonde_store_create(entry->posterior);
  sonde_store_put_text_attribute(&store, "input_hash", hash_of(entry).text);
  sonde_store_put_numbers(&store, "facts", SONDE_VECTOR(FACTS), (double[]){found->method, found->ess, found->runs});
  if (found->errors.misfit)
    sonde_store_put_numbers(&store, "error_model", SONDE_VECTOR(3),
                            (double[]){found->errors.misfit, found->errors.relative, found->errors.bias});
  sonde_store_put_numbers(&store, "before", SONDE_VECTOR(Q * SONDE_FORECAST_COLUMNS), found->before);
  sonde_store_put_numbers(&store, "after", SONDE_VECTOR(Q * SONDE_FORECAST_COLUMNS), found->after);
  sonde_store_put_numbers(&store, "fits", SONDE_MATRIX(cache->readings.count, FIT_COLUMNS), *fits);
  sonde_store_put_numbers(&store, "parameters", SONDE_MATRIX(count, width), found->posterior.parameters);
  sonde_store_put_numbers(&store, "weights", SONDE_VECTOR(count), found->posterior.weights);
  sonde_store_put_numbers(&store, "outputs", SONDE_MATRIX(count, cache->candidates.count + Q),
                          found->posterior.outputs);
  const sonde_status status =
      entry->has_fields && found->posterior.parameters
          ? sonde_likely_source_put(&store, entry->fields, &found->posterior, width, pool, error)
          : SONDE_OK;
  if (status == SONDE_OK) return sonde_store_commit(&store, error);
  sonde_store_close(&store);
  return status;
}

static sonde_status make(const sonde_cache_entry *entry, sonde_pool *pool, sonde_error *error)
{
  const sonde_preference preference = sonde_config_preference(&entry->inputs->config, NULL);
  sonde_cache cache;
  sonde_forecast found;
  SONDE_TRY(sonde_caches_read(entry, pool, &cache, error));
  const sonde_progress progress =
      sonde_progress_start(sonde_text_format(pool, "%s: forecast", entry->regime->name), 1, true);
  const sonde_status status = sonde_posterior_find(&cache, &preference, pool, &found, error);
  sonde_progress_finish(&progress, status == SONDE_OK);
  return status == SONDE_OK ? save(entry, &cache, &found, pool, error)
                            : sonde_fail(error, status, "%s: %s", entry->regime->name, error->message);
}

sonde_status sonde_posterior_renew(const sonde_cache_entry *entry, bool force, sonde_error *error)
{
  if (!entry->inputs->config.readings.file) {
    unlink(entry->posterior);
    return SONDE_OK;
  }
  if (!force && sonde_store_is_current(entry->posterior, hash_of(entry).text)) return SONDE_OK;
  sonde_pool pool = {0};
  const sonde_status status = make(entry, &pool, error);
  sonde_pool_release(&pool);
  return status;
}

static sonde_status load_draws(const sonde_store *store, const sonde_cache *cache, sonde_pool *pool, sonde_draws *draws,
                               sonde_error *error)
{
  const struct {
    const char *name;
    sonde_array_shape shape;
    const double **numbers;
  } forms[] = {{"weights", SONDE_VECTOR(0), &draws->weights},
               {"outputs", SONDE_MATRIX(0, cache->candidates.count + cache->receptors.count), &draws->outputs},
               {"parameters", SONDE_MATRIX(0, sonde_cache_draw_width(cache, pool)), &draws->parameters}};
  size_t form = 0;
  while (form + 1 < SONDE_LENGTH(forms) && !sonde_store_has(store, forms[form].name)) form++;
  sonde_array_shape shape = forms[form].shape;
  double *numbers;
  SONDE_TRY(sonde_store_numbers(store, forms[form].name, &shape, pool, &numbers, error));
  draws->count = shape.rows;
  *forms[form].numbers = numbers;
  return SONDE_OK;
}

static sonde_status load(const sonde_store *store, const sonde_cache *cache, sonde_pool *pool, sonde_forecast *found,
                         sonde_error *error)
{
  const size_t count = cache->readings.count;
  sonde_array_shape rows = SONDE_VECTOR(cache->receptors.count * SONDE_FORECAST_COLUMNS);
  double *facts, *fits;
  SONDE_TRY(sonde_store_numbers(store, "facts", &SONDE_VECTOR(FACTS), pool, &facts, error));
  SONDE_TRY(sonde_store_numbers(store, "fits", &SONDE_MATRIX(count, FIT_COLUMNS), pool, &fits, error));
  *found = (sonde_forecast){.method = (sonde_forecast_method)fmin(fabs(facts[METHOD]), SONDE_BY_HELD_OUT),
                            .ess = facts[ESS],
                            .runs = facts[RUNS],
                            .fits = sonde_pool_take(pool, count, 1, sizeof(sonde_reading_check))};
  if (!found->fits) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count; i++, fits += FIT_COLUMNS)
    found->fits[i] =
        (sonde_reading_check){fits[ALONE],    fits[MEDIAN],       fits[SURPRISE],
                              fits[EXPECTED], fits[OUTLIER] != 0, (size_t)fmin(fabs(fits[ALTERNATIVE]), (double)count)};
  if (sonde_store_has(store, "error_model")) {
    SONDE_TRY(sonde_store_numbers(store, "error_model", &SONDE_VECTOR(3), pool, &facts, error));
    found->errors =
        (sonde_error_fit){(unsigned)fmin(fabs(facts[0]), SONDE_SCATTER | SONDE_PERSISTENCE), facts[1], facts[2]};
  }
  SONDE_TRY(sonde_store_numbers_or_blank_rows(store, "before", &rows, pool, &found->before, error));
  SONDE_TRY(sonde_store_numbers_or_blank_rows(store, "after", &rows, pool, &found->after, error));
  return load_draws(store, cache, pool, &found->posterior, error);
}

sonde_status sonde_posterior_open(const sonde_cache_entry *entry, sonde_pool *pool, sonde_cache *cache,
                                  sonde_forecast *forecast, sonde_error *error)
{
  sonde_store store;
  *forecast = (sonde_forecast){0};
  SONDE_TRY(sonde_caches_read(entry, pool, cache, error));
  if (!cache->readings.count) return SONDE_OK;
  if (!sonde_store_is_current(entry->posterior, hash_of(entry).text))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is missing, or was made from other readings; `sonde design` or `sonde run` makes it",
                      entry->posterior);
  SONDE_TRY(sonde_store_open(entry->posterior, &store, error));
  const sonde_status status = load(&store, cache, pool, forecast, error);
  sonde_store_close(&store);
  cache->posterior = forecast->posterior;
  return status;
}
