/* From the jobs' files to one cache, a file at a time. */
#include <math.h>
#include <string.h>

#include "oed/support/random.h"
#include "pipeline/cache/store.h"
#include "pipeline/results/warnings.h"
#include "pipeline/simulate/realizations.h"

typedef struct {
  const sonde_ensemble_request *request;
  const sonde_config *config;
  sonde_ensemble_layout layout;
  size_t K, Q, D, inner, total; /* The first rows are the inner samples, and the others the outer ones. */
  double *observations, *predictions, *parameters, *means, *squares;
  size_t *flows, seen;
  sonde_flow_fields *fields;
  size_t *starts, *candidates; /* of the scenarios; the second is NULL while the alarms are counted */
  double *alarms, *exceedances, *places, *rates;
  size_t warned;
  const char *warning;
  sonde_pool *pool;
} collector;

static sonde_status read_rows(const sonde_store *store, const char *name, size_t columns, sonde_pool *pool,
                              double **rows, sonde_error *error)
{
  return sonde_store_numbers(store, name, &SONDE_MATRIX(0, columns), pool, rows, error);
}

/* Row `row` of the file is that number among its flow's. */
static void add_sample(collector *c, size_t flow, size_t row, const double *outputs, const double *parameters)
{
  const size_t place = row * c->layout.flows + flow;
  if (place >= c->total) return;
  c->seen++;
  for (size_t i = 0; i < c->K + c->Q; i++) {
    const double step = outputs[i] - c->means[i];
    c->means[i] += step / (double)c->seen, c->squares[i] += step * (outputs[i] - c->means[i]);
  }
  c->flows[place] = c->layout.flows > 1 ? flow : row;
  if (!c->observations) return;
  memcpy(c->observations + place * c->K, outputs, c->K * sizeof *outputs);
  memcpy(c->predictions + place * c->Q, outputs + c->K, c->Q * sizeof *outputs);
  if (parameters) memcpy(c->parameters + place * c->D, parameters, c->D * sizeof *outputs);
}

static void add_scenario(const collector *c, size_t place, const double *times, const double *leak)
{
  size_t entry = c->starts[place];
  c->exceedances[place] = times[c->K], c->rates[place] = leak[3];
  memcpy(c->places + 3 * place, leak, 3 * sizeof *leak);
  for (size_t k = 0; k < c->K; k++) {
    if (times[k] < 0) continue;
    if (c->candidates)
      c->candidates[entry] = k, c->alarms[entry++] = times[k];
    else
      c->starts[place + 1]++;
  }
}

/* A realisation whose cells are active elsewhere has no field on the study's. */
static sonde_status add_fields(const collector *c, const sonde_store *store, sonde_pool *scratch, sonde_error *error)
{
  static const char *const names[] = {"concentration", "speed", "conductivity"};
  double **const tables[] = {&c->fields->concentrations, &c->fields->speeds, &c->fields->conductivities}, *values;
  const size_t count = c->request->value_count;
  if (sonde_store_shape(store, *names, &SONDE_VECTOR(count), NULL) != SONDE_OK) return SONDE_OK;
  for (size_t i = 0; i < SONDE_LENGTH(names) && sonde_store_has(store, names[i]); i++) {
    if (!*tables[i]) *tables[i] = sonde_pool_doubles(c->pool, i ? SONDE_SHOWN_FLOWS : c->layout.shown, count);
    if (!*tables[i]) return sonde_out_of_memory(error);
    SONDE_TRY(sonde_store_numbers(store, names[i], &SONDE_VECTOR(count), scratch, &values, error));
    memcpy(*tables[i] + c->fields->count * count, values, count * sizeof *values);
  }
  c->fields->count++;
  return SONDE_OK;
}

static sonde_status add_job(collector *c, const sonde_store *store, size_t job, sonde_error *error)
{
  const size_t flow = job / c->layout.batches, first = job % c->layout.batches * c->layout.batch;
  const size_t rows = sonde_min(c->layout.batch, c->layout.rows - first);
  double *outputs, *parameters = NULL, *times, *leaks;
  SONDE_SCRATCH(scratch);
  if (c->config->leaks) {
    SONDE_TRY(read_rows(store, "times", c->K + 1, &scratch, &times, error));
    SONDE_TRY(read_rows(store, "leaks", 4, &scratch, &leaks, error));
    for (size_t row = 0; row < rows; row++)
      add_scenario(c, (first + row) * c->layout.flows + flow, times + row * (c->K + 1), leaks + 4 * row);
  }
  if (c->candidates) return SONDE_OK;
  SONDE_TRY(read_rows(store, "outputs", c->K + c->Q, &scratch, &outputs, error));
  if (c->D) SONDE_TRY(read_rows(store, "parameters", c->D, &scratch, &parameters, error));
  for (size_t row = 0; row < rows; row++)
    add_sample(c, flow, first + row, outputs + row * (c->K + c->Q), parameters ? parameters + row * c->D : NULL);
  const char *warning = first || !flow ? NULL : sonde_store_text_attribute(store, "warning", &scratch);
  if (warning && !c->warned++) c->warning = sonde_text_format(c->pool, "%zu: %s", flow + 1, warning);
  return !first && flow < c->layout.shown ? add_fields(c, store, &scratch, error) : SONDE_OK;
}

