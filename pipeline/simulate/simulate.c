#include "pipeline/simulate/simulate.h"

#include <math.h>

#include "oed/problem/source_map.h"
#include "oed/support/random.h"
#include "pipeline/cache/field_file.h"
#include "pipeline/io/output.h"
#include "pipeline/results/warnings.h"
#include "pipeline/simulate/accuracy.h"
#include "pipeline/simulate/error_warnings.h"
#include "pipeline/simulate/inventory.h"
#include "pipeline/simulate/realizations.h"
#include "pipeline/simulate/sampler.h"

typedef struct {
  sonde_team *team;
  const sonde_config *config;
  sonde_domain *domain;
  sonde_error *error;
  sonde_basis basis;
  sonde_sampler sampler;
  double *shown_parameters;
  sonde_progress progress;
  sonde_pool pool;
} simulation;

/* The regime in hand. */
typedef struct {
  const sonde_cache_entry *entry;
  sonde_accuracy *accuracy;
  sonde_transport *transport;
  sonde_response *response;
  sonde_fields fields;
  sonde_cache cache;
  json_t *warnings;
  sonde_pool pool;
} regime_work;

#define TRY_PHYSICS(run, call) SONDE_TRY_PHYSICS((run)->domain, call, (run)->error)

static sonde_status prepare_samples(simulation *run)
{
  const sonde_source_summary source = sonde_source_summarize(run->basis.source);
  const sonde_draw draw = {.seed = run->config->samples.seed, .stream = SONDE_STREAM_FIELD};
  run->sampler = (sonde_sampler){run->team, run->domain, run->config, .terms = source.terms + source.outfall_count};
  run->shown_parameters = sonde_pool_doubles(&run->pool, 1, run->sampler.terms);
  if (!run->shown_parameters) return sonde_out_of_memory(run->error);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, 1, 0, run->sampler.terms, run->shown_parameters);
  return SONDE_OK;
}

/* All of the cache but its samples, its map and its errors. */
static sonde_status describe(const simulation *run, regime_work *work)
{
  const sonde_source_summary source = sonde_source_summarize(run->basis.source);
  const sonde_transport_summary transport = sonde_transport_summarize(work->transport);
  work->cache = (sonde_cache){.candidates = run->domain->candidates,
                              .receptors = run->domain->receptors,
                              .outfalls = run->domain->outfalls,
                              .installed = run->domain->candidates.installed,
                              .input_hash = work->entry->hash.text,
                              .crs = run->basis.crs};
  work->cache.diagnostics = (sonde_diagnostics){.present = true,
                                                .max_speed = transport.max_speed,
                                                .peclet = transport.peclet,
                                                .variance_kept = source.variance_kept,
                                                .eigenvalue_count = source.terms,
                                                .eigenvalues = source.eigenvalues,
                                                .stabilized = transport.stabilized,
                                                .time_step = transport.time_step,
                                                .cell_count = (double)transport.cell_count,
                                                .flow_count = (double)work->entry->realization_count,
                                                .flow = run->basis.origin,
                                                .shows_peak = run->config->source.schedule != NULL};
  sonde_config own = *run->config; /* other regimes and the objectives play no part in this file */
  own.regimes = work->entry->regime;
  own.regime_count = 1;
  const unsigned parts = SONDE_PART_FILE_NAMES | SONDE_PART_PHYSICS | SONDE_PART_REGIMES;
  return sonde_config_format(&own, parts, &work->pool, &work->cache.config, run->error);
}

static sonde_source_map full_map(const regime_work *work)
{
  const sonde_response_map found = sonde_response_get_map(work->response);
  return (sonde_source_map){found.node_count, found.parameter_count, found.count, found.modes,
                            .response = found.matrix};
}

static sonde_status reduce_map(const simulation *run, regime_work *work)
{
  const sonde_source_map full = full_map(work);
  return sonde_source_map_reduce(&full, run->domain->outfalls.count, run->domain->candidates.count,
                                 run->domain->candidates.values, &work->pool, &work->cache.map, run->error);
}

static void advance(void *progress, double share)
{
  sonde_progress_step(progress, share);
}

static sonde_status solve_transport(simulation *run, regime_work *work)
{
  const sonde_domain *domain = run->domain;
  sonde_transport_options options = work->accuracy->options;
  options.monitor = advance;
  options.monitor_context = &run->progress;
  TRY_PHYSICS(run, domain->medium->make_transport(&run->basis, &options, &work->transport));
  if (run->config->leaks) return describe(run, work);
  TRY_PHYSICS(run, sonde_response_create(work->transport, domain->candidates.count + domain->receptors.count,
                                         domain->probes, domain->times, &work->response));
  SONDE_TRY(describe(run, work));
  return run->team->rank == 0 ? reduce_map(run, work) : SONDE_OK;
}

