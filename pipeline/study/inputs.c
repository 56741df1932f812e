#include "pipeline/study/inputs.h"

#include <string.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/io/geojson.h"
#include "pipeline/io/spaced_points.h"
#include "pipeline/study/corrections.h"
#include "pipeline/study/wells.h"

/* Change one with a correction that alters that stage's results: stored ones are then made again. */
#define PHYSICS_REVISION "physics 1"
#define DESIGN_REVISION "design 1"

/* Such points are then listed, as those of a file are. */
static sonde_status space_points(sonde_point_config *keys, const char *crs, sonde_pool *pool, sonde_points *points,
                                 sonde_error *error)
{
  sonde_areas shapes;
  if (!keys->polygon && !keys->line) return SONDE_OK;
  keys->file = keys->polygon ? keys->polygon : keys->line;
  SONDE_TRY((keys->polygon ? sonde_areas_read : sonde_lines_read)(keys->file, crs, pool, &shapes, error));
  SONDE_TRY(sonde_crs_check(keys->file, shapes.crs, crs, error));
  return sonde_points_space(&shapes, keys->spacing, keys->polygon ? "W" : "R", pool, points, error);
}

static sonde_status read_points(sonde_inputs *inputs, sonde_pool *pool, sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  const sonde_frame frame = {config->flow.crs, config->calendar};
  const sonde_reading_options sheet = sonde_config_sheet(config);
  if (config->candidates.file)
    SONDE_TRY(sonde_points_read(config->candidates.file, &frame, "noise_std", false, pool, &inputs->candidates, error));
  if (config->receptors.file)
    SONDE_TRY(sonde_points_read(config->receptors.file, &frame, "weight", true, pool, &inputs->receptors, error));
  SONDE_TRY(space_points(&inputs->config.candidates, config->flow.crs, pool, &inputs->candidates, error));
  SONDE_TRY(space_points(&inputs->config.receptors, config->flow.crs, pool, &inputs->receptors, error));
  if (config->leaks && (inputs->candidates.times || inputs->receptors.times))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has a column of times, but against a leak candidates.interval gives them; remove it",
                      inputs->candidates.times ? config->candidates.file : config->receptors.file);
  if (sheet.path) SONDE_TRY(sonde_readings_parse(&sheet, inputs->candidates.count > 0, pool, &inputs->readings, error));
  if (inputs->candidates.count)
    SONDE_TRY(sonde_wells_expand(config, &inputs->readings, pool, &inputs->candidates, error));
  if (!sonde_config_has_samples(config)) return SONDE_OK;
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

/* A leak's rate may be the config's. Without probabilities, all points are as likely. */
static sonde_status read_leak_points(sonde_inputs *inputs, sonde_pool *pool, sonde_error *error)
{
  sonde_points *points = &inputs->outfalls;
  double *rates = sonde_pool_doubles(pool, points->count, 1), total = 0, chance = 1;
  size_t column;
  inputs->leak_chances = sonde_pool_doubles(pool, points->count, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_table_column(points->table, "probability", &column, error));
  for (size_t i = 0; i < points->count && chance >= 0; i++) {
    if (column != SONDE_NO_COLUMN) SONDE_TRY(sonde_table_number(points->table, i, column, &chance, error));
    inputs->leak_chances[i] = total += chance, rates[i] = inputs->config.source.rate;
  }
  if (!points->values && *rates > 0) points->values = rates;
  if (chance >= 0 && total > 0) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: each probability must be 0 or more, and some above 0",
                    points->table->path);
}

