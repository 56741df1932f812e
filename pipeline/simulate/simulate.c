#include "pipeline/simulate/simulate.h"

#include <string.h>

#include "oed/sampling.h"
#include "pipeline/cache/field_file.h"
#include "pipeline/cache/store.h"
#include "pipeline/jobs/progress.h"

enum { SAMPLE_BLOCK = 512 };

/* One of the two loops of samples. */
typedef struct {
  size_t count;
  double *parameters, *observations;
  double *predictions; /* NULL in the outer loop */
} sample_loop;

typedef struct {
  sonde_team *team;
  const sonde_config *config;
  sonde_site *site;
  const char *flow_path;
  sonde_digits flow_hash;
  sonde_error *error;
  sonde_pool pool;
  sonde_flow *flow;
  bool flow_reused;
  sonde_source *source;
  sonde_diagnostics diagnostics;
  sample_loop outer, inner;
  double *noise, *shown_parameters, *block;
  sonde_progress progress;

  /* Of the regime in hand. */
  sonde_transport *transport;
  sonde_response *response;
  sonde_fields fields;
  sonde_source_map map;
} simulation;

#define TRY_PHYSICS(run, call) SONDE_TRY_PHYSICS((run)->site, call, (run)->error)

/* Rank 0 tells whether flow.h5 serves, and then every rank reads it. */
static sonde_status load_flow(simulation *run)
{
  sonde_store store;
  sonde_array_shape shape = SONDE_VECTOR(0);
  double *state;
  run->flow_reused = run->team->rank == 0 && sonde_store_is_current(run->flow_path, run->flow_hash.text);
  SONDE_TRY(sonde_team_share(run->team, &run->flow_reused, run->error));
  if (!run->flow_reused) return SONDE_OK;
  SONDE_TRY(sonde_store_open(run->flow_path, &store, run->error));
  const sonde_status status = sonde_store_numbers(&store, "state", &shape, &run->pool, &state, run->error);
  sonde_store_close(&store);
  SONDE_TRY(sonde_team_agree(run->team, status, run->error));
  TRY_PHYSICS(run, sonde_flow_from_state(run->site->mesh, shape.rows, state, &run->flow));
  sonde_team_say(run->team, "flow reused");
  return SONDE_OK;
}

static sonde_status save_flow(simulation *run)
{
  size_t size;
  const double *state = sonde_flow_get_state(run->flow, &size);
  sonde_store store = sonde_store_create(run->flow_path);
  sonde_store_put_text_attribute(&store, "input_hash", run->flow_hash.text);
  sonde_store_put_numbers(&store, "state", SONDE_VECTOR(size), state);
  return sonde_store_commit(&store, run->error);
}

static sonde_status solve_shared(simulation *run)
{
  const sonde_site *site = run->site;
  run->progress = sonde_progress_start("flow and source", 2, run->team->rank == 0);
  if (!run->flow) TRY_PHYSICS(run, sonde_flow_solve(site->mesh, &site->flow, &run->flow));
  run->diagnostics.max_speed = sonde_flow_max_speed(run->flow);
  sonde_progress_step(&run->progress, 1);
  TRY_PHYSICS(run, sonde_source_create(site->mesh, &site->source, &run->source));
  const sonde_source_summary source = sonde_source_summarize(run->source);
  sonde_progress_step(&run->progress, 1);
  run->diagnostics.eigenvalue_count = source.terms;
  run->diagnostics.eigenvalues = source.eigenvalues;
  run->diagnostics.variance_kept = source.variance_kept;
  return SONDE_OK;
}

static sonde_status make_room(simulation *run)
{
  const sonde_config *config = run->config;
  const size_t outer = config->samples.outer, inner = config->samples.inner, terms = run->diagnostics.eigenvalue_count;
  const size_t candidates = run->site->candidates.count, receptors = run->site->receptors.count;
  sonde_pool *pool = &run->pool;
  run->outer =
      (sample_loop){outer, sonde_pool_doubles(pool, outer, terms), sonde_pool_doubles(pool, outer, candidates), NULL};
  run->inner = (sample_loop){inner, sonde_pool_doubles(pool, inner, terms), sonde_pool_doubles(pool, inner, candidates),
                             sonde_pool_doubles(pool, inner, receptors)};
  run->noise = sonde_pool_doubles(pool, outer, candidates);
  run->shown_parameters = sonde_pool_doubles(pool, 1, terms);
  run->block = sonde_pool_doubles(pool, SAMPLE_BLOCK, candidates + receptors);
  if (pool->failed) return sonde_out_of_memory(run->error);
  const sonde_draw draw = {.seed = config->samples.seed, .stream = SONDE_STREAM_FIELD};
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, 1, 0, terms, run->shown_parameters);
  return SONDE_OK;
}

