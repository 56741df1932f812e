#include "pipeline/import/pest/roles.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

#define BETWEEN_NAMES ", \t\"'"

/* ---- Choosing ---- */

static sonde_status refuse_forecast(const sonde_pest_control *control, const char *word, sonde_pest_reading *reading)
{
  const char *nearest = NULL;
  for (size_t i = 0; i < sonde_min(control->observation_count, SONDE_CACHE_MAX_POINTS); i++)
    sonde_text_keep_nearest(word, control->observations[i].name, &nearest);
  return sonde_pest_refuse(
      reading, "%s has no observation '%.200s' to forecast; the nearest is '%s'. Name them with --forecasts",
      control->path, word, nearest);
}

/* Marks the observations that a list names. Given `chosen`, they must exist, and are added to it in that order. */
static sonde_status mark_forecasts(const sonde_pest_control *control, const char *list, sonde_pest_reading *reading,
                                   bool *marked, size_t *chosen, size_t *count)
{
  while (*(list += strspn(list, BETWEEN_NAMES))) {
    const size_t length = strcspn(list, BETWEEN_NAMES);
    const char *word = sonde_text_format(reading->pool, "%.*s", (int)length, list);
    const size_t i = sonde_pest_find(&control->observation_names, sonde_pest_name(word, reading->pool));
    list += length;
    if (i == SONDE_NO_NAME && chosen) return refuse_forecast(control, word, reading);
    if (i == SONDE_NO_NAME || marked[i]) continue;
    marked[i] = true;
    if (chosen) chosen[(*count)++] = i;
  }
  return SONDE_OK;
}

static sonde_status choose_candidates(sonde_pest_roles *roles, const bool *forecast, sonde_pest_reading *reading)
{
  const sonde_pest_control *control = roles->control;
  const sonde_pest_listing *listing = &roles->candidate_file;
  sonde_pest_tally weighted_forecasts = {0}, constraints = {0}, unlisted = {0};
  size_t new_count = 0;
  for (size_t i = 0; i < control->observation_count; i++) {
    const sonde_pest_observation *observation = &control->observations[i];
    if (forecast[i]) {
      if (observation->weighted) sonde_pest_count(&weighted_forecasts, observation->name);
    } else if (observation->constraint) {
      sonde_pest_count(&constraints, observation->name);
    } else if (!observation->weighted && listing->path && !listing->row_of[i]) {
      sonde_pest_count(&unlisted, observation->name);
    } else {
      roles->outputs[roles->candidate_count++] = i;
      new_count += !observation->weighted;
    }
  }
  sonde_pest_note_tally(reading, "forecasts that have a weight, but do not count as installed", weighted_forecasts);
  sonde_pest_note_tally(reading, "observations left out as regularisation or inequalities", constraints);
  sonde_pest_note_tally(reading, "observations left out because --candidates does not list them", unlisted);
  if (new_count) return SONDE_OK;
  return sonde_pest_refuse(reading,
                           "%s leaves no candidate: it needs observations of weight 0 that are not forecasts, one for "
                           "each reading that could be taken",
                           unlisted.count ? listing->path : control->path);
}

sonde_status sonde_pest_roles_assign(const sonde_pest_control *control, const char *forecasts, const char *candidates,
                                     const char *receptors, sonde_pest_reading *reading, sonde_pest_roles *roles)
{
  const size_t count = control->observation_count;
  *roles = (sonde_pest_roles){.control = control, .outputs = sonde_pool_take(reading->pool, count, 1, sizeof(size_t))};
  bool *forecast = sonde_pool_take(reading->pool, count, 1, sizeof(bool));
  size_t *chosen = sonde_pool_take(reading->pool, count, 1, sizeof(size_t));
  if (!roles->outputs || !forecast || !chosen) return sonde_out_of_memory(reading->error);
  SONDE_TRY(mark_forecasts(control, forecasts ? forecasts : control->forecasts, reading, forecast, chosen,
                           &roles->receptor_count));
  if (!roles->receptor_count)
    return sonde_pest_refuse(reading, "%s lists no forecasts; name the observations to predict, as in --forecasts %s",
                             control->path, control->observations[count - 1].name);
  SONDE_TRY(mark_forecasts(control, control->forecasts, reading, forecast, NULL, NULL));
  SONDE_TRY(sonde_pest_listing_read(candidates, "noise_std", control, reading, &roles->candidate_file));
  SONDE_TRY(sonde_pest_listing_read(receptors, "weight", control, reading, &roles->receptor_file));
  SONDE_TRY(choose_candidates(roles, forecast, reading));
  memcpy(roles->outputs + roles->candidate_count, chosen, roles->receptor_count * sizeof(size_t));
  if (sonde_max(roles->candidate_count, roles->receptor_count) <= SONDE_CACHE_MAX_POINTS) return SONDE_OK;
  return sonde_pest_refuse(reading,
                           "%s gives %zu candidates and %zu forecasts, beyond the limit of %d each; narrow them with "
                           "--candidates and --forecasts",
                           control->path, roles->candidate_count, roles->receptor_count, SONDE_CACHE_MAX_POINTS);
}

/* ---- Describing ---- */

