#include "pipeline/study/campaign.h"

#include <math.h>
#include <string.h>

#include "oed/risk/objective.h"

/* For a study with a cache: the columns of a table, by name. */
static sonde_status read_by_name(const char *path, bool receptors, const sonde_points *points, sonde_pool *pool,
                                 double *traits[SONDE_TRAITS], sonde_error *error)
{
  static const char *const required[] = {"name", NULL};
  const char *columns = receptors ? "name and threshold" : "name, and noise_relative, detection_limit or bias_std";
  double *listed[SONDE_TRAITS] = {0};
  sonde_table table;
  size_t *named, found = 0;
  SONDE_TRY(sonde_table_read(path, required, columns, pool, &table, error));
  SONDE_TRY(sonde_traits_read(&table, receptors, pool, listed, error));
  SONDE_TRY(sonde_points_match(&table, points, pool, &named, error));
  for (sonde_trait trait = 0; trait < SONDE_TRAITS; trait++) {
    found += listed[trait] != NULL;
    for (size_t row = 0; listed[trait] && row < table.row_count; row++)
      if (!isnan(listed[trait][row])) traits[trait][named[row]] = listed[trait][row];
  }
  return found
             ? SONDE_OK
             : sonde_fail(error, SONDE_BAD_INPUT, "%s: beside a cache, this file needs the columns %s", path, columns);
}

/* A file's cell comes first, then an imported cache's own, and then the config's key. */
static sonde_status set_traits(const sonde_inputs *inputs, bool receptors, sonde_pool *pool, sonde_points *points,
                               sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  const sonde_point_config *keys = receptors ? &config->receptors : &config->candidates;
  const sonde_points *own = config->imported ? points : (receptors ? &inputs->receptors : &inputs->candidates);
  const sonde_numbers *const fallbacks[] = {&keys->noise_relative, &keys->detection_limit, &keys->bias_std,
                                            &keys->threshold};
  double *traits[SONDE_TRAITS];
  for (sonde_trait trait = 0; trait < SONDE_TRAITS; trait++) {
    traits[trait] = sonde_pool_doubles(pool, points->count, 1);
    if (!traits[trait]) return sonde_out_of_memory(error);
    for (size_t i = 0; i < points->count; i++) {
      traits[trait][i] = own->traits[trait] ? own->traits[trait][i] : NAN;
      if (isnan(traits[trait][i]) && fallbacks[trait]->count) traits[trait][i] = fallbacks[trait]->items[0];
    }
  }
  if (config->imported && keys->file) SONDE_TRY(read_by_name(keys->file, receptors, points, pool, traits, error));
  for (sonde_trait trait = 0; trait < SONDE_TRAITS; trait++) {
    points->traits[trait] = NULL;
    for (size_t i = 0; i < points->count; i++)
      if (!isnan(traits[trait][i])) points->traits[trait] = traits[trait];
  }
  return SONDE_OK;
}

static sonde_status check_objective(const sonde_config *config, const char *spec, const sonde_cache *cache,
                                    sonde_error *error)
{
  sonde_objective objective;
  SONDE_TRY(sonde_objective_parse(spec, &objective, error));
  if (sonde_objective_decides(&objective) && !cache->receptors.traits[SONDE_THRESHOLD])
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the objective %s needs receptors.threshold, or that column in the receptors' file",
                      config->path, spec);
  if (sonde_objective_detects(&objective) && !cache->candidates.traits[SONDE_LIMIT])
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the objective %s needs candidates.detection_limit, or that column in the candidates' file",
                      config->path, spec);
  return SONDE_OK;
}

sonde_status sonde_campaign_apply(const sonde_inputs *inputs, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  SONDE_TRY(set_traits(inputs, false, pool, &cache->candidates, error));
  SONDE_TRY(set_traits(inputs, true, pool, &cache->receptors, error));
  for (size_t i = 0; i < config->design.objectives.count; i++)
    SONDE_TRY(check_objective(config, config->design.objectives.items[i], cache, error));
  SONDE_TRY(check_objective(config, config->deployment.objective, cache, error));
  return config->readings.file
             ? sonde_readings_read(config->readings.file, &cache->candidates, pool, &cache->readings, error)
             : SONDE_OK;
}

void sonde_digest_campaign(sonde_digest *digest, const sonde_cache *cache)
{
  for (sonde_trait trait = 0; trait < SONDE_TRAITS; trait++) {
    const sonde_points *points = trait == SONDE_THRESHOLD ? &cache->receptors : &cache->candidates;
    if (!points->traits[trait]) continue;
    sonde_digest_text(digest, sonde_trait_names[trait]);
    sonde_digest_bytes(digest, points->traits[trait], points->count * sizeof(double));
  }
  for (const sonde_measurement *m = cache->readings.measurements;
       m && m < cache->readings.measurements + cache->readings.count; m++)
    sonde_digest_bytes(digest, (double[]){(double)m->candidate, m->value, m->below}, 3 * sizeof(double));
}
