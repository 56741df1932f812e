/* The export stage: ParaView's files, the figures and the report, from what the other stages stored. It needs no PETSc.
 */
#include <string.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/export/figures.h"
#include "pipeline/export/report.h"
#include "pipeline/export/vtk.h"
#include "pipeline/io/output.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/results/results.h"
#include "pipeline/study/plans.h"

/* export/view.py, which the build turns into a list of bytes. It takes all names from results.json. */
static const unsigned char view_script[] = {
#include "view_script.inc"
};

static sonde_status read_mesh(const sonde_store *store, sonde_pool *pool, sonde_vtk_data *grid, sonde_error *error)
{
  sonde_array_shape points = SONDE_MATRIX(0, 3), cells = SONDE_MATRIX(0, 0);
  double *coordinates, *corners;
  SONDE_TRY(sonde_store_numbers(store, "points", &points, pool, &coordinates, error));
  SONDE_TRY(sonde_store_numbers(store, "cells", &cells, pool, &corners, error));
  *grid = (sonde_vtk_data){.point_count = points.rows,
                           .points = coordinates,
                           .dimension = sonde_store_number_attribute(store, "dimension") == 3 ? 3 : 2,
                           .cell_count = cells.rows,
                           .vertices_per_cell = cells.columns,
                           .cells = corners};
  return SONDE_OK;
}

static sonde_status read_fields(const sonde_store *store, sonde_pool *pool, sonde_vtk_data *grid, sonde_error *error)
{
  static const sonde_vtk_array fields[] = {
      {"velocity", 3, NULL}, {"pressure", 1, NULL}, {"source", 1, NULL}, {"concentration", 1, NULL}};
  SONDE_TRY(read_mesh(store, pool, grid, error));
  const size_t points = grid->point_count;
  sonde_array_shape mode_shape = SONDE_MATRIX(0, points);
  double *modes, *values;
  SONDE_TRY(sonde_store_numbers(store, "modes", &mode_shape, pool, &modes, error));
  sonde_vtk_array *arrays = sonde_pool_take(pool, SONDE_LENGTH(fields) + mode_shape.rows, 1, sizeof *arrays);
  if (!arrays) return sonde_out_of_memory(error);
  grid->arrays = arrays;
  for (const sonde_vtk_array *field = fields; field < fields + SONDE_LENGTH(fields); field++) {
    sonde_array_shape shape = field->components > 1 ? SONDE_MATRIX(points, field->components) : SONDE_VECTOR(points);
    SONDE_TRY(sonde_store_numbers(store, field->name, &shape, pool, &values, error));
    arrays[grid->array_count++] = (sonde_vtk_array){field->name, field->components, values};
  }
  for (size_t i = 0; i < mode_shape.rows; i++)
    arrays[grid->array_count++] =
        (sonde_vtk_array){sonde_text_format(pool, "kl_mode_%zu", i + 1), 1, modes + i * points};
  return SONDE_OK;
}

static sonde_status load_regime(sonde_study *study, sonde_outcome *outcome, sonde_vtk_data *grid, sonde_error *error)
{
  const char *path = sonde_study_path(study, outcome->regime, "fields.h5");
  SONDE_TRY(sonde_outcome_load(study, outcome, error));
  if (study->config.imported) return SONDE_OK;
  if (!outcome->cache.input_hash || !sonde_store_is_current(path, outcome->cache.input_hash))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is missing or does not match the cache; `sonde run` renews both",
                      path);
  sonde_store store;
  SONDE_TRY(sonde_store_open(path, &store, error));
  const sonde_status status = read_fields(&store, &outcome->pool, grid, error);
  sonde_store_close(&store);
  return status;
}

