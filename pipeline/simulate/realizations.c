#include "pipeline/simulate/realizations.h"

#include <omp.h>
#include <string.h>

#include "oed/problem/source_map.h"
#include "oed/support/random.h"
#include "pipeline/cache/store.h"
#include "pipeline/config/uncertain.h"
#include "pipeline/io/folder.h"
#include "pipeline/jobs/jobs.h"
#include "pipeline/simulate/leaks.h"
#include "pipeline/simulate/window.h"

enum { USUAL_LEAKS = 4000, LEAKS_PER_JOB = 64, MOST_SHOWN = 100, SHOWN_VALUES = 2000000 };

/* PETSc and HDF5 serve one thread at a time. A job holds the lock, and gives it up while it factors and solves. */
typedef struct {
  const sonde_ensemble_request *request;
  sonde_ensemble_layout layout;
  const char *yaml;
  sonde_sampling sampling;
  pthread_mutex_t *lock;
  sonde_realization *by_thread;
} ensemble;

typedef struct {
  const ensemble *all;
  size_t number, first, rows; /* the last two among its flow's */
  sonde_realization *realization;
  sonde_config config;
  sonde_domain domain; /* a copy of the study's, like the next, with this realisation's options and flow */
  sonde_basis basis;
  bool realized; /* so that the basis has cells of its own */
  sonde_outfall *leaks;
  sonde_source *source; /* where the study's does not serve */
  sonde_transport *transport;
  sonde_response *response;
  sonde_fields fields;
  sonde_pool pool;
  sonde_error *error;
} job;

#define TRY_PHYSICS(j, call) SONDE_TRY_PHYSICS((j)->all->request->basis->domain, call, (j)->error)

sonde_ensemble_layout sonde_ensemble_lay_out(const sonde_ensemble_request *request)
{
  const sonde_config *config = request->basis->config;
  const size_t flows = request->entry->realization_count;
  size_t rows = sonde_pieces(config->leaks ? USUAL_LEAKS : config->samples.outer + config->samples.inner, flows);
  if (config->samples.leaks) rows = config->samples.leaks;
  const size_t batch = config->leaks ? LEAKS_PER_JOB : rows;
  const size_t shown =
      sonde_min(MOST_SHOWN, sonde_max(SHOWN_VALUES / sonde_max(request->value_count, 1), SONDE_SHOWN_FLOWS));
  return (sonde_ensemble_layout){flows, rows, batch, sonde_pieces(rows, batch),
                                 flows > 1 ? sonde_min(flows, shown) : 0};
}

const char *sonde_ensemble_path(const sonde_ensemble_request *request, size_t number, sonde_pool *pool)
{
  const size_t batches = sonde_ensemble_lay_out(request).batches;
  return sonde_text_format(pool, "%s/%zu-%zu.h5", request->entry->realizations, number / batches + 1,
                           number % batches + 1);
}

/* ---- One job ---- */

static sonde_status draw_config(job *j)
{
  const sonde_basis *basis = j->all->request->basis;
  const sonde_config *config = basis->config;
  const sonde_draw draw = {config->samples.seed, SONDE_STREAM_FLOW, j->realization->index};
  double *values = sonde_pool_doubles(&j->pool, config->uncertain.count, 1);
  j->config = *config, j->domain = *basis->domain, j->basis = *basis;
  j->basis.config = &j->config, j->basis.domain = &j->domain;
  if (!values || !config->uncertain.count) return values ? SONDE_OK : sonde_out_of_memory(j->error);
  for (size_t i = 0; i < config->uncertain.count; i++)
    values[i] = sonde_uncertain_quantile(&config->uncertain.items[i], sonde_uniform(draw, 0, i));
  SONDE_TRY(sonde_config_realize(config, j->all->yaml, values, &j->pool, &j->config, j->error));
  if (config->leaks) j->domain.source = j->domain.leak_region;
  SONDE_TRY(sonde_domain_translate(&j->config, &j->pool, &j->domain, j->error));
  j->domain.leak_region = j->domain.source;
  return SONDE_OK;
}

static bool is_same_text(const char *first, const char *second)
{
  return first == second || (first && second && !strcmp(first, second));
}