/* All regimes share the parameters and the noise, so that they differ by their physics alone. */
static void draw_samples(simulation *run, uint64_t replicate)
{
  const sonde_config *config = run->config;
  const size_t terms = run->diagnostics.eigenvalue_count;
  const sonde_rule rule = strcmp(config->samples.rule, "halton") != 0 ? SONDE_RULE_MONTE_CARLO : SONDE_RULE_HALTON;
  const sonde_draw outer = {config->samples.seed, SONDE_STREAM_OUTER, replicate};
  const sonde_draw inner = {config->samples.seed, SONDE_STREAM_INNER, replicate};
  sonde_normal_table(rule, outer, 0, run->outer.count, 0, terms, run->outer.parameters);
  sonde_normal_table(rule, outer, 0, run->outer.count, terms, run->site->candidates.count, run->noise);
  sonde_normal_table(rule, inner, 0, run->inner.count, 0, terms, run->inner.parameters);
}

/* Ranks take turns at blocks of samples. */
static sonde_status respond(simulation *run, const sample_loop *loop)
{
  sonde_team *team = run->team;
  const size_t candidates = run->site->candidates.count, receptors = run->site->receptors.count;
  const size_t terms = run->diagnostics.eigenvalue_count, kept = loop->predictions ? receptors : 0;
  memset(loop->observations, 0, loop->count * candidates * sizeof(double));
  if (kept) memset(loop->predictions, 0, loop->count * kept * sizeof(double));
  for (size_t first = 0; first < loop->count; first += SAMPLE_BLOCK) {
    const bool mine = first / SAMPLE_BLOCK % team->size == (size_t)team->rank;
    const size_t rows = mine ? sonde_min(SAMPLE_BLOCK, loop->count - first) : 0;
    if (mine) TRY_PHYSICS(run, sonde_response_apply(run->response, rows, loop->parameters + first * terms, run->block));
    for (size_t row = 0; row < rows; row++) {
      const double *outputs = run->block + row * (candidates + receptors);
      memcpy(loop->observations + (first + row) * candidates, outputs, candidates * sizeof(double));
      if (kept) memcpy(loop->predictions + (first + row) * kept, outputs + candidates, kept * sizeof(double));
    }
    sonde_progress_step(&run->progress, 1);
  }
  SONDE_TRY(sonde_team_merge(team, loop->observations, loop->count * candidates, run->error));
  return sonde_team_merge(team, loop->predictions, loop->count * kept, run->error);
}

static sonde_status write_cache(simulation *run, const sonde_cache_entry *entry, const char *path)
{
  sonde_cache cache = {.samples = {.candidate_count = run->site->candidates.count,
                                   .receptor_count = run->site->receptors.count,
                                   .outer_count = run->outer.count,
                                   .inner_count = run->inner.count,
                                   .noise_std = run->site->candidates.values,
                                   .outer_observations = run->outer.observations,
                                   .outer_noise = run->noise,
                                   .inner_observations = run->inner.observations,
                                   .inner_predictions = run->inner.predictions,
                                   .receptor_weights = run->site->receptors.values},
                       .candidates = run->site->candidates,
                       .receptors = run->site->receptors,
                       .diagnostics = run->diagnostics,
                       .map = run->map,
                       .input_hash = entry->hash.text,
                       .parameter_count = run->diagnostics.eigenvalue_count,
                       .outer_parameters = run->outer.parameters,
                       .inner_parameters = run->inner.parameters};
  sonde_config own = *run->config; /* other regimes and the objectives play no part in this file */
  own.regimes = entry->regime;
  own.regime_count = 1;
  const unsigned parts = SONDE_PART_FILE_NAMES | SONDE_PART_PHYSICS | SONDE_PART_REGIMES;
  SONDE_TRY(sonde_config_format(&own, parts, &run->pool, &cache.config, run->error));
  return sonde_cache_write(path, &cache, run->error);
}

static sonde_status fill_cache(simulation *run, const sonde_cache_entry *entry, uint64_t replicate, const char *path)
{
  draw_samples(run, replicate);
  SONDE_TRY(respond(run, &run->outer));
  SONDE_TRY(respond(run, &run->inner));
  return run->team->rank == 0 ? write_cache(run, entry, path) : SONDE_OK;
}

