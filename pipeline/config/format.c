/* A config as YAML again: to repeat a study, and to tell whether a stage's inputs have changed. */
#include <string.h>

#include "pipeline/config/value.h"
#include "pipeline/io/text.h"

typedef struct {
  const sonde_config *config;
  unsigned parts;
  sonde_pool *pool;
} selection;

static unsigned parts_of(const sonde_key *key)
{
  const unsigned physics = SONDE_PART_PHYSICS | SONDE_PART_REALIZATION;
  if (key->type == SONDE_KEY_PATH) return SONDE_PART_PATHS | SONDE_PART_FILE_NAMES;
  if (key->type == SONDE_KEY_PATTERNS) return SONDE_PART_PATHS;
  if (!strcmp(key->section, "samples") && key->type == SONDE_KEY_COUNT && strcmp(key->name, "seed") != 0)
    return SONDE_PART_PHYSICS;
  if (key->type == SONDE_KEY_ATTRIBUTE) return SONDE_PART_CAMPAIGN;
  if (key->offset == offsetof(sonde_config, flow.crs)) return SONDE_PART_REPORT;
  if (key->offset == offsetof(sonde_config, transport.start) ||
      key->offset == offsetof(sonde_config, transport.time_unit))
    return SONDE_PART_CAMPAIGN;
  if (key->offset == offsetof(sonde_config, design.estimator)) return SONDE_PART_ESTIMATOR;
  if (key->offset == offsetof(sonde_config, design.scale) || key->offset == offsetof(sonde_config, design.effort))
    return SONDE_PART_DESIGN | SONDE_PART_DEPLOYMENT;
  const struct {
    const char *section;
    unsigned parts;
  } sections[] = {{"mesh", physics | SONDE_PART_FLOW},
                  {"flow", physics | SONDE_PART_FLOW},
                  {"uncertain", physics | SONDE_PART_FLOW},
                  {"regimes", SONDE_PART_REGIMES},
                  {"cache", SONDE_PART_REGIMES},
                  {"readings", SONDE_PART_CAMPAIGN},
                  {"design", SONDE_PART_DESIGN},
                  {"deployment", SONDE_PART_DEPLOYMENT},
                  {"report", SONDE_PART_REPORT}};
  for (size_t i = 0; i < SONDE_LENGTH(sections); i++)
    if (!strcmp(key->section, sections[i].section)) return sections[i].parts;
  return physics;
}

/* `heading` goes before the first key that is written, and `indent` before the others. */
static void put_keys(FILE *stream, const sonde_key *section, const sonde_node *map, unsigned parts, const char *heading,
                     const char *indent)
{
  for (const sonde_key *key = section; key < sonde_key_next_section(section); key++) {
    sonde_node node = *sonde_node_find(map, key->name);
    if (node.kind == SONDE_NODE_EMPTY || !(parts & parts_of(key))) continue;
    fprintf(stream, "%s%s:", heading, key->name);
    if (key->type == SONDE_KEY_PATH && !(parts & SONDE_PART_PATHS)) node.text = sonde_path_name(node.text);
    if (key->type == SONDE_KEY_FLOW) {
      put_keys(stream, sonde_key_section("flow"), &node, parts | SONDE_PART_FLOW, "\n      ", "      ");
    } else {
      fputc(' ', stream);
      sonde_node_write(stream, &node);
      fputc('\n', stream);
    }
    heading = indent;
  }
}

static void put_sections(FILE *stream, const void *context)
{
  const selection *chosen = context;
  const sonde_config *config = chosen->config;
  for (const sonde_key *section = sonde_keys; section < SONDE_KEYS_END; section = sonde_key_next_section(section)) {
    const char *heading =
        sonde_text_format(chosen->pool, "%s:\n  %s", section->section, sonde_key_is_of_regime(section) ? "- " : "");
    const sonde_node *map = sonde_node_find(config->document, section->section);
    if (sonde_key_is_nested(section)) continue;
    if (section->type == SONDE_KEY_DISTRIBUTIONS) {
      if (!config->uncertain.count || !(chosen->parts & parts_of(section))) continue;
      fputs(heading, stream), sonde_node_write(stream, map), fputc('\n', stream);
    } else if (!sonde_key_is_of_regime(section))
      put_keys(stream, section, map, chosen->parts, heading, "  ");
    else if (sonde_key_applies(section, config))
      for (size_t i = 0; i < config->regime_count; i++)
        put_keys(stream, section, config->regimes[i].node, chosen->parts, i ? "  - " : heading, "    ");
  }
}

sonde_status sonde_config_format(const sonde_config *config, unsigned parts, sonde_pool *pool, const char **yaml,
                                 sonde_error *error)
{
  *yaml = sonde_text_capture(pool, put_sections, &(selection){config, parts, pool});
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
