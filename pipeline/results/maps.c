#include "pipeline/results/maps.h"

#include <math.h>

#include "pipeline/io/geojson.h"
#include "pipeline/io/output.h"

/* Takes the amounts, which follow the point's own properties. */
static bool add_point(json_t *map, const sonde_points *points, size_t k, json_t *amounts)
{
  const double *place = points->dimension >= 2 ? points->coordinates + k * points->dimension : NULL;
  if (!place || isnan(*place)) {
    json_decref(amounts);
    return true;
  }
  json_t *properties =
      json_pack("{s:s, s:s*, s:o*, s:o*}", "name", points->names[k], "site", points->sites ? points->sites[k] : NULL,
                "layer", points->layers ? json_integer((json_int_t)points->layers[k]) : NULL, "time",
                points->times ? sonde_json_number(points->times[k]) : NULL);
  const bool whole = json_object_update_new(properties, amounts) == 0;
  return sonde_geojson_add_point(map, points->dimension, place, properties) && whole;
}

/* Takes the map. */
static sonde_status finish(const char *path, json_t *map, bool whole, sonde_error *error)
{
  sonde_status status = SONDE_OK;
  if (!whole)
    status = sonde_out_of_memory(error);
  else if (json_array_size(json_object_get(map, "features")))
    status = sonde_json_write(path, map, error);
  else
    sonde_output_remove(path);
  json_decref(map);
  return status;
}

sonde_status sonde_map_write_designs(const char *path, const char *crs, const sonde_outcome *outcome,
                                     sonde_error *error)
{
  json_t *map = sonde_geojson_collection(crs);
  sonde_pool pool = {0};
  bool whole = true;
  for (size_t k = 0; k < outcome->cache.candidates.count && whole && outcome->objective_count; k++) {
    json_t *amounts = json_object();
    for (size_t i = 0; i < outcome->objective_count; i++) {
      const char *objective = outcome->config->design.objectives.items[i];
      json_object_set_new(amounts, objective, sonde_json_number(sonde_outcome_weights(outcome, i)[k]));
      json_object_set_new(amounts, sonde_text_format(&pool, "worth_%s", objective),
                          sonde_json_number(sonde_outcome_worth(outcome, i, k)));
    }
    whole = add_point(map, &outcome->cache.candidates, k, amounts) && !pool.failed;
    sonde_pool_release(&pool);
  }
  return finish(path, map, whole, error);
}

sonde_status sonde_map_write_plan(const char *path, const char *crs, const json_t *plans, const json_t *plan,
                                  const sonde_points *candidates, sonde_error *error)
{
  json_t *map = sonde_geojson_collection(crs);
  bool whole = true;
  const json_t *schedule = candidates->intervals ? json_object_get(plan, "schedule") : NULL;
  for (size_t i = 0; i < json_array_size(schedule) && whole;
       i++) { /* It has a point for each well, and not for each sample. */
    json_t *well = json_copy(json_array_get(schedule, i));
    const size_t k = sonde_min((size_t)sonde_json_number_at(well, "candidate"), candidates->count - 1);
    const sonde_points places = {candidates->count, candidates->dimension, candidates->names, candidates->coordinates,
                                 .layers = candidates->layers};
    json_object_del(well, "candidate");
    whole = add_point(map, &places, k, well);
  }
  for (size_t k = 0; plan && !schedule && k < candidates->count && whole; k++) {
    const json_int_t count = (json_int_t)sonde_json_item(json_object_get(plan, "counts"), k);
    const json_int_t installed = (json_int_t)sonde_json_item(json_object_get(plans, "installed"), k);
    if (count)
      whole = add_point(map, candidates, k,
                        json_pack("{s:I, s:I, s:I}", "count", count, "installed", installed, "new", count - installed));
  }
  return finish(path, map, whole, error);
}