/* The fields come last, so that they are not held beside the solvers' work space. */
static sonde_status assess(simulation *run, regime_work *work)
{
  SONDE_TRY(sonde_accuracy_assess(&run->basis, work->transport, work->accuracy, &work->cache.diagnostics, run->error));
  TRY_PHYSICS(run, sonde_fields_create(work->transport, run->shown_parameters, &work->fields));
  work->cache.diagnostics.undershoot = work->fields.undershoot;
  TRY_PHYSICS(run, sonde_transport_destroy(&work->transport));
  return SONDE_OK;
}

static double column_std(size_t rows, size_t columns, const double *column)
{
  double mean = 0, variance = 0;
  for (size_t row = 0; row < rows; row++) mean += column[row * columns] / (double)rows;
  for (size_t row = 0; row < rows; row++) variance += pow(column[row * columns] - mean, 2) / (double)rows;
  return sqrt(variance);
}

static sonde_status find_prior_stds(const simulation *run, regime_work *work)
{
  const sonde_samples *samples = &work->cache.samples;
  const size_t K = samples->candidate_count, Q = samples->receptor_count;
  sonde_diagnostics *found = &work->cache.diagnostics;
  double *prior_std = sonde_pool_doubles(&work->pool, K + Q, 1);
  if (!prior_std) return sonde_out_of_memory(run->error);
  for (size_t k = 0; k < K; k++) prior_std[k] = column_std(samples->inner_count, K, samples->inner_observations + k);
  for (size_t q = 0; q < Q; q++) prior_std[K + q] = column_std(samples->inner_count, Q, samples->inner_predictions + q);
  found->prior_std = prior_std;
  return SONDE_OK;
}

/* Sets the errors beside the samples' standard deviations, and warns of what they could change. */
static sonde_status weigh_errors(const simulation *run, regime_work *work)
{
  sonde_diagnostics *found = &work->cache.diagnostics;
  json_array_extend(work->warnings, run->domain->warnings);
  if (run->basis.warnings) json_array_extend(work->warnings, run->basis.warnings);
  if (!run->basis.finer)
    sonde_warn(work->warnings, "the mesh's error was not estimated: %s", run->basis.no_finer.message);
  if (run->basis.network) {
    const sonde_network_summary flow = sonde_network_summarize(run->basis.base);
    SONDE_TRY(
        sonde_inventory_audit(&flow, &work->accuracy->assessment.mass, &work->pool, found, work->warnings, run->error));
  }
  sonde_warn_of_errors(work->warnings, &work->cache, work->accuracy->assessment.values, work->entry->inputs);
  found->warning_count = json_array_size(work->warnings);
  found->warnings = sonde_pool_take(&work->pool, found->warning_count, 1, sizeof(char *));
  if (!found->warnings) return sonde_out_of_memory(run->error);
  for (size_t i = 0; i < found->warning_count; i++)
    found->warnings[i] = json_string_value(json_array_get(work->warnings, i));
  return SONDE_OK;
}

/* The median flow has given the diagnostics and the map. The samples come from all flows. */
static sonde_status fill_from_jobs(simulation *run, regime_work *work)
{
  const sonde_cache_entry *entry = work->entry;
  const sonde_ensemble_request request = {&run->basis, entry, work->accuracy->options, work->fields.value_count};
  sonde_flow_fields flows = {0};
  SONDE_TRY(sonde_ensemble_solve(&request, run->error));
  if (run->team->rank != 0) return SONDE_OK;
  work->cache.known_flow = work->cache.map, work->cache.map = (sonde_source_map){0};
  SONDE_TRY(sonde_ensemble_collect(&request, &work->pool, &work->cache, &flows, work->warnings, run->error));
  SONDE_TRY(weigh_errors(run, work));
  SONDE_TRY(sonde_field_file_write(entry->fields, entry->hash.text, &work->fields, &flows, run->sampler.terms,
                                   run->shown_parameters, run->error));
  sonde_output_remove(entry->fresh);
  return sonde_cache_write(entry->path, &work->cache, run->error);
}