static sonde_status make_source(job *j)
{
  const sonde_basis *study = j->all->request->basis;
  const sonde_source_options *usual = &study->domain->source;
  sonde_source_options options = j->domain.source;
  const sonde_network *network = j->basis.base;
  if (j->config.leaks) {
    j->leaks = sonde_pool_take(&j->pool, j->rows, 1, sizeof *j->leaks);
    if (!j->leaks) return sonde_out_of_memory(j->error);
    TRY_PHYSICS(j, sonde_leaks_draw(j->all->request->entry->inputs, &j->domain, j->realization->index, j->first,
                                    j->rows, j->leaks));
    options = (sonde_source_options){.outfall_count = j->rows, .outfalls = j->leaks};
  } else if (is_same_text(options.where, usual->where) && is_same_text(options.log_mean, usual->log_mean) &&
             (!network || sonde_source_fits(study->source, network))) {
    return SONDE_OK;
  }
  options.terms = sonde_source_summarize(study->source).terms, options.variance = 0;
  TRY_PHYSICS(j, network ? sonde_network_source_create(network, &options, &j->source)
                         : sonde_source_create(j->basis.mesh, &options, &j->source));
  j->basis.source = j->source;
  return SONDE_OK;
}

static void clear_transport(job *j)
{
  (void)sonde_transport_destroy(&j->transport);
  (void)sonde_source_destroy(&j->source);
  if (j->realized && j->basis.base) j->domain.medium->clear(&j->basis);
}

/* Each flow and each leak has a plume of its own, so the part of the model is widened until it holds this one. */
static sonde_status make_transport(job *j)
{
  const sonde_ensemble_request *request = j->all->request;
  const sonde_basis *study = request->basis;
  const size_t regime = (size_t)(request->entry->regime - study->config->regimes);
  sonde_transport_options options = sonde_domain_transport(&j->domain, &j->config.regimes[regime]);
  options.time_step = request->options.time_step, options.symbolic = j->realization->symbolic;
  for (j->realized = j->all->layout.flows > 1;; j->realized = true) {
    bool enough;
    if (j->realized) TRY_PHYSICS(j, j->domain.medium->realize(&j->basis, j->realization));
    SONDE_TRY(make_source(j));
    TRY_PHYSICS(j, j->domain.medium->make_transport(&j->basis, &options, &j->transport));
    TRY_PHYSICS(j, sonde_window_check(&j->basis, j->transport, &enough));
    if (enough) return SONDE_OK;
    clear_transport(j);
    j->basis.source = study->source, j->basis.widening *= 2;
  }
}

static sonde_status solve(job *j)
{
  const ensemble *all = j->all;
  const size_t points = j->domain.candidates.count + j->domain.receptors.count;
  SONDE_TRY(make_transport(j));
  TRY_PHYSICS(j, j->leaks
                     ? sonde_response_create(j->transport, points * all->sampling.time_count, all->sampling.points,
                                             all->sampling.times, &j->response)
                     : sonde_response_create(j->transport, points, j->domain.probes, j->domain.times, &j->response));
  return SONDE_OK;
}

/* These two write the outputs at the points' own times, and the parameters of the first row. */
static sonde_status put_samples(job *j, sonde_store *store, double *outputs, double *first)
{
  const sonde_response_map found = sonde_response_get_map(j->response);
  const sonde_source_map map = {found.node_count, found.parameter_count, found.count, found.modes,
                                .response = found.matrix};
  const sonde_rule rule = strcmp(j->config.samples.rule, "halton") != 0 ? SONDE_RULE_MONTE_CARLO : SONDE_RULE_HALTON;
  const size_t D = found.parameter_count;
  double *parameters = sonde_pool_doubles(&j->pool, j->rows, D);
  if (!parameters) return sonde_out_of_memory(j->error);
  sonde_normal_table(rule, (sonde_draw){j->config.samples.seed, SONDE_STREAM_INNER, 2 + j->realization->index}, 0,
                     j->rows, 0, D, parameters);
  memcpy(first, parameters, D * sizeof *first);
  sonde_store_put_numbers(store, "parameters", SONDE_MATRIX(j->rows, D), parameters);
  return sonde_source_map_model(&map).operations->evaluate(&map, j->rows, parameters, D, outputs)
             ? SONDE_OK
             : sonde_out_of_memory(j->error);
}