static sonde_status add_jobs(collector *c, sonde_error *error)
{
  for (size_t job = 0; job < c->layout.flows * c->layout.batches; job++) {
    sonde_store store;
    SONDE_SCRATCH(scratch);
    SONDE_TRY(sonde_store_open(sonde_ensemble_path(c->request, job, &scratch), &store, error));
    const sonde_status status = add_job(c, &store, job, error);
    sonde_store_close(&store);
    SONDE_TRY(status);
  }
  return SONDE_OK;
}

static sonde_status set_samples(const collector *c, sonde_cache *cache, sonde_error *error)
{
  const size_t outer = c->total - c->inner;
  const sonde_domain *domain = c->request->basis->domain;
  double *noise = sonde_pool_doubles(c->pool, outer, c->K);
  if (!noise) return sonde_out_of_memory(error);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){c->config->samples.seed, SONDE_STREAM_OUTER, 0}, 0, outer, 0,
                     c->K, noise);
  cache->samples = (sonde_samples){c->K,
                                   c->Q,
                                   outer,
                                   c->inner,
                                   domain->candidates.values,
                                   c->observations + c->inner * c->K,
                                   noise,
                                   c->observations,
                                   c->predictions,
                                   .receptor_weights = domain->receptors.values};
  cache->outer_predictions = c->predictions + c->inner * c->Q;
  cache->inner_realizations = c->flows, cache->outer_realizations = c->flows + c->inner;
  cache->parameter_count = c->D;
  if (c->D) cache->inner_parameters = c->parameters, cache->outer_parameters = c->parameters + c->inner * c->D;
  return SONDE_OK;
}

static sonde_status set_scenarios(collector *c, sonde_cache *cache, sonde_error *error)
{
  double *undetected = sonde_pool_doubles(c->pool, c->total, 1);
  for (size_t n = 0; n < c->total && undetected; n++)
    c->starts[n + 1] += c->starts[n], undetected[n] = c->config->transport.final_time;
  c->candidates = sonde_pool_take(c->pool, c->starts[c->total], 1, sizeof(size_t));
  c->alarms = sonde_pool_doubles(c->pool, c->starts[c->total], 1);
  if (c->pool->failed) return sonde_out_of_memory(error);
  cache->leaks = (sonde_leaks){{c->total, c->K, c->starts, c->candidates, c->alarms, undetected, true,
                                c->Q ? c->exceedances : NULL, NULL, c->flows},
                               c->config->candidates.interval.items[0],
                               c->places,
                               c->rates};
  return add_jobs(c, error);
}

sonde_status sonde_ensemble_collect(const sonde_ensemble_request *request, sonde_pool *pool, sonde_cache *cache,
                                    sonde_flow_fields *fields, json_t *warnings, sonde_error *error)
{
  const sonde_config *config = request->basis->config;
  const sonde_source_summary source = sonde_source_summarize(request->basis->source);
  collector c = {request,
                 config,
                 sonde_ensemble_lay_out(request),
                 cache->candidates.count,
                 cache->receptors.count,
                 config->leaks ? 0 : source.terms + source.outfall_count,
                 .fields = fields,
                 .pool = pool};
  c.total = config->leaks ? c.layout.flows * c.layout.rows
                          : sonde_max(config->samples.outer + config->samples.inner, c.layout.flows);
  c.inner = c.total - (config->leaks ? (c.total + 3) / 4 : config->samples.outer);
  if (sonde_config_has_samples(config)) {
    c.observations = sonde_pool_doubles(pool, c.total, c.K), c.predictions = sonde_pool_doubles(pool, c.total, c.Q);
    c.parameters = sonde_pool_doubles(pool, c.total, c.D);
  }
  SONDE_POOL_ARRAYS(pool, c.K + c.Q, 1, &c.means, &c.squares);
  SONDE_POOL_ARRAYS(pool, c.total * config->leaks, 3, &c.exceedances, &c.places, &c.rates);
  c.flows = sonde_pool_take(pool, c.total, 1, sizeof(size_t)),
  c.starts = sonde_pool_take(pool, c.total + 1, 1, sizeof(size_t));
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(add_jobs(&c, error));
  if (c.warned)
    sonde_warn(warnings, "%zu more of the %zu realisations have a warning, such as number %s", c.warned, c.layout.flows,
               c.warning);
  for (size_t i = 0; i < c.K + c.Q; i++) c.squares[i] = sqrt(c.squares[i] / (double)c.seen);
  cache->diagnostics.prior_mean = c.means, cache->diagnostics.prior_std = c.squares;
  cache->samples = (sonde_samples){c.K, .receptor_count = c.Q};
  if (c.observations) SONDE_TRY(set_samples(&c, cache, error));
  return config->leaks ? set_scenarios(&c, cache, error) : SONDE_OK;
}