/* The points of a flat mesh stand at its height. */
static sonde_vtk_data cloud_of(const sonde_points *points, const sonde_vtk_data *grid, sonde_pool *pool)
{
  double *positions = sonde_pool_doubles(pool, points->count, 3);
  for (size_t i = 0; i < points->count && positions && points->coordinates; i++)
    for (size_t axis = 0; axis < 3; axis++)
      positions[3 * i + axis] = axis < points->dimension ? points->coordinates[i * points->dimension + axis]
                                                         : (grid->points ? grid->points[axis] : 0);
  return (sonde_vtk_data){
      .point_count = points->count, .points = points->coordinates ? positions : NULL, .names = points->names};
}

/* Where there is nothing to show, an earlier study's file must not pass for this one's. */
static sonde_status write_shape(const char *path, const sonde_vtk_data *shape, sonde_error *error)
{
  if (shape->points) return sonde_vtk_write(path, shape, error);
  unlink(path);
  return SONDE_OK;
}

/* Gives room for the array's values, or NULL if memory runs out. */
static double *add_array(sonde_vtk_data *sensors, sonde_vtk_array *arrays, const char *kind, const char *name,
                         sonde_pool *pool)
{
  double *values = sonde_pool_doubles(pool, sensors->point_count, 1);
  arrays[sensors->array_count++] = (sonde_vtk_array){sonde_text_format(pool, "%s_%s", kind, name), 1, values};
  return values;
}

static void add_counts(sonde_vtk_data *sensors, sonde_vtk_array *arrays, const char *name, const json_t *counts,
                       sonde_pool *pool)
{
  double *values = counts ? add_array(sensors, arrays, "count", name, pool) : NULL;
  for (size_t k = 0; values && k < sensors->point_count; k++) values[k] = sonde_json_item(counts, k);
}

static sonde_status write_regime(sonde_study *study, sonde_outcome *outcome, const sonde_vtk_data *grid,
                                 const json_t *deployment, sonde_error *error)
{
  sonde_pool *pool = &outcome->pool;
  sonde_vtk_data sensors = cloud_of(&outcome->cache.candidates, grid, pool);
  const sonde_vtk_data receptors = cloud_of(&outcome->cache.receptors, grid, pool);
  const json_t *plans =
      json_object_get(sonde_json_named(json_object_get(deployment, "regimes"), outcome->regime->name), "plans");
  sonde_vtk_array *arrays =
      sonde_pool_take(pool, 2 * outcome->objective_count + json_array_size(plans) + 1, 1, sizeof *arrays);
  if (!arrays) return sonde_out_of_memory(error);
  sensors.arrays = arrays;
  for (size_t i = 0; i < outcome->objective_count; i++) {
    double *weights = add_array(&sensors, arrays, "weight", study->config.design.objectives.items[i], pool);
    double *worth = add_array(&sensors, arrays, "worth", study->config.design.objectives.items[i], pool);
    for (size_t k = 0; weights && worth && k < sensors.point_count; k++) {
      weights[k] = sonde_outcome_weights(outcome, i)[k];
      worth[k] = sonde_outcome_worth(outcome, i, k);
    }
  }
  add_counts(&sensors, arrays, "installed", json_object_get(deployment, "installed"), pool);
  for (size_t i = 0; i < json_array_size(plans); i++)
    add_counts(&sensors, arrays, sonde_json_text_at(json_array_get(plans, i), "name"),
               json_object_get(json_array_get(plans, i), "counts"), pool);
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(write_shape(sonde_study_path(study, outcome->regime, "fields.vtu"), grid, error));
  SONDE_TRY(write_shape(sonde_study_path(study, outcome->regime, "sensors.vtp"), &sensors, error));
  return write_shape(sonde_study_path(study, outcome->regime, "receptors.vtp"), &receptors, error);
}

/* What the report is made from. */
typedef struct {
  json_t *results;
  sonde_digest inputs; /* of the figures */
} findings;

