#include "pipeline/study/inputs.h"

#include <string.h>

#include "pipeline/cache/store.h"
#include "pipeline/io/geojson.h"
#include "pipeline/study/corrections.h"

/* Change one with a correction that alters that stage's results: stored ones are then made again. */
#define PHYSICS_REVISION "physics 1"
#define DESIGN_REVISION "design 1"

static sonde_status read_points(sonde_inputs *inputs, sonde_pool *pool, sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  if (config->candidates.file)
    SONDE_TRY(sonde_points_read(config->candidates.file, "noise_std", false, pool, &inputs->candidates, error));
  if (config->receptors.file)
    SONDE_TRY(sonde_points_read(config->receptors.file, "weight", true, pool, &inputs->receptors, error));
  if (!inputs->candidates.values && config->candidates.noise_std == 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: candidates.noise_std is missing; give the standard deviation of one measurement's error",
                      config->path);

  const size_t points =
      inputs->candidates.count + config->candidates.count + inputs->receptors.count + config->receptors.count;
  const size_t samples = sonde_max(config->samples.outer, config->samples.inner);
  if (samples > SONDE_STORE_MAX_VALUES / sonde_max(points, config->source.terms))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: %zu samples of %zu points and %zu terms are over the limit of 5e8 values; use fewer",
                      config->path, samples, points, config->source.terms);
  return SONDE_OK;
}

/* A blank log_std is the config's. */
static sonde_status read_outfalls(sonde_inputs *inputs, sonde_pool *pool, sonde_error *error)
{
  const char *path = inputs->config.source.points;
  size_t column;
  SONDE_TRY(sonde_points_read(path, "rate", false, pool, &inputs->outfalls, error));
  const sonde_table table = *inputs->outfalls.table;
  SONDE_TRY(sonde_table_column(&table, "log_std", &column, error));
  if (!inputs->outfalls.values)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s needs the columns x, y and rate, which is each outfall's mass per time", path);
  if (inputs->outfalls.times)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has a column of times; say when the outfalls run with source.schedule", path);
  double *log_stds = inputs->outfall_log_stds = sonde_pool_doubles(pool, table.row_count, 1);
  if (!log_stds) return sonde_out_of_memory(error);
  for (size_t row = 0; row < table.row_count; row++) {
    const bool own = *sonde_table_text(&table, row, column);
    log_stds[row] = inputs->config.source.log_std;
    if (own) SONDE_TRY(sonde_table_number(&table, row, column, &log_stds[row], error));
    if (own ? log_stds[row] < 0 || log_stds[row] > 10 : log_stds[row] == 0)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, %s %zu: the outfall needs a log_std from 0 to 10, there or as source.log_std", path,
                        table.unit, table.rows[row].line);
  }
  return SONDE_OK;
}

static sonde_status digest_mesh(sonde_inputs *inputs, sonde_error *error)
{
  bool of_flow;
  SONDE_TRY(sonde_digest_mesh(&inputs->physics, inputs->config.mesh.file, error));
  sonde_digest flow = inputs->physics;
  inputs->correction = sonde_correction_of(&inputs->config, &of_flow);
  if (of_flow) sonde_digest_text(&flow, "corrected");
  SONDE_TRY(sonde_digest_settings(&flow, &inputs->config, SONDE_PART_FLOW, error));
  for (size_t r = 0; r < inputs->config.regime_count; r++) inputs->flows[r] = flow;
  return SONDE_OK;
}

static sonde_status digest_model(const sonde_flow_config *flow, sonde_digest *digest, sonde_error *error)
{
  const char *const files[] = {flow->file, flow->grid, flow->heads, flow->boundaries};
  *digest = sonde_digest_start();
  for (size_t i = 0; i < SONDE_LENGTH(files); i++) {
    if (files[i]) SONDE_TRY(sonde_digest_file(digest, files[i], error));
    sonde_digest_text(digest, "");
  }
  sonde_digest_text(digest, flow->porosity ? flow->porosity : "");
  sonde_digest_text(digest, flow->time);
  if (flow->evapotranspiration) sonde_digest_text(digest, flow->evapotranspiration);
  return SONDE_OK;
}

/* Regimes that inherit a flow share its very texts. */
static bool is_same_model(const sonde_flow_config *a, const sonde_flow_config *b)
{
  return a->file == b->file && a->grid == b->grid && a->heads == b->heads && a->boundaries == b->boundaries &&
         a->porosity == b->porosity && a->time == b->time && a->evapotranspiration == b->evapotranspiration;
}

/* Points are placed on the first regime's flow. */
static sonde_status digest_models(sonde_inputs *inputs, sonde_error *error)
{
  const sonde_regime *regimes = inputs->config.regimes;
  const sonde_points *const lists[] = {&inputs->candidates, &inputs->receptors, &inputs->outfalls};
  for (size_t r = 0; r < inputs->config.regime_count; r++) {
    if (r > 0 && is_same_model(&regimes[r].flow, &regimes[r - 1].flow))
      inputs->flows[r] = inputs->flows[r - 1];
    else
      SONDE_TRY(digest_model(&regimes[r].flow, &inputs->flows[r], error));
  }
  sonde_digest_bytes(&inputs->physics, inputs->flows, sizeof *inputs->flows);
  for (size_t i = 0; i < SONDE_LENGTH(lists); i++)
    if (lists[i]->layers) sonde_digest_bytes(&inputs->physics, lists[i]->layers, lists[i]->count * sizeof(double));
  return SONDE_OK;
}