static sonde_status reduce_map(simulation *run, const sonde_regime *regime)
{
  const sonde_response_map found = sonde_response_get_map(run->response);
  const sonde_source_map full = {found.node_count,
                                 run->diagnostics.eigenvalue_count,
                                 run->site->candidates.count + run->site->receptors.count,
                                 found.modes,
                                 found.matrix,
                                 NULL};
  SONDE_TRY(sonde_source_map_reduce(&full, &run->pool, &run->map, run->error));
  if (!run->map.node_count)
    sonde_team_say(run->team, "%s: the source is too rough for a short forward map, so the cache has none",
                   regime->name);
  return SONDE_OK;
}

static void advance(void *progress, double share)
{
  sonde_progress_step(progress, share);
}

static sonde_status solve_transport(simulation *run, const sonde_cache_entry *entry)
{
  const sonde_regime *regime = entry->regime;
  const sonde_site *site = run->site;
  const bool writer = run->team->rank == 0;
  sonde_transport_options options = site->transport;
  options.diffusivity = regime->diffusivity;
  options.monitor = advance;
  options.monitor_context = &run->progress;
  run->progress = sonde_progress_start(sonde_text_format(&run->pool, "%s: transport", regime->name), 1, writer);
  TRY_PHYSICS(run, sonde_transport_create(run->flow, run->source, &options, &run->transport));
  const sonde_transport_summary summary = sonde_transport_summarize(run->transport);
  TRY_PHYSICS(run, sonde_fields_create(run->transport, run->shown_parameters, &run->fields));
  TRY_PHYSICS(run, sonde_response_create(run->transport, site->candidates.count + site->receptors.count, site->probes,
                                         site->times, &run->response));
  run->diagnostics.peclet = summary.peclet;
  run->diagnostics.stabilized = summary.stabilized;
  run->diagnostics.undershoot = run->fields.undershoot;
  if (!writer) return SONDE_OK;
  SONDE_TRY(sonde_field_file_write(entry->fields, entry->hash.text, &run->fields, run->shown_parameters, run->error));
  return reduce_map(run, regime);
}

static sonde_status fill_caches(simulation *run, const sonde_cache_entry *entry)
{
  const size_t blocks = sonde_pieces(run->outer.count, SAMPLE_BLOCK) + sonde_pieces(run->inner.count, SAMPLE_BLOCK);
  run->progress = sonde_progress_start(sonde_text_format(&run->pool, "%s: samples", entry->regime->name), 2.0 * blocks,
                                       run->team->rank == 0);
  SONDE_TRY(fill_cache(run, entry, 1, entry->fresh));
  return fill_cache(run, entry, 0, entry->path);
}

/* Ends a step. The ranks agree first, because the destructors that follow are collective. */
static sonde_status conclude(simulation *run, sonde_status status)
{
  sonde_progress_finish(&run->progress, status == SONDE_OK);
  return sonde_team_agree(run->team, status, run->error);
}

static sonde_status simulate(simulation *run, sonde_workspace *workspace, const sonde_cache_entry *caches,
                             const bool *current)
{
  if (!workspace->force) SONDE_TRY(load_flow(run));
  SONDE_TRY(conclude(run, solve_shared(run)));
  SONDE_TRY(make_room(run));
  SONDE_TRY(sonde_workspace_begin(workspace, run->team, run->config, run->error));
  const bool saving = run->team->rank == 0 && !run->flow_reused;
  SONDE_TRY(sonde_team_agree(run->team, saving ? save_flow(run) : SONDE_OK, run->error));
  for (size_t i = 0; i < run->config->regime_count; i++) {
    if (current[i]) continue;
    sonde_status status = conclude(run, solve_transport(run, &caches[i]));
    if (status == SONDE_OK) status = conclude(run, fill_caches(run, &caches[i]));
    (void)sonde_fields_destroy(&run->fields);
    (void)sonde_response_destroy(&run->response);
    (void)sonde_transport_destroy(&run->transport);
    SONDE_TRY(status);
  }
  return SONDE_OK;
}

sonde_status sonde_simulate(sonde_team *team, const sonde_inputs *inputs, sonde_site *site, sonde_workspace *workspace,
                            const sonde_cache_entry *caches, const bool *current, sonde_error *error)
{
  simulation run = {team,
                    &inputs->config,
                    site,
                    sonde_workspace_path(workspace, NULL, "flow.h5"),
                    sonde_digest_finish(inputs->flow),
                    .error = error};
  const sonde_status status = sonde_team_agree(team, simulate(&run, workspace, caches, current), error);
  (void)sonde_source_destroy(&run.source);
  (void)sonde_flow_destroy(&run.flow);
  sonde_pool_release(&run.pool);
  return status;
}