static sonde_status put_alarms(job *j, sonde_store *store, double *outputs)
{
  const sonde_response_map found = sonde_response_get_map(j->response);
  const size_t K = j->domain.candidates.count, T = j->all->sampling.time_count, points = found.count / T;
  const sonde_mesh_summary *mesh = &j->domain.summary;
  double *times = sonde_pool_doubles(&j->pool, j->rows, K + 1), *leaks = sonde_pool_doubles(&j->pool, j->rows, 4);
  if (j->pool.failed) return sonde_out_of_memory(j->error);
  for (size_t row = 0; row < j->rows; row++) {
    sonde_sampling_first(&j->all->sampling, &j->domain, &found, row, times + row * (K + 1));
    for (size_t i = 0; i < points; i++) outputs[row * points + i] = found.matrix[((i + 1) * T - 1) * j->rows + row];
    for (int d = 0; d < mesh->dimension; d++) leaks[4 * row + mesh->axes[d]] = j->leaks[row].point[d];
    leaks[4 * row + 3] = j->leaks[row].rate;
  }
  sonde_store_put_numbers(store, "times", SONDE_MATRIX(j->rows, K + 1), times);
  sonde_store_put_numbers(store, "leaks", SONDE_MATRIX(j->rows, 4), leaks);
  return SONDE_OK;
}

/* A realisation's part of the model may be larger than the study's. */
static void put_field(const job *j, sonde_store *store, const char *name, double *values)
{
  const sonde_basis *study = j->all->request->basis;
  const size_t count =
      study->cropped && values ? sonde_network_restrict(j->basis.base, study->columns, values) : j->fields.value_count;
  sonde_store_put_numbers(store, name, SONDE_VECTOR(count), values);
}

static sonde_status put_fields(job *j, sonde_store *store, const double *parameters)
{
  const sonde_fields *fields = &j->fields;
  TRY_PHYSICS(j, sonde_fields_create(j->transport, parameters, &j->fields));
  put_field(j, store, "concentration", fields->concentration);
  if (j->realization->index >= SONDE_SHOWN_FLOWS) return SONDE_OK;
  for (size_t i = 0; i < fields->value_count; i++)
    fields->velocity[i] =
        hypot(hypot(fields->velocity[3 * i], fields->velocity[3 * i + 1]), fields->velocity[3 * i + 2]);
  put_field(j, store, "speed", fields->velocity);
  put_field(j, store, "conductivity", fields->conductivity);
  return SONDE_OK;
}

static sonde_status put_results(job *j, sonde_store *store)
{
  const size_t points = j->domain.candidates.count + j->domain.receptors.count;
  const size_t D = sonde_response_get_map(j->response).parameter_count;
  double *outputs = sonde_pool_doubles(&j->pool, j->rows, points), *first = sonde_pool_doubles(&j->pool, D, 1);
  if (j->pool.failed) return sonde_out_of_memory(j->error);
  for (size_t i = 1; i < D && j->leaks; i++) first[i] = -1000; /* which leaves the first leak alone */
  SONDE_TRY(j->leaks ? put_alarms(j, store, outputs) : put_samples(j, store, outputs, first));
  TRY_PHYSICS(j, sonde_concentrations_check(PETSC_COMM_SELF, j->rows * points, outputs));
  sonde_store_put_numbers(store, "outputs", SONDE_MATRIX(j->rows, points), outputs);
  if (j->realization->network) {
    const sonde_network_summary flow = sonde_network_summarize(j->realization->network);
    if (flow.caution_count) sonde_store_put_text_attribute(store, "warning", flow.cautions[0]);
  }
  return j->first == 0 && j->realization->index < j->all->layout.shown ? put_fields(j, store, first) : SONDE_OK;
}

/* A file with more rows serves too. */
static bool is_stored(const job *j, const char *path, const char *hash)
{
  sonde_store store;
  sonde_array_shape shape = SONDE_MATRIX(0, 0);
  if (!j->all->request->basis->reuse || !sonde_store_is_current(path, hash) ||
      sonde_store_open(path, &store, NULL) != SONDE_OK)
    return false;
  const bool enough =
      sonde_store_shape(&store, "outputs", &shape, NULL) == SONDE_OK && shape.rows >= j->rows &&
      (j->first || j->realization->index >= j->all->layout.shown || sonde_store_has(&store, "concentration"));
  sonde_store_close(&store);
  return enough;
}