size_t sonde_inputs_next_flow(const sonde_inputs *inputs, size_t regime)
{
  size_t next = regime + 1;
  while (next < inputs->config.regime_count && inputs->flows[next].state == inputs->flows[regime].state) next++;
  return next;
}

void sonde_digest_regime(sonde_digest *digest, const sonde_inputs *inputs, size_t regime)
{
  const sonde_numbers lengths = inputs->config.regimes[regime].dispersivity;
  sonde_digest_bytes(digest, &inputs->flows[regime], sizeof *inputs->flows);
  sonde_digest_bytes(digest, lengths.items, lengths.count * sizeof(double));
}

static sonde_status digest_physics(sonde_inputs *inputs, sonde_pool *pool, sonde_error *error)
{
  const sonde_areas *polygon = &inputs->polygon;
  inputs->flows = sonde_pool_take(pool, inputs->config.regime_count, 1, sizeof *inputs->flows);
  if (!inputs->flows) return sonde_out_of_memory(error);
  inputs->physics = sonde_digest_start();
  sonde_digest_text(&inputs->physics, PHYSICS_REVISION);
  SONDE_TRY(inputs->config.calibrated ? digest_models(inputs, error) : digest_mesh(inputs, error));
  sonde_digest_bytes(&inputs->physics, polygon->vertices, polygon->vertex_count * sizeof *polygon->vertices);
  sonde_digest_bytes(&inputs->physics, polygon->rings, polygon->ring_count * sizeof *polygon->rings);
  SONDE_TRY(sonde_digest_settings(&inputs->physics, &inputs->config, SONDE_PART_PHYSICS, error));
  sonde_digest_points(&inputs->physics, &inputs->candidates);
  sonde_digest_points(&inputs->physics, &inputs->receptors);
  if (inputs->outfalls.count) sonde_digest_points(&inputs->physics, &inputs->outfalls);
  sonde_digest_bytes(&inputs->physics, inputs->outfall_log_stds, inputs->outfalls.count * sizeof(double));
  /* All regimes share the mesh that the hardest one needs. */
  for (size_t i = 0; i < inputs->config.regime_count && inputs->config.transport.tolerance > 0; i++) {
    sonde_digest_bytes(&inputs->physics, &inputs->config.regimes[i].diffusivity, sizeof(double));
    if (inputs->config.calibrated) sonde_digest_regime(&inputs->physics, inputs, i);
  }
  return SONDE_OK;
}

/* A mesh has no layers. */
static void disuse_layers(const sonde_table *table)
{
  for (size_t column = 0; table && column < table->header.cell_count; column++)
    if (table->uses[column] && !strcmp(table->uses[column], "layer")) table->uses[column] = NULL;
}

sonde_status sonde_inputs_check_crs(const sonde_inputs *inputs, const char *crs, sonde_error *error)
{
  const sonde_table *const tables[] = {inputs->candidates.table, inputs->receptors.table, inputs->outfalls.table};
  const char *closed = inputs->config.deployment.forbidden_areas;
  sonde_areas areas = {0};
  SONDE_SCRATCH(pool);
  for (size_t i = 0; i < SONDE_LENGTH(tables); i++)
    if (tables[i]) SONDE_TRY(sonde_crs_check(tables[i]->path, tables[i]->crs, crs, error));
  if (closed && crs) SONDE_TRY(sonde_areas_read(closed, &pool, &areas, error));
  SONDE_TRY(sonde_crs_check(closed, areas.crs, crs, error));
  return sonde_crs_check(inputs->polygon.path, inputs->polygon.crs, crs, error);
}

sonde_status sonde_inputs_read(const char *path, sonde_texts overrides, sonde_pool *pool, sonde_inputs *inputs,
                               sonde_error *error)
{
  *inputs = (sonde_inputs){0};
  SONDE_TRY(sonde_config_read(path, overrides, pool, &inputs->config, error));
  if (inputs->config.imported) return SONDE_OK;
  SONDE_TRY(read_points(inputs, pool, error));
  if (inputs->config.source.points) SONDE_TRY(read_outfalls(inputs, pool, error));
  if (inputs->config.source.polygon)
    SONDE_TRY(sonde_areas_read(inputs->config.source.polygon, pool, &inputs->polygon, error));
  if (!inputs->config.calibrated)
    disuse_layers(inputs->candidates.table), disuse_layers(inputs->receptors.table),
        disuse_layers(inputs->outfalls.table);
  SONDE_TRY(sonde_inputs_check_crs(inputs, inputs->config.flow.crs, error));
  return digest_physics(inputs, pool, error);
}

sonde_status sonde_digest_settings(sonde_digest *digest, const sonde_config *config, unsigned parts, sonde_error *error)
{
  sonde_pool pool = {0};
  const char *settings;
  const sonde_status status = sonde_config_format(config, parts, &pool, &settings, error);
  sonde_digest_text(digest, settings);
  sonde_pool_release(&pool);
  if (parts & (SONDE_PART_DESIGN | SONDE_PART_DEPLOYMENT)) {
    sonde_digest_text(digest, DESIGN_REVISION);
    sonde_digest_bytes(digest, &config->samples.seed, sizeof config->samples.seed);
  }
  return status;
}