/* Reads every regime. With `found` it adds the regime to that and writes its files; without, this is only a check. */
static sonde_status visit_regimes(sonde_study *study, findings *found, sonde_error *error)
{
  for (size_t i = 0; i < study->config.regime_count; i++) {
    sonde_outcome outcome;
    sonde_vtk_data grid = {0};
    sonde_status status = sonde_outcome_open(study, &study->config.regimes[i], &outcome, error);
    if (status == SONDE_OK) status = load_regime(study, &outcome, &grid, error);
    if (status == SONDE_OK && found)
      status = write_regime(study, &outcome, &grid, json_object_get(found->results, "deployment"), error);
    if (status == SONDE_OK && found) status = sonde_results_add(found->results, study, &outcome, error);
    if (found) sonde_digest_text(&found->inputs, outcome.hash.text);
    sonde_outcome_close(&outcome);
    SONDE_TRY(status);
  }
  return SONDE_OK;
}

/* figures/index.json, if it and all its figures come from these inputs. */
static json_t *current_figures(sonde_study *study, const char *hash)
{
  json_t *index = json_load_file(sonde_study_path(study, NULL, "figures/index.json"), 0, NULL);
  const json_t *figures = json_object_get(index, "figures");
  bool current = !strcmp(sonde_json_text_at(index, "input_hash"), hash);
  for (size_t i = 0; i < 2 * json_array_size(figures) && current; i++) {
    const char *name = sonde_json_text_at(json_array_get(figures, i / 2), "name");
    const char *file = sonde_text_format(&study->pool, "figures/%s.%s", name, i % 2 ? "pdf" : "png");
    current = !strchr(name, '/') && access(sonde_study_path(study, NULL, file), R_OK) == 0;
  }
  if (current) return index;
  json_decref(index);
  return NULL;
}

static sonde_status write_report(sonde_study *study, const findings *found, sonde_error *error)
{
  const sonde_digits hash = sonde_digest_finish(found->inputs);
  sonde_report report = {
      .title = study->config.report.title, .folder = study->request.folder, .results = found->results};
  SONDE_TRY(sonde_config_format(&study->config, SONDE_PART_ALL - SONDE_PART_PATHS + SONDE_PART_FILE_NAMES, &study->pool,
                                &report.settings, error));
  json_t *index = study->request.force ? NULL : current_figures(study, hash.text);
  sonde_status drawn = SONDE_OK;
  if (!index) {
    const sonde_progress progress = sonde_progress_start("figures", 1, true);
    drawn = sonde_figures_draw("study", study->request.folder, hash.text, error);
    index = current_figures(study, hash.text);
    sonde_progress_finish(&progress, index != NULL);
  }
  report.figures = json_object_get(index, "figures");
  const sonde_status status = sonde_report_write(sonde_study_path(study, NULL, "report.html"), &report, error);
  json_decref(index);
  return status == SONDE_OK ? drawn : status;
}

static sonde_status export_all(sonde_study *study, findings *found, sonde_error *error)
{
  const char *script = sonde_study_path(study, NULL, "view.py"),
             *results = sonde_study_path(study, NULL, "results.json");
  SONDE_TRY(visit_regimes(study, NULL, error));
  SONDE_TRY(sonde_plans_add(study, false, found->results, error));
  SONDE_TRY(visit_regimes(study, found, error));
  SONDE_TRY(sonde_json_write(results, found->results, error));
  SONDE_TRY(sonde_digest_file(&found->inputs, results, error));
  const bool placed = json_is_array(json_object_get(json_object_get(found->results, "candidates"), "coordinates"));
  if (placed)
    SONDE_TRY(sonde_file_write(script, view_script, sizeof view_script, error));
  else
    unlink(script);
  SONDE_TRY(write_report(study, found, error));
  printf(placed ? "Read %s, or look at the designs with: paraview --script=%s\n" : "Read %s\n",
         sonde_study_path(study, NULL, "report.html"), script);
  return SONDE_OK;
}

sonde_status sonde_stage_export(sonde_study *study, sonde_error *error)
{
  findings found = {sonde_results_create(&study->config), sonde_digest_start()};
  sonde_status status = found.results ? SONDE_OK : sonde_out_of_memory(error);
  if (status == SONDE_OK && study->team->rank == 0) status = export_all(study, &found, error);
  json_decref(found.results);
  return sonde_team_agree(study->team, status, error);
}
