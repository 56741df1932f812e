/* From a YAML file to a checked config. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "pipeline/config/value.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

enum { MAX_REGIMES = 100, MAX_OBJECTIVES = 100, MAX_REGIME_NAME = 100 };

/* ---- Reading by the schema ---- */

/* Refuses a name that is not a key of the section or, where that is NULL, a section. */
static sonde_status check_name(const sonde_node *entry, const sonde_key *section, sonde_error *error)
{
  const char *nearest = NULL, *home = NULL;
  for (const sonde_key *key = sonde_keys; key < SONDE_KEYS_END; key++) {
    if (!strcmp(key->name, entry->key)) home = key->section;
    if (!section || !strcmp(key->section, section->section))
      sonde_text_keep_nearest(entry->key, section ? key->name : key->section, &nearest);
    if (nearest && !strcmp(nearest, entry->key)) return SONDE_OK;
  }
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: unknown key '%.80s'%s%s; the nearest valid key is '%s'%s%s",
                    entry->place, entry->key, section ? " in " : "", section ? section->section : "", nearest,
                    home ? ", or it may belong under " : "", home ? home : "");
}

static sonde_status check_names(const sonde_node *map, const sonde_key *section, sonde_error *error)
{
  if (map->kind != SONDE_NODE_MAP && map->kind != SONDE_NODE_EMPTY)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s must hold lines of the form 'key: value'", map->place,
                      section ? section->section : "a config");
  for (const sonde_node *entry = map->first; entry; entry = entry->next) SONDE_TRY(check_name(entry, section, error));
  return SONDE_OK;
}

static sonde_status read_section(const sonde_value_reader *in, const sonde_key *section, sonde_node *map, bool imported,
                                 void *target)
{
  SONDE_TRY(check_names(map, section, in->error));
  for (const sonde_key *key = section; key < sonde_key_next_section(section); key++) {
    sonde_node *node = sonde_node_entry(map, key->name, in->pool), *fallback;
    if (!node) return sonde_out_of_memory(in->error);
    if (!sonde_key_applies(key, imported)) {
      if (node->kind == SONDE_NODE_EMPTY) continue;
      return sonde_fail(in->error, SONDE_BAD_INPUT,
                        "%s: %s.%s has no effect in a study with a cache; remove one of them", node->place,
                        key->section, key->name);
    }
    if (node->kind == SONDE_NODE_EMPTY) {
      if (!key->fallback)
        return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: %s.%s is missing. %s", node->place, key->section, key->name,
                          key->help);
      SONDE_TRY(sonde_document_parse(key->fallback, node->place, false, in->pool, &fallback, in->error));
      sonde_node_assign(node, fallback);
    }
    if (node->kind != SONDE_NODE_EMPTY) SONDE_TRY(sonde_value_read(in, key, node, (char *)target + key->offset));
  }
  return SONDE_OK;
}

/* A regime's folder stands beside the study's own files. */
static bool is_folder_name(const char *name)
{
  static const char *const taken[] = {"results.json", "config.resolved.yaml", "view.py",
                                      "view.png",     "report.html",          "figures",
                                      "flow.h5",      "plans.json",           "joint_plan.csv"};
  for (size_t i = 0; i < SONDE_LENGTH(taken); i++)
    if (!strcasecmp(name, taken[i])) return false;
  return sonde_text_is_name(name) && strlen(name) <= MAX_REGIME_NAME && *name != '.' && !strpbrk(name, "/\\");
}

/* Rewrites "cache: PATH" and "cache: {file: PATH}" as lists of one regime. */
static sonde_status expand_cache(sonde_node *cache, sonde_pool *pool, sonde_error *error)
{
  if (cache->kind == SONDE_NODE_SCALAR) SONDE_TRY(sonde_node_wrap(cache, "file", pool, error));
  return cache->kind == SONDE_NODE_MAP ? sonde_node_wrap(cache, NULL, pool, error) : SONDE_OK;
}