static sonde_status make_file(job *j, double *reused)
{
  const sonde_ensemble_request *request = j->all->request;
  const char *path = sonde_ensemble_path(request, j->number, &j->pool);
  const sonde_flow_config flow =
      sonde_flow_of_realization(request->entry->regime->flow, j->realization->index, &j->pool);
  sonde_digest digest = request->entry->realization;
  sonde_digest_text(&digest, j->all->layout.flows > 1 ? "drawn" : "median");
  if (flow.realizations.count) SONDE_TRY(sonde_digest_flow_files(&digest, &flow, j->error));
  const sonde_digits hash = sonde_digest_finish(digest);
  *reused = is_stored(j, path, hash.text);
  if (*reused != 0) return SONDE_OK;
  SONDE_TRY(draw_config(j));
  SONDE_TRY(solve(j));
  sonde_store store = sonde_store_create(path);
  sonde_store_put_text_attribute(&store, "input_hash", hash.text);
  const sonde_status status = put_results(j, &store);
  if (status == SONDE_OK) return sonde_store_commit(&store, j->error);
  sonde_store_close(&store);
  return status;
}

static sonde_status name_failure(job *j, sonde_status status)
{
  const sonde_config *config = j->all->request->basis->config;
  const sonde_flow_config flow =
      sonde_flow_of_realization(j->all->request->entry->regime->flow, j->realization->index, &j->pool);
  const char *what = flow.realizations.count ? sonde_text_format(&j->pool, ", %s", flow.file) : "";
  for (size_t i = 0; i < config->uncertain.count && i < j->config.uncertain.count; i++)
    what = sonde_text_format(&j->pool, "%s, %s = %.4g", what, config->uncertain.items[i].name,
                             j->config.uncertain.items[i].value);
  return sonde_fail(j->error, status, "realisation %zu%s: %s", j->realization->index + 1, what, j->error->message);
}

static sonde_status run_job(const void *context, size_t number, double *reused, sonde_error *error)
{
  const ensemble *all = context;
  const size_t first = number % all->layout.batches * all->layout.batch;
  job j = {all,
           number,
           first,
           sonde_min(all->layout.batch, all->layout.rows - first),
           &all->by_thread[omp_get_thread_num()],
           .error = error};
  j.realization->index = number / all->layout.batches;
  pthread_mutex_lock(all->lock);
  sonde_status status = make_file(&j, reused);
  if (status != SONDE_OK && all->layout.flows > 1) status = name_failure(&j, status);
  (void)sonde_fields_destroy(&j.fields);
  (void)sonde_response_destroy(&j.response);
  clear_transport(&j);
  pthread_mutex_unlock(all->lock);
  sonde_pool_release(&j.pool);
  return status;
}

/* A mesh's own solvers use the threads, and a debugging PETSc keeps one stack of calls. */
sonde_status sonde_ensemble_solve(const sonde_ensemble_request *request, sonde_error *error)
{
  const sonde_basis *basis = request->basis;
  const size_t threads = (size_t)omp_get_max_threads();
  const bool threaded = basis->network && !PetscDefined(USE_DEBUG);
  pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  SONDE_SCRATCH(pool);
  ensemble all = {request, sonde_ensemble_lay_out(request), .lock = &lock,
                  sonde_pool_take(&pool, threads, 1, sizeof(sonde_realization))};
  const size_t count = all.layout.flows * all.layout.batches;
  const sonde_batch batch = {run_job, count, 1, sonde_pool_doubles(&pool, count, 1), 1};
  const char *label =
      sonde_text_format(&pool, "%s: %s", request->entry->regime->name, all.layout.flows > 1 ? "realisations" : "leaks");
  SONDE_TRY(sonde_config_format(basis->config, SONDE_PART_ALL, &pool, &all.yaml, error));
  if (basis->config->leaks) SONDE_TRY(sonde_sampling_list(basis->config, basis->domain, &pool, &all.sampling, error));
  if (basis->team->rank == 0) SONDE_TRY(sonde_folder_create(request->entry->realizations, error));
  for (size_t t = 0; t < threads; t++)
    SONDE_TRY_PHYSICS(basis->domain, sonde_symbolic_create(&lock, &all.by_thread[t].symbolic), error);
  const sonde_status status = sonde_jobs_share(basis->team, &(sonde_round){label, &all, 1, .batches = &batch},
                                               request->entry->realizations, threaded, error);
  for (sonde_realization *own = all.by_thread; own < all.by_thread + threads; own++) {
    (void)sonde_symbolic_destroy(&own->symbolic);
    (void)sonde_network_destroy(&own->network);
    (void)sonde_flow_destroy(&own->flow);
  }
  double reused = 0;
  for (size_t i = 0; i < count; i++) reused += batch.records[i] / (double)all.layout.batches;
  if (reused >= 1) sonde_team_say(basis->team, "%s: %.0f of %zu reused", label, floor(reused + 1e-6), all.layout.flows);
  return status;
}