/* A blank log_std is the config's. */
static sonde_status read_outfalls(sonde_inputs *inputs, sonde_pool *pool, sonde_error *error)
{
  const char *path = inputs->config.source.points;
  size_t column;
  SONDE_TRY(sonde_points_read(path, &(sonde_frame){.crs = inputs->config.flow.crs}, "rate", false, pool,
                              &inputs->outfalls, error));
  const sonde_table table = *inputs->outfalls.table;
  if (inputs->config.leaks) SONDE_TRY(read_leak_points(inputs, pool, error));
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
    if (own ? log_stds[row] < 0 || log_stds[row] > 10 : log_stds[row] == 0 && !inputs->config.leaks)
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

/* A file with the budget's own stem, or else the one in its folder that is named as the config's. */
static const char *find_beside(const char *budget, const char *given, const char *const *endings, sonde_pool *pool)
{
  const char *dot = strrchr(sonde_path_name(budget), '.');
  const int stem = (int)(dot ? (size_t)(dot - budget) : strlen(budget));
  for (; *endings; endings++) {
    const char *path = sonde_text_format(pool, "%.*s%s", stem, budget, *endings);
    if (access(path, R_OK) == 0) return path;
  }
  return given ? sonde_text_format(pool, "%s%s", sonde_path_folder(budget, pool), sonde_path_name(given)) : NULL;
}

sonde_flow_config sonde_flow_of_realization(sonde_flow_config flow, size_t index, sonde_pool *pool)
{
  static const char *const heads[] = {".hds", ".hed", ".bhd", NULL}, *const grids[] = {".dis.grb", ".disv.grb", ".grb",
                                                                                       NULL};
  if (!flow.realizations.count) return flow;
  flow.file = flow.realizations.items[index % flow.realizations.count];
  flow.heads = find_beside(flow.file, flow.heads, heads, pool);
  const char *grid = find_beside(flow.file, flow.grid, grids, pool);
  if (grid && access(grid, R_OK) == 0) flow.grid = grid;
  return flow;
}

sonde_status sonde_digest_flow_files(sonde_digest *digest, const sonde_flow_config *flow, sonde_error *error)
{
  const char *const files[] = {flow->file, flow->grid, flow->heads, flow->boundaries};
  for (size_t i = 0; i < SONDE_LENGTH(files); i++) {
    if (files[i]) SONDE_TRY(sonde_digest_file(digest, files[i], error));
    sonde_digest_text(digest, "");
  }
  return SONDE_OK;
}

/* Of a flow with realisations, the first. */
static sonde_status digest_model(const sonde_flow_config *flow, sonde_digest *digest, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  const sonde_flow_config first = sonde_flow_of_realization(*flow, 0, &pool);
  *digest = sonde_digest_start();
  SONDE_TRY(sonde_digest_flow_files(digest, &first, error));
  if (flow->aquifer.extent.count) {
    sonde_digest_bytes(digest, flow->aquifer.extent.items, flow->aquifer.extent.count * sizeof(double));
    sonde_digest_bytes(digest,
                       (double[]){flow->aquifer.cell_size, flow->aquifer.thickness, flow->aquifer.conductivity,
                                  flow->aquifer.gradient, flow->aquifer.direction, flow->aquifer.log_std,
                                  flow->aquifer.correlation_length},
                       7 * sizeof(double));
    sonde_digest_text(digest, flow->aquifer.kernel);
  }
  sonde_digest_text(digest, flow->porosity ? flow->porosity : "");
  sonde_digest_text(digest, flow->time);
  if (flow->evapotranspiration) sonde_digest_text(digest, flow->evapotranspiration);
  return SONDE_OK;
}

/* Regimes that inherit a flow share its very texts. */
static bool is_same_model(const sonde_flow_config *a, const sonde_flow_config *b)
{
  return a->file == b->file && a->aquifer.extent.items == b->aquifer.extent.items && a->grid == b->grid &&
         a->heads == b->heads && a->boundaries == b->boundaries && a->porosity == b->porosity && a->time == b->time &&
         a->evapotranspiration == b->evapotranspiration;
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
  for (size_t i = 0; i < SONDE_LENGTH(lists); i++) {
    const double *const columns[] = {lists[i]->layers, lists[i]->tops, lists[i]->bottoms};
    for (size_t c = 0; c < SONDE_LENGTH(columns); c++)
      if (columns[c]) sonde_digest_bytes(&inputs->physics, columns[c], lists[i]->count * sizeof(double));
  }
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

/* Alarms are found as the leaks are simulated, so their levels are among the physics. */
static void digest_leaks(const sonde_inputs *inputs, sonde_digest *digest)
{
  const sonde_numbers levels[] = {inputs->config.candidates.detection_limit,
                                  inputs->config.receptors.threshold,
                                  {inputs->candidates.count, inputs->candidates.attributes[SONDE_LIMIT]},
                                  {inputs->receptors.count, inputs->receptors.attributes[SONDE_THRESHOLD]},
                                  {inputs->outfalls.count, inputs->leak_chances}};
  for (size_t i = 0; i < SONDE_LENGTH(levels); i++) {
    sonde_digest_bytes(digest, levels[i].items, levels[i].items ? levels[i].count * sizeof(double) : 0);
    sonde_digest_text(digest, sonde_config_has_samples(&inputs->config) ? "with samples" : "");
  }
}

static sonde_status digest_study(const sonde_inputs *inputs, unsigned part, sonde_digest *digest, sonde_error *error)
{
  SONDE_TRY(sonde_digest_settings(digest, &inputs->config, part, error));
  sonde_digest_points(digest, &inputs->candidates);
  sonde_digest_points(digest, &inputs->receptors);
  if (inputs->outfalls.count) sonde_digest_points(digest, &inputs->outfalls);
  sonde_digest_bytes(digest, inputs->outfall_log_stds, inputs->outfalls.count * sizeof(double));
  if (inputs->config.leaks) digest_leaks(inputs, digest);
  /* All regimes share the mesh that the hardest one needs. */
  for (size_t i = 0; i < inputs->config.regime_count && inputs->config.transport.tolerance > 0; i++) {
    sonde_digest_bytes(digest, &inputs->config.regimes[i].diffusivity, sizeof(double));
    if (inputs->config.calibrated) sonde_digest_regime(digest, inputs, i);
  }
  return SONDE_OK;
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
  inputs->realization = inputs->physics;
  SONDE_TRY(digest_study(inputs, SONDE_PART_REALIZATION, &inputs->realization, error));
  if (inputs->candidates.existing)
    sonde_digest_bytes(&inputs->physics, inputs->candidates.existing, inputs->candidates.count * sizeof(double));
  return digest_study(inputs, SONDE_PART_PHYSICS, &inputs->physics, error);
}

/* A mesh has no layers. */
static void disuse_layers(const sonde_table *table)
{
  for (size_t column = 0; table && column < table->header.cell_count; column++)
    if (table->uses[column] && (!strcmp(table->uses[column], "layer") || !strcmp(table->uses[column], "top") ||
                                !strcmp(table->uses[column], "bottom")))
      table->uses[column] = NULL;
}

sonde_status sonde_inputs_check_crs(const sonde_inputs *inputs, const char *crs, sonde_error *error)
{
  const sonde_table *const tables[] = {inputs->candidates.table, inputs->receptors.table, inputs->outfalls.table};
  const char *closed = inputs->config.deployment.forbidden_areas;
  sonde_areas areas = {0};
  SONDE_SCRATCH(pool);
  for (size_t i = 0; i < SONDE_LENGTH(tables); i++)
    if (tables[i]) SONDE_TRY(sonde_crs_check(tables[i]->path, tables[i]->crs, crs, error));
  if (closed && crs) SONDE_TRY(sonde_areas_read(closed, inputs->config.flow.crs, &pool, &areas, error));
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
    SONDE_TRY(sonde_areas_read(inputs->config.source.polygon, inputs->config.flow.crs, pool, &inputs->polygon, error));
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