static sonde_status read_regimes(const sonde_value_reader *in, const sonde_key *section, sonde_node *list,
                                 sonde_config *config)
{
  if (!sonde_key_applies(section, config->imported))
    return list->kind == SONDE_NODE_EMPTY ? SONDE_OK
                                          : sonde_fail(in->error, SONDE_BAD_INPUT,
                                                       "%s: a study with a cache takes no regimes; list several as "
                                                       "cache: [{name: slow, file: slow.h5}, ...]",
                                                       list->place);
  if (config->imported) SONDE_TRY(expand_cache(list, in->pool, in->error));
  if (list->kind != SONDE_NODE_LIST || list->count < 1 || list->count > MAX_REGIMES)
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: %s must be a list of 1 to %d items such as {name: slow, %s}",
                      list->place, section->section, MAX_REGIMES,
                      config->imported ? "file: slow.h5" : "diffusivity: 0.01");
  sonde_regime *regimes = sonde_pool_take(in->pool, list->count, 1, sizeof *regimes);
  if (!regimes) return sonde_out_of_memory(in->error);
  config->regimes = regimes;
  for (sonde_node *item = list->first; item; item = item->next) {
    sonde_regime *regime = &regimes[config->regime_count++];
    regime->node = item;
    SONDE_TRY(read_section(in, section, item, config->imported, regime));
    if (!is_folder_name(regime->name))
      return sonde_fail(in->error, SONDE_BAD_INPUT,
                        "%s: the regime '%.100s' cannot name a folder; use a short name without slashes or a leading "
                        "dot, and not that of an output file",
                        item->place, regime->name);
    for (const sonde_regime *earlier = config->regimes; earlier < regime; earlier++)
      if (!strcasecmp(earlier->name, regime->name))
        return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: two regimes are called '%s'; rename one", item->place,
                          regime->name);
  }
  return SONDE_OK;
}

/* ---- Rules that span keys ---- */

static sonde_status check_points(const sonde_config *config, const char *section, const sonde_point_config *points,
                                 sonde_error *error)
{
  const char *place = sonde_node_find(config->document, section)->place;
  if (!points->file && !points->count && !config->imported)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s needs either a file or a count", place, section);
  if (points->file && (points->count || points->where))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: %s has a file, so it takes no count or where; remove one, or set it to null", place,
                      section);
  return SONDE_OK;
}

static sonde_status check_flow(const sonde_config *config, sonde_error *error)
{
  if (!config->flow.inflow.count || config->flow.viscosity > 0 || config->flow.velocity.items) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: flow.viscosity is missing; an inflow needs the kinematic viscosity",
                    sonde_node_find(config->document, "flow")->place);
}

static sonde_status check_step(const sonde_config *config, sonde_error *error)
{
  if (config->imported || config->transport.time_step > 0 || config->transport.tolerance > 0) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s: transport.time_step is missing; give one, or let Sonde find it with transport.tolerance: 0.01",
                    sonde_node_find(config->document, "transport")->place);
}

static sonde_status check_source(const sonde_config *config, sonde_error *error)
{
  const bool region = config->source.region || config->source.where;
  const char *flaw = NULL;
  double level;
  if (config->imported) return SONDE_OK;
  const bool has_log_mean = !sonde_number_parse(config->source.log_mean, &level) || level != 0;
  if (region && !config->source.correlation_length.items)
    flaw = "source.correlation_length is missing; give the distance over which the source varies";
  else if (region && config->source.log_std == 0)
    flaw = "source.log_std is missing; give the standard deviation of the source's natural logarithm";
  else if (config->source.rate > 0 && has_log_mean)
    flaw = "source.rate stands in place of source.log_mean; remove one, or set it to null";
  else if (!region && config->source.points && (config->source.rate > 0 || has_log_mean))
    flaw = "source.rate and source.log_mean describe a region, and there is none; outfalls take their rates from "
           "source.points";
  return flaw ? sonde_fail(error, SONDE_BAD_INPUT, "%s: %s", sonde_node_find(config->document, "source")->place, flaw)
              : SONDE_OK;
}