/* The names and places of points->count outputs, from `first` on. */
static sonde_status name_points(const sonde_pest_roles *roles, size_t first, const sonde_pest_listing *listing,
                                sonde_pest_reading *reading, sonde_points *points)
{
  const size_t dimension = listing->dimension;
  double *coordinates = sonde_pool_doubles(reading->pool, points->count, dimension);
  points->names = sonde_pool_take(reading->pool, points->count, 1, sizeof(char *));
  if (!coordinates || !points->names) return sonde_out_of_memory(reading->error);
  for (size_t i = 0; i < points->count; i++) {
    const sonde_pest_listed *row = listing->row_of[roles->outputs[first + i]];
    points->names[i] = sonde_pest_output(roles, first + i)->name;
    for (size_t axis = 0; axis < dimension; axis++) coordinates[i * dimension + axis] = row ? row->place[axis] : NAN;
    if (row && !isnan(row->place[0])) points->coordinates = coordinates, points->dimension = dimension;
  }
  return SONDE_OK;
}

static double listed_value(const sonde_pest_listing *listing, size_t observation)
{
  return listing->row_of[observation] ? listing->row_of[observation]->value : NAN;
}

/* Gives either a level for all, or a listing; the other is NaN or empty. */
static sonde_status read_noise(const char *noise, const sonde_pest_control *control, sonde_pest_reading *reading,
                               double *level, sonde_pest_listing *listing)
{
  const char *sheet, *path = noise && !sonde_number_parse(noise, level) ? noise : NULL;
  if (!noise || path) *level = NAN;
  if (*level <= 0) return sonde_pest_refuse(reading, "--noise is %g, but must be above 0", *level);
  if (path && access(sonde_path_without_sheet(path, reading->pool, &sheet), F_OK) != 0)
    return sonde_pest_refuse(reading, "--noise: '%.200s' is neither a number such as 0.1 nor a file", path);
  SONDE_TRY(sonde_pest_listing_read(path, "noise_std", control, reading, listing));
  if (!path || listing->has_values) return SONDE_OK;
  return sonde_pest_refuse(reading, "%s gives no noise levels; it needs the columns name and noise_std", path);
}

static sonde_status describe_candidates(const sonde_pest_roles *roles, const char *noise, sonde_pest_reading *reading,
                                        sonde_cache *cache)
{
  const size_t count = roles->candidate_count;
  double level, *levels = cache->candidates.values = sonde_pool_doubles(reading->pool, count, 1);
  double *installed = sonde_pool_doubles(reading->pool, count, 1);
  const char **sites = sonde_pool_take(reading->pool, count, 1, sizeof(char *));
  if (!levels || !installed || !sites) return sonde_out_of_memory(reading->error);
  sonde_pest_listing noise_file;
  SONDE_TRY(read_noise(noise, roles->control, reading, &level, &noise_file));
  for (size_t k = 0; k < count; k++) {
    const size_t i = roles->outputs[k];
    const sonde_pest_observation *observation = sonde_pest_output(roles, k);
    const double choices[] = {listed_value(&roles->candidate_file, i), listed_value(&noise_file, i), level};
    levels[k] = observation->noise;
    for (size_t c = SONDE_LENGTH(choices); c-- && !observation->weighted;)
      if (!isnan(choices[c])) levels[k] = choices[c];
    if (levels[k] == 0)
      return sonde_pest_refuse(reading,
                               "the candidate '%s' needs the standard deviation of one measurement's error; give it "
                               "with --noise, or in a column noise_std of --candidates",
                               observation->name);
    installed[k] = observation->weighted;
    if (observation->weighted) cache->installed = installed;
    sites[k] = roles->candidate_file.row_of[i] ? roles->candidate_file.row_of[i]->site : observation->name;
  }
  return sonde_points_set_sites(&cache->candidates, sites, reading->error);
}

static sonde_status weigh_receptors(const sonde_pest_roles *roles, sonde_pest_reading *reading, sonde_points *receptors)
{
  const sonde_pest_listing *listing = &roles->receptor_file;
  double largest = 0;
  receptors->values = sonde_pool_doubles(reading->pool, receptors->count, 1);
  if (!receptors->values) return sonde_out_of_memory(reading->error);
  for (size_t q = 0; q < receptors->count; q++) {
    receptors->values[q] = listed_value(listing, roles->outputs[roles->candidate_count + q]);
    if (isnan(receptors->values[q]))
      return sonde_pest_refuse(reading, "%s has no weight for the forecast '%s'; give one to each, or to none",
                               listing->path, receptors->names[q]);
    largest = fmax(largest, receptors->values[q]);
  }
  return largest > 0 ? SONDE_OK : sonde_pest_refuse(reading, "%s: every weight is 0; raise one", listing->path);
}

sonde_status sonde_pest_roles_describe(const sonde_pest_roles *roles, const char *noise, sonde_pest_reading *reading,
                                       sonde_cache *cache)
{
  const sonde_pest_listing *places = roles->receptor_file.dimension ? &roles->receptor_file : &roles->candidate_file;
  cache->candidates = (sonde_points){.count = roles->candidate_count};
  cache->receptors = (sonde_points){.count = roles->receptor_count};
  SONDE_TRY(name_points(roles, 0, &roles->candidate_file, reading, &cache->candidates));
  SONDE_TRY(name_points(roles, roles->candidate_count, places, reading, &cache->receptors));
  SONDE_TRY(describe_candidates(roles, noise, reading, cache));
  return roles->receptor_file.has_values ? weigh_receptors(roles, reading, &cache->receptors) : SONDE_OK;
}
