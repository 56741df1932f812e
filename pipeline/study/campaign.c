#include "pipeline/study/campaign.h"

#include <math.h>
#include <string.h>

#include "oed/risk/objective.h"

/* For a study with a cache: the columns of a table, by name. */
static sonde_status read_by_name(const char *path, bool receptors, sonde_points *points, sonde_pool *pool,
                                 double *attributes[SONDE_ATTRIBUTES], sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  const char *columns = receptors ? "name and threshold" : "name, and noise_relative, detection_limit or bias_std";
  double *listed[SONDE_ATTRIBUTES] = {0};
  sonde_table table, *kept = sonde_pool_take(pool, 1, 1, sizeof *kept);
  size_t *named, found = 0;
  if (!kept) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_table_read(path, required, columns, pool, &table, error));
  points->table = memcpy(kept, &table, sizeof table);
  SONDE_TRY(sonde_attributes_read(&table, receptors, pool, listed, error));
  SONDE_TRY(sonde_points_match(&table, points, pool, &named, error));
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++) {
    found += listed[attribute] != NULL;
    for (size_t row = 0; listed[attribute] && row < table.row_count; row++)
      if (!isnan(listed[attribute][row])) attributes[attribute][named[row]] = listed[attribute][row];
  }
  return found
             ? SONDE_OK
             : sonde_fail(error, SONDE_BAD_INPUT, "%s: beside a cache, this file needs the columns %s", path, columns);
}

/* A file's cell comes first, then an imported cache's own, and then the config's key. */
static sonde_status set_attributes(const sonde_inputs *inputs, bool receptors, sonde_pool *pool, sonde_points *points,
                                   sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  const sonde_point_config *keys = receptors ? &config->receptors : &config->candidates;
  const sonde_points *own = config->imported ? points : (receptors ? &inputs->receptors : &inputs->candidates);
  const sonde_numbers *const fallbacks[] = {&keys->noise_relative, &keys->detection_limit, &keys->bias_std,
                                            &keys->threshold};
  double *attributes[SONDE_ATTRIBUTES];
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++) {
    attributes[attribute] = sonde_pool_doubles(pool, points->count, 1);
    if (!attributes[attribute]) return sonde_out_of_memory(error);
    for (size_t i = 0; i < points->count; i++) {
      attributes[attribute][i] = own->attributes[attribute] ? own->attributes[attribute][i] : NAN;
      if (isnan(attributes[attribute][i]) && fallbacks[attribute]->count)
        attributes[attribute][i] = fallbacks[attribute]->items[0];
    }
  }
  if (config->imported && keys->file) SONDE_TRY(read_by_name(keys->file, receptors, points, pool, attributes, error));
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++) {
    points->attributes[attribute] = NULL;
    for (size_t i = 0; i < points->count; i++)
      if (!isnan(attributes[attribute][i])) points->attributes[attribute] = attributes[attribute];
  }
  return SONDE_OK;
}

static sonde_status check_objective(const sonde_config *config, const char *spec, const sonde_cache *cache,
                                    sonde_error *error)
{
  sonde_objective objective;
  SONDE_TRY(sonde_objective_parse(spec, &objective, error));
  if (sonde_objective_of_scenarios(&objective) && !config->imported &&
      (!config->leaks || objective.deviation.kind == SONDE_DEVIATION_IMPACT))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: the objective %s needs %s", config->path, spec,
                      objective.deviation.kind == SONDE_DEVIATION_IMPACT ? "a table from `sonde import --impact`"
                                                                         : "source.leak: true");
  if (sonde_objective_decides(&objective) && !cache->receptors.attributes[SONDE_THRESHOLD])
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the objective %s needs receptors.threshold, or that column in the receptors' file",
                      config->path, spec);
  if (sonde_objective_detects(&objective) && !cache->candidates.attributes[SONDE_LIMIT])
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the objective %s needs candidates.detection_limit, or that column in the candidates' file",
                      config->path, spec);
  return SONDE_OK;
}

sonde_status sonde_campaign_apply(const sonde_inputs *inputs, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  SONDE_TRY(set_attributes(inputs, false, pool, &cache->candidates, error));
  SONDE_TRY(set_attributes(inputs, true, pool, &cache->receptors, error));
  if (config->leaks && (!cache->candidates.attributes[SONDE_LIMIT] ||
                        (cache->receptors.count && !cache->receptors.attributes[SONDE_THRESHOLD])))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: a leak needs candidates.detection_limit and, if there are receptors, receptors.threshold",
                      config->path);
  for (size_t i = 0; i < config->design.objectives.count; i++)
    SONDE_TRY(check_objective(config, config->design.objectives.items[i], cache, error));
  SONDE_TRY(check_objective(config, config->deployment.objective, cache, error));
  const sonde_reading_options options = sonde_config_sheet(config);
  if (!options.path) return SONDE_OK;
  if (config->imported) return sonde_readings_read(&options, &cache->candidates, pool, &cache->readings, error);
  cache->readings = inputs->readings;
  return sonde_readings_match(&cache->candidates, pool, &cache->readings, error);
}

void sonde_digest_campaign(sonde_digest *digest, const sonde_cache *cache)
{
  for (sonde_attribute attribute = 0; attribute < SONDE_ATTRIBUTES; attribute++) {
    const sonde_points *points = attribute == SONDE_THRESHOLD ? &cache->receptors : &cache->candidates;
    if (!points->attributes[attribute]) continue;
    sonde_digest_text(digest, sonde_attribute_names[attribute]);
    sonde_digest_bytes(digest, points->attributes[attribute], points->count * sizeof(double));
  }
  for (const sonde_measurement *m = cache->readings.measurements;
       m && m < cache->readings.measurements + cache->readings.count; m++)
    sonde_digest_bytes(digest, (double[]){(double)m->candidate, m->value, m->below}, 3 * sizeof(double));
}

const char *sonde_campaign_columns(const sonde_inputs *inputs, const sonde_cache *cache, sonde_pool *pool)
{
  const bool imported = inputs->config.imported;
  const sonde_table *const tables[] = {(imported ? &cache->candidates : &inputs->candidates)->table,
                                       (imported ? &cache->receptors : &inputs->receptors)->table,
                                       inputs->outfalls.table};
  const char *text = "";
  for (size_t i = 0; i < SONDE_LENGTH(tables); i++)
    if (tables[i]) text = sonde_text_format(pool, "%scolumns of %s\n", text, sonde_table_describe(tables[i], pool));
  return cache->readings.columns ? sonde_text_format(pool, "%scolumns of %s\n", text, cache->readings.columns) : text;
}