static sonde_status parse_objectives(sonde_config *config, sonde_pool *pool, sonde_error *error)
{
  const sonde_texts specs = config->design.objectives;
  const char *place = sonde_node_find(sonde_node_find(config->document, "design"), "objectives")->place;
  if (specs.count < 1 || specs.count > MAX_OBJECTIVES)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives must list 1 to %d objectives", place,
                      MAX_OBJECTIVES);
  config->objectives = sonde_pool_take(pool, specs.count, 1, sizeof(sonde_objective));
  if (!config->objectives) return sonde_out_of_memory(error);
  for (size_t i = 0; i < specs.count; i++) {
    if (sonde_objective_parse(specs.items[i], &config->objectives[i], error) != SONDE_OK)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives: %s", place, error->message);
    config->objectives[i].smoothing = config->design.smoothing;
    for (size_t earlier = 0; earlier < i; earlier++)
      if (!strcasecmp(specs.items[earlier], specs.items[i]))
        return sonde_fail(error, SONDE_BAD_INPUT, "%s: design.objectives lists %s twice", place, specs.items[i]);
  }
  return SONDE_OK;
}

static sonde_status check_deployment(const sonde_config *config, sonde_error *error)
{
  const sonde_deployment *d = &config->deployment;
  const char *place = sonde_node_find(config->document, "deployment")->place;
  sonde_objective objective;
  if (d->budget == 0 && (d->sites || d->max_per_site || d->max_sites || d->cost.count || d->installed.count ||
                         d->forbidden.count || d->curve.count || strcmp(d->objective, "U1") != 0))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: deployment.budget is missing; give a number of measurements, or money", place);
  if (sonde_objective_parse(d->objective, &objective, error) != SONDE_OK)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: deployment.objective: %s", place, error->message);
  for (size_t i = 1; i < d->curve.count; i++)
    if (d->curve.items[i] <= d->curve.items[i - 1])
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: deployment.curve must list rising budgets", place);
  return SONDE_OK;
}

static const char *absolute_folder(const char *path, sonde_pool *pool)
{
  const char *folder = sonde_text_format(pool, "%s.", sonde_path_folder(path, pool));
  char *absolute = realpath(folder, NULL);
  if (absolute) folder = sonde_text_format(pool, "%s", absolute);
  free(absolute);
  return folder;
}

sonde_status sonde_config_read(const char *path, sonde_texts overrides, sonde_pool *pool, sonde_config *config,
                               sonde_error *error)
{
  *config = (sonde_config){.path = path};
  char *text;
  SONDE_TRY(sonde_text_read(path, SONDE_YAML_MAX_BYTES, pool, &text, error));
  SONDE_TRY(sonde_document_parse(text, path, true, pool, &config->document, error));
  for (size_t i = 0; i < overrides.count; i++)
    SONDE_TRY(sonde_document_set(config->document, overrides.items[i], pool, error));
  SONDE_TRY(check_names(config->document, NULL, error));

  const sonde_node *cache = sonde_node_find(config->document, "cache");
  config->imported = cache && cache->kind != SONDE_NODE_EMPTY;
  const sonde_value_reader in = {absolute_folder(path, pool), pool, error};
  for (const sonde_key *section = sonde_keys; section < SONDE_KEYS_END; section = sonde_key_next_section(section)) {
    sonde_node *node = sonde_node_entry(config->document, section->section, pool);
    if (!node) return sonde_out_of_memory(error);
    SONDE_TRY(sonde_key_is_of_regime(section) ? read_regimes(&in, section, node, config)
                                              : read_section(&in, section, node, config->imported, config));
  }
  SONDE_TRY(check_flow(config, error));
  SONDE_TRY(check_step(config, error));
  SONDE_TRY(check_source(config, error));
  SONDE_TRY(check_points(config, "candidates", &config->candidates, error));
  SONDE_TRY(check_points(config, "receptors", &config->receptors, error));
  SONDE_TRY(parse_objectives(config, pool, error));
  SONDE_TRY(check_deployment(config, error));
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