static sonde_status fill_caches(simulation *run, regime_work *work)
{
  if (sonde_caches_are_pooled(work->entry)) return fill_from_jobs(run, work);
  if (!run->sampler.block) SONDE_TRY(sonde_sampler_allocate(&run->sampler, &run->pool, run->error));
  const sonde_cache_entry *entry = work->entry;
  const bool writer = run->team->rank == 0;
  const sonde_source_map map = full_map(work);
  const sonde_forward_model model = sonde_source_map_model(&map);
  if (writer)
    SONDE_TRY(sonde_field_file_write(entry->fields, entry->hash.text, &work->fields, &(sonde_flow_fields){0},
                                     run->sampler.terms, run->shown_parameters, run->error));
  SONDE_TRY(sonde_sampler_fill(&run->sampler, &model, 1, &run->progress, &work->cache, run->error));
  SONDE_TRY(find_prior_stds(run, work));
  SONDE_TRY(weigh_errors(run, work));
  if (writer) SONDE_TRY(sonde_cache_write(entry->fresh, &work->cache, run->error));
  SONDE_TRY(sonde_sampler_fill(&run->sampler, &model, 0, &run->progress, &work->cache, run->error));
  return writer ? sonde_cache_write(entry->path, &work->cache, run->error) : SONDE_OK;
}

/* The ranks agree after each step, because the destructors are collective. */
static sonde_status solve_regime(simulation *run, const sonde_cache_entry *entry, sonde_accuracy *accuracy)
{
  static const struct {
    const char *name;
    sonde_status (*take)(simulation *, regime_work *);
    double length;
  } steps[] = {{"transport", solve_transport, 1}, {"numerical error", assess, 1}, {"samples", fill_caches, 2}};
  regime_work work = {.entry = entry, .accuracy = accuracy, .warnings = json_array()};
  sonde_status status = SONDE_OK;
  for (size_t i = 0; i < SONDE_LENGTH(steps) && status == SONDE_OK; i++) {
    const char *label = sonde_text_format(&work.pool, "%s: %s", entry->regime->name, steps[i].name);
    run->progress = sonde_progress_start(label, steps[i].length, run->team->rank == 0);
    status = steps[i].take(run, &work);
    sonde_progress_finish(&run->progress, status == SONDE_OK);
    status = sonde_team_agree(run->team, status, run->error);
  }
  (void)sonde_fields_destroy(&work.fields);
  (void)sonde_response_destroy(&work.response);
  (void)sonde_transport_destroy(&work.transport);
  json_decref(work.warnings);
  sonde_pool_release(&work.pool);
  return status;
}

/* The regimes of the basis. */
static sonde_status simulate(simulation *run, sonde_workspace *workspace, const sonde_cache_entry *caches,
                             const bool *current)
{
  const sonde_medium *medium = run->domain->medium;
  sonde_accuracy *accuracies;
  SONDE_TRY(sonde_accuracy_list(run->config, run->domain, &run->pool, &accuracies, run->error));
  SONDE_TRY(sonde_basis_solve(&run->basis, run->error));
  if (run->config->transport.tolerance > 0) SONDE_TRY(sonde_accuracy_reach(&run->basis, accuracies, run->error));
  SONDE_TRY(prepare_samples(run));
  SONDE_TRY(sonde_workspace_begin(workspace, run->team, run->config, run->error));
  if (medium->save) SONDE_TRY(medium->save(&run->basis, run->error));
  for (size_t r = run->basis.first; r < run->basis.end; r++)
    if (!current[r]) SONDE_TRY(solve_regime(run, &caches[r], &accuracies[r]));
  return SONDE_OK;
}

sonde_status sonde_simulate(sonde_team *team, const sonde_inputs *inputs, sonde_domain *domain,
                            sonde_workspace *workspace, const sonde_cache_entry *caches, const bool *current,
                            sonde_error *error)
{
  const char *flow_path = sonde_workspace_path(workspace, NULL, "flow.h5");
  for (size_t first = 0, end; first < inputs->config.regime_count; first = end) {
    end = sonde_inputs_next_flow(inputs, first);
    size_t missing = first;
    while (missing < end && current[missing]) missing++;
    if (missing == end) continue;
    simulation run = {team, &inputs->config, domain, .error = error};
    run.basis = (sonde_basis){team, domain,    run.config,           first,
                              end,  flow_path, inputs->flows[first], .reuse = !workspace->force};
    const sonde_status status = sonde_team_agree(team, simulate(&run, workspace, caches, current), error);
    sonde_basis_clear(&run.basis);
    sonde_pool_release(&run.pool);
    SONDE_TRY(status);
  }
  return SONDE_OK;
}
