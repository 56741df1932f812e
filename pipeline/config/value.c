#include "pipeline/config/value.h"

#include <errno.h>
#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/config/uncertain.h"
#include "pipeline/io/input.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

static sonde_status must_be(const sonde_value_reader *in, const sonde_key *key, const sonde_node *node,
                            const char *wanted)
{
  static const char *const kinds[] = {"empty", NULL, "a list", "a map"};
  const char *found = kinds[node->kind] ? kinds[node->kind] : sonde_text_format(in->pool, "'%.80s'", node->text);
  return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: %s.%s must be %s, not %s", node->place, key->section, key->name,
                    wanted, found);
}

sonde_calendar sonde_config_calendar(const sonde_config *config)
{
  const char *order = config->readings.date_order, *unit = config->transport.time_unit;
  sonde_calendar calendar = {.ordered = order != NULL, order && *order == 'm' ? SONDE_MONTH_FIRST : SONDE_DAY_FIRST};
  if (!config->transport.start || !unit) return calendar;
  calendar.start = sonde_calendar_date((sonde_calendar){0}, config->transport.start);
  calendar.days_per_unit = *unit == 's' ? 1 / 86400.0 : *unit == 'h' ? 1 / 24.0 : *unit == 'd' ? 1 : 365.25;
  return calendar;
}

static sonde_status read_date(const sonde_value_reader *in, sonde_node *node)
{
  const sonde_calendar calendar = sonde_config_calendar(in->config);
  const double time = sonde_calendar_time(calendar, sonde_calendar_date(calendar, node->text));
  if (!(time > 0 && isfinite(time)))
    return sonde_fail(in->error, SONDE_BAD_INPUT,
                      "%s: a date as transport.final_time needs transport.time_unit and an earlier transport.start, "
                      "with both dates written like 2019-02-12",
                      node->place);
  node->text = sonde_text_format(in->pool, "%s", sonde_number_format(time).text);
  return SONDE_OK;
}

static sonde_status read_number(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, double *number)
{
  if (!strcmp(key->name, "final_time") && node->kind == SONDE_NODE_SCALAR &&
      sonde_date_parse(node->text, (double[SONDE_DATE_ORDERS]){0}))
    SONDE_TRY(read_date(in, node));
  const bool whole = key->type == SONDE_KEY_COUNT || key->type == SONDE_KEY_COUNTS;
  const sonde_uncertain *drawn = key->drawn && node->kind == SONDE_NODE_SCALAR
                                     ? sonde_uncertain_find(in->config, node->text, strlen(node->text))
                                     : NULL;
  if (drawn) {
    *number = drawn->value;
    if (*number >= key->min && (!key->above_min || *number > key->min) && *number <= key->max) return SONDE_OK;
    return sonde_fail(in->error, SONDE_BAD_INPUT,
                      "%s.%s must be %s, but %s came out as %g; give it a distribution within that range", key->section,
                      key->name, sonde_key_range(key, in->pool), drawn->name, *number);
  }
  if (node->kind != SONDE_NODE_SCALAR || !sonde_number_parse(node->text, number))
    return must_be(in, key, node, whole ? "a whole number" : "a number, written like 0.25 or 1.5e-3");
  if (*number < key->min || (key->above_min && *number == key->min) || *number > key->max ||
      (whole && *number != floor(*number)))
    return must_be(in, key, node,
                   sonde_text_format(in->pool, "a %snumber %s", whole ? "whole " : "", sonde_key_range(key, in->pool)));
  node->text = sonde_text_format(in->pool, "%s", sonde_number_format(*number).text);
  node->number = true;
  return SONDE_OK;
}

static sonde_status read_count(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, size_t *count)
{
  double number = 0;
  SONDE_TRY(read_number(in, key, node, &number));
  *count = (size_t)number;
  return SONDE_OK;
}

