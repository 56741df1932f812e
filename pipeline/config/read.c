/* From a YAML file to a checked config. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "oed/risk/objective.h"
#include "pipeline/config/rules.h"
#include "pipeline/config/uncertain.h"
#include "pipeline/config/value.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

enum { MAX_REGIMES = 100, MAX_REGIME_NAME = 100 };

static bool is_given(const sonde_node *node)
{
  return node && node->kind != SONDE_NODE_EMPTY;
}

/* Refuses a name that is not a key of the section or, where that is NULL, a section. */
static sonde_status check_name(const sonde_node *entry, const sonde_key *section, sonde_error *error)
{
  const char *nearest = NULL, *home = NULL;
  for (const sonde_key *key = sonde_keys; key < SONDE_KEYS_END; key++) {
    if (!strcmp(key->name, entry->key)) home = key->section;
    if (section ? !strcmp(key->section, section->section) : !sonde_key_is_nested(key))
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

static sonde_status refuse_idle(const sonde_key *key, const sonde_node *node, const sonde_config *config,
                                sonde_error *error)
{
  const char *why = config->imported ? "in a study with a cache; remove one of them"
                    : config->calibrated
                        ? "with flow.file or flow.aquifer, which brings its own cells and boundaries; remove it"
                        : "on a mesh, as it serves a model's results; remove it, or give flow.file";
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: %s.%s has no effect %s", node->place, key->section, key->name, why);
}

static sonde_status read_section(const sonde_value_reader *in, const sonde_key *section, sonde_node *map,
                                 const sonde_config *config, void *target)
{
  SONDE_TRY(check_names(map, section, in->error));
  for (const sonde_key *key = section; key < sonde_key_next_section(section); key++) {
    sonde_node *node = sonde_node_entry(map, key->name, in->pool), *fallback;
    if (!node) return sonde_out_of_memory(in->error);
    if (!sonde_key_applies(key, config)) {
      if (node->kind == SONDE_NODE_EMPTY) continue;
      return refuse_idle(key, node, config, in->error);
    }
    if (node->kind == SONDE_NODE_EMPTY) {
      if (!key->fallback)
        return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: %s.%s is missing. %s", node->place, key->section, key->name,
                          key->help);
      SONDE_TRY(sonde_document_parse(key->fallback, node->place, false, in->pool, &fallback, in->error));
      sonde_node_assign(node, fallback);
    }
    if (node->kind == SONDE_NODE_EMPTY) continue;
    SONDE_TRY(sonde_value_read(in, key, node, (char *)target + key->offset));
    if (key->type == SONDE_KEY_SECTION)
      SONDE_TRY(read_section(in, sonde_key_section(sonde_text_format(in->pool, "%s.%s", key->section, key->name)), node,
                             config, target));
  }
  return SONDE_OK;
}

/* A regime's folder stands beside the study's own files. */
static bool is_folder_name(const char *name)
{
  static const char *const taken[] = {
      "results.json", "config.resolved.yaml", "view.py",        "view.png",          "report.html", "figures",
      "flow.h5",      "plans.json",           "joint_plan.csv", "joint_plan.geojson"};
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

static bool has_cells(const sonde_node *flow)
{
  return flow && (is_given(sonde_node_find(flow, "file")) || is_given(sonde_node_find(flow, "realizations")) ||
                  is_given(sonde_node_find(flow, "aquifer")));
}

/* The regime's map is filled from the study's. Heads belong to their budget, so they come only with it. */
static sonde_status read_own_flow(const sonde_value_reader *in, const sonde_config *config, sonde_regime *regime)
{
  sonde_node *map = sonde_node_find(regime->node, "flow");
  sonde_config own = {0};
  regime->flow = config->flow;
  if (!is_given(map)) return SONDE_OK;
  if (map->kind == SONDE_NODE_SCALAR) SONDE_TRY(sonde_node_wrap(map, "file", in->pool, in->error));
  SONDE_TRY(check_names(map, sonde_key_section("flow"), in->error));
  if (is_given(sonde_node_find(map, "crs")))
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: regimes share one crs; move it to the section flow", map->place);
  const bool has_file = has_cells(map);
  for (const sonde_node *shared = sonde_node_find(config->document, "flow")->first; shared; shared = shared->next) {
    if (sonde_node_find(map, shared->key) || !strcmp(shared->key, "crs")) continue;
    if (has_file && strstr("heads file realizations aquifer", shared->key)) continue;
    sonde_node *entry = sonde_node_entry(map, shared->key, in->pool);
    if (!entry) return sonde_out_of_memory(in->error);
    sonde_node_assign(entry, shared);
  }
  SONDE_TRY(read_section(in, sonde_key_section("flow"), map, config, &own));
  regime->flow = own.flow;
  return SONDE_OK;
}

static sonde_status read_regimes(const sonde_value_reader *in, const sonde_key *section, sonde_node *list,
                                 sonde_config *config)
{
  if (!sonde_key_applies(section, config))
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
    SONDE_TRY(read_section(in, section, item, config, regime));
    SONDE_TRY(read_own_flow(in, config, regime));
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

static bool names_a_flow(const sonde_node *document)
{
  const sonde_node *flow = sonde_node_find(document, "flow"), *regimes = sonde_node_find(document, "regimes");
  if (has_cells(flow)) return true;
  if (is_given(sonde_node_find(document, "mesh"))) return false;
  for (const sonde_node *regime = regimes ? regimes->first : NULL; regime; regime = regime->next)
    if (is_given(sonde_node_find(regime, "flow"))) return true;
  return false;
}

static const char *absolute_folder(const char *path, sonde_pool *pool)
{
  const char *folder = sonde_text_format(pool, "%s.", sonde_path_folder(path, pool));
  char *absolute = realpath(folder, NULL);
  if (absolute) folder = sonde_text_format(pool, "%s", absolute);
  free(absolute);
  return folder;
}

static const char *text_at(const sonde_node *document, const char *section, const char *key)
{
  const sonde_node *map = sonde_node_find(document, section), *node = map ? sonde_node_find(map, key) : NULL;
  return !is_given(node) ? NULL : (node->kind == SONDE_NODE_SCALAR ? node->text : "");
}

/* A study of leaks or of schedules has none of the paper's designs, unless it asks for them. The second has a candidate
   for each sample, and needs fewer draws. */
static sonde_status set_defaults_of_leaks(sonde_config *config, sonde_pool *pool, sonde_error *error)
{
  const char *leak = text_at(config->document, "source", "leak"),
             *spec = text_at(config->document, "deployment", "objective");
  sonde_objective objective;
  config->leaks = leak && !strcmp(leak, "true");
  if (config->leaks && !spec)
    SONDE_TRY(sonde_document_set(config->document, "deployment.objective=missed", pool, error));
  const bool of_scenarios =
      spec ? sonde_objective_parse(spec, &objective, NULL) == SONDE_OK && sonde_objective_of_scenarios(&objective)
           : config->leaks;
  const bool scheduled = !config->leaks && text_at(config->document, "candidates", "interval");
  if (scheduled && !text_at(config->document, "samples", "outer"))
    SONDE_TRY(sonde_document_set(config->document, "samples.outer=400", pool, error));
  if (scheduled && !text_at(config->document, "design", "effort"))
    SONDE_TRY(sonde_document_set(config->document, "design.effort=2", pool, error));
  if (scheduled && !text_at(config->document, "samples", "inner"))
    SONDE_TRY(sonde_document_set(config->document, "samples.inner=1600", pool, error));
  if (!(of_scenarios || scheduled) || text_at(config->document, "design", "objectives")) return SONDE_OK;
  return sonde_document_set(config->document, "design.objectives=[]", pool, error);
}

static sonde_status parse(const char *text, sonde_texts overrides, const double *values, sonde_pool *pool,
                          sonde_config *config, sonde_error *error)
{
  const char *path = config->path;
  SONDE_TRY(sonde_document_parse(text, path, true, pool, &config->document, error));
  for (size_t i = 0; i < overrides.count; i++)
    SONDE_TRY(sonde_document_set(config->document, overrides.items[i], pool, error));
  SONDE_TRY(check_names(config->document, NULL, error));

  config->imported = is_given(sonde_node_find(config->document, "cache"));
  config->calibrated = !config->imported && names_a_flow(config->document);
  const sonde_value_reader in = {absolute_folder(path, pool), pool, error, config};
  SONDE_TRY(set_defaults_of_leaks(config, pool, error));
  for (const sonde_key *section = sonde_keys; section < SONDE_KEYS_END; section = sonde_key_next_section(section)) {
    if (sonde_key_is_nested(section)) continue;
    sonde_node *node = sonde_node_entry(config->document, section->section, pool);
    if (!node) return sonde_out_of_memory(error);
    SONDE_TRY(section->type == SONDE_KEY_DISTRIBUTIONS ? sonde_uncertain_read(node, values, pool, config, error)
              : sonde_key_is_of_regime(section)        ? read_regimes(&in, section, node, config)
                                                       : read_section(&in, section, node, config, config));
  }
  config->calendar = sonde_config_calendar(config), config->deployment.crs = config->flow.crs;
  SONDE_TRY(sonde_config_check(config, pool, error));
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_config_read(const char *path, sonde_texts overrides, sonde_pool *pool, sonde_config *config,
                               sonde_error *error)
{
  char *text;
  *config = (sonde_config){.path = path};
  SONDE_TRY(sonde_text_read(path, SONDE_YAML_MAX_BYTES, pool, &text, error));
  return parse(text, overrides, NULL, pool, config, error);
}

sonde_status sonde_config_realize(const sonde_config *config, const char *yaml, const double *values, sonde_pool *pool,
                                  sonde_config *realized, sonde_error *error)
{
  *realized = (sonde_config){.path = config->path};
  return parse(yaml, (sonde_texts){0}, values, pool, realized, error);
}