static bool is_choice(const char *choices, const char *text)
{
  for (; *choices; choices += strspn(choices, ", ")) {
    const size_t length = strcspn(choices, ",");
    if (length == strlen(text) && !strncmp(choices, text, length)) return true;
    choices += length;
  }
  return false;
}

static sonde_status read_text(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, const char **text)
{
  if (node->kind != SONDE_NODE_SCALAR || !*node->text) return must_be(in, key, node, "text");
  if (key->choices && !is_choice(key->choices, node->text))
    return must_be(in, key, node, sonde_text_format(in->pool, "one of %s", key->choices));
  *text = key->drawn ? sonde_uncertain_substitute(in->config, node->text, in->pool) : node->text;
  return SONDE_OK;
}

static sonde_status read_path(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, const char **path)
{
  SONDE_TRY(read_text(in, key, node, path));
  if (*node->text != '/') node->text = sonde_text_format(in->pool, "%s/%s", in->folder, node->text);
  const char *sheet;
  if (access(sonde_path_without_sheet(node->text, in->pool, &sheet), R_OK) != 0)
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s: cannot read %s.%s, %s: %s; paths start at the config's folder",
                      node->place, key->section, key->name, node->text, strerror(errno));
  *path = node->text;
  return SONDE_OK;
}

/* Takes a lone value for a list of one, and makes room for the items. */
static sonde_status open_list(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, size_t item_size,
                              void **items)
{
  if (node->kind == SONDE_NODE_SCALAR) SONDE_TRY(sonde_node_wrap(node, NULL, in->pool, in->error));
  if (node->kind != SONDE_NODE_LIST) return must_be(in, key, node, "a list such as [a, b]");
  *items = sonde_pool_take(in->pool, node->count, 1, item_size);
  return *items ? SONDE_OK : sonde_out_of_memory(in->error);
}

static sonde_status read_texts(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, sonde_texts *texts)
{
  void *items = NULL;
  SONDE_TRY(open_list(in, key, node, sizeof(char *), &items));
  texts->items = items;
  for (sonde_node *item = node->first; item; item = item->next)
    SONDE_TRY(read_text(in, key, item, &texts->items[texts->count++]));
  return SONDE_OK;
}

static int compare_paths(const void *left, const void *right)
{
  return sonde_names_compare_numbered(*(const char *const *)left, *(const char *const *)right);
}

/* In the order of their numbers, so that run10 follows run9, and more runs follow the earlier ones. */
static sonde_status add_matches(const sonde_value_reader *in, const sonde_key *key, const sonde_node *item,
                                glob_t *found)
{
  const size_t before = found->gl_pathc;
  const char *folder = "";
  for (const char *c = in->folder; *c && *item->text != '/'; c++) /* The folder's own name is no pattern. */
    folder = sonde_text_format(in->pool, strchr("*?[\\", *c) ? "%s\\%c%s" : "%s%c%s", folder, *c, c[1] ? "" : "/");
  const bool plain = *item->text == '/' && access(item->text, R_OK) == 0;
  if (glob(sonde_text_format(in->pool, "%s%s", folder, item->text),
           (before ? GLOB_APPEND : 0) | (plain ? GLOB_NOCHECK : 0), NULL, found) != 0)
    return sonde_fail(in->error, SONDE_BAD_INPUT,
                      "%s: %s.%s: no file is called %.400s; paths start at the config's folder", item->place,
                      key->section, key->name, item->text);
  qsort(found->gl_pathv + before, found->gl_pathc - before, sizeof(char *), compare_paths);
  return SONDE_OK;
}

static sonde_status read_patterns(const sonde_value_reader *in, const sonde_key *key, sonde_node *node,
                                  sonde_texts *files)
{
  glob_t found = {0};
  sonde_status status = read_texts(in, key, node, files);
  for (sonde_node *item = node->first; item && status == SONDE_OK; item = item->next) {
    status = add_matches(in, key, item, &found);
    if (*item->text != '/') item->text = sonde_text_format(in->pool, "%s/%s", in->folder, item->text);
  }
  *files = (sonde_texts){found.gl_pathc, sonde_pool_take(in->pool, found.gl_pathc, 1, sizeof(char *))};
  for (size_t i = 0; files->items && i < files->count; i++)
    files->items[i] = sonde_text_format(in->pool, "%s", found.gl_pathv[i]);
  globfree(&found);
  return in->pool->failed ? sonde_out_of_memory(in->error) : status;
}

static sonde_status read_counts(const sonde_value_reader *in, const sonde_key *key, sonde_node *node,
                                sonde_counts *counts)
{
  void *items = NULL;
  SONDE_TRY(open_list(in, key, node, sizeof(size_t), &items));
  counts->items = items;
  for (sonde_node *item = node->first; item; item = item->next)
    SONDE_TRY(read_count(in, key, item, &counts->items[counts->count++]));
  return SONDE_OK;
}

static sonde_status read_numbers(const sonde_value_reader *in, const sonde_key *key, sonde_node *node,
                                 sonde_numbers *numbers)
{
  void *items = NULL;
  SONDE_TRY(open_list(in, key, node, sizeof(double), &items));
  numbers->items = items;
  for (sonde_node *item = node->first; item; item = item->next)
    SONDE_TRY(read_number(in, key, item, &numbers->items[numbers->count++]));
  return SONDE_OK;
}

static sonde_status read_attribute(const sonde_value_reader *in, const sonde_key *key, sonde_node *node,
                                   sonde_numbers *attribute)
{
  const size_t length = node->kind == SONDE_NODE_SCALAR ? strcspn(node->text, " %") : 0;
  double percent;
  *attribute = (sonde_numbers){1, sonde_pool_doubles(in->pool, 1, 1)};
  if (!attribute->items) return sonde_out_of_memory(in->error);
  if (length && key->max == 1 && !strcmp(node->text + length + strspn(node->text + length, " "), "%") &&
      sonde_number_parse(sonde_text_format(in->pool, "%.*s", (int)length, node->text), &percent))
    node->text = sonde_text_format(in->pool, "%s", sonde_number_format(percent / 100).text);
  return read_number(in, key, node, attribute->items);
}

static sonde_status read_map(const sonde_value_reader *in, const sonde_key *key, sonde_node *node,
                             sonde_named_values *values)
{
  if (node->kind != SONDE_NODE_MAP) return must_be(in, key, node, "a map such as {name: value}");
  values->items = sonde_pool_take(in->pool, node->count, 1, sizeof *values->items);
  if (!values->items) return sonde_out_of_memory(in->error);
  for (sonde_node *entry = node->first; entry; entry = entry->next) {
    sonde_named_value *value = &values->items[values->count++];
    value->name = entry->key;
    SONDE_TRY(key->type == SONDE_KEY_NAMED_NUMBERS ? read_number(in, key, entry, &value->number)
                                                   : read_texts(in, key, entry, &value->expressions));
  }
  return SONDE_OK;
}

sonde_status sonde_value_read(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, void *member)
{
  switch (key->type) {
  case SONDE_KEY_NUMBER: return read_number(in, key, node, member);
  case SONDE_KEY_COUNT: return read_count(in, key, node, member);
  case SONDE_KEY_TEXT: return read_text(in, key, node, member);
  case SONDE_KEY_PATH: return read_path(in, key, node, member);
  case SONDE_KEY_TEXTS: return read_texts(in, key, node, member);
  case SONDE_KEY_NUMBERS: return read_numbers(in, key, node, member);
  case SONDE_KEY_COUNTS: return read_counts(in, key, node, member);
  case SONDE_KEY_ATTRIBUTE: return read_attribute(in, key, node, member);
  case SONDE_KEY_PATTERNS: return read_patterns(in, key, node, member);
  case SONDE_KEY_SECTION:
  case SONDE_KEY_DISTRIBUTIONS:
  case SONDE_KEY_FLOW: return SONDE_OK; /* a section, which the config's reader takes as such */
  default: return read_map(in, key, node, member);
  }
}
