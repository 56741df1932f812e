#include "pipeline/config/uncertain.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "oed/support/random.h"
#include "pipeline/io/text.h"

#define WORD "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789"

double sonde_uncertain_quantile(const sonde_uncertain *u, double probability)
{
  const double z = probability == 0.5 ? 0 : sonde_normal_quantile(probability);
  if (u->family == SONDE_UNIFORM) return u->first + (u->second - u->first) * probability;
  return u->family == SONDE_NORMAL ? u->first + u->second * z : u->first * exp(u->second * z);
}

static bool is_free_name(const char *name)
{
  static const char *const taken[] = {"x",   "y",   "z",  "t",   "layer", "pi",  "e",   "and", "or",  "not",
                                      "exp", "log", "ln", "sin", "cos",   "tan", "min", "max", "abs", "sqrt"};
  for (size_t i = 0; i < SONDE_LENGTH(taken); i++)
    if (!strcmp(name, taken[i])) return false;
  return isalpha((unsigned char)*name) && !name[strspn(name, WORD)];
}

static sonde_status read_distribution(const sonde_node *entry, sonde_uncertain *u, sonde_error *error)
{
  static const char *const families[] = {"uniform", "normal", "lognormal"};
  char family[16], first[40], second[40], end[2];
  *u = (sonde_uncertain){.name = entry->key};
  if (!is_free_name(u->name))
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s: '%.80s' cannot be an uncertain name; use letters, digits and _, and no coordinate's or function's name",
        entry->place, u->name);
  const bool read =
      entry->kind == SONDE_NODE_SCALAR &&
      sscanf(entry->text, " %15[a-z] ( %39[^, ] , %39[^) ] %1[)]%1s", family, first, second, end, end) == 4 &&
      sonde_number_parse(first, &u->first) && sonde_number_parse(second, &u->second);
  while (read && u->family < SONDE_LOGNORMAL && strcmp(family, families[u->family]) != 0) u->family++;
  if (!read || strcmp(family, families[u->family]) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: uncertain.%s must be uniform(a, b), normal(mean, std) or lognormal(median, log_std)",
                      entry->place, u->name);
  if (u->family == SONDE_UNIFORM ? u->first <= u->second
                                 : u->second >= 0 && (u->family == SONDE_NORMAL || u->first > 0))
    return SONDE_OK;
  return sonde_fail(
      error, SONDE_BAD_INPUT,
      "%s: uncertain.%s is %s; its bounds must rise, a median must be above 0, and a standard deviation 0 or more",
      entry->place, u->name, entry->text);
}

sonde_status sonde_uncertain_read(sonde_node *map, const double *values, sonde_pool *pool, sonde_config *config,
                                  sonde_error *error)
{
  if (map->kind == SONDE_NODE_EMPTY) return SONDE_OK;
  if (map->kind != SONDE_NODE_MAP || config->imported)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: uncertain must hold lines such as 'speed: uniform(1, 2)', in a study without a cache",
                      map->place);
  config->uncertain.items = sonde_pool_take(pool, map->count, 1, sizeof(sonde_uncertain));
  if (!config->uncertain.items) return sonde_out_of_memory(error);
  for (sonde_node *entry = map->first; entry; entry = entry->next) {
    sonde_uncertain *u = &config->uncertain.items[config->uncertain.count];
    /* Within braces, YAML ends an entry at the comma between the parameters. */
    if (entry->kind == SONDE_NODE_SCALAR && !strchr(entry->text, ')') && entry->next && strchr(entry->next->key, ')'))
      entry->text = sonde_text_format(pool, "%s, %s", entry->text, entry->next->key), entry->next = entry->next->next,
      map->count--;
    SONDE_TRY(read_distribution(entry, u, error));
    u->value = values ? values[config->uncertain.count] : sonde_uncertain_quantile(u, 0.5);
    config->uncertain.count++;
  }
  return SONDE_OK;
}

const sonde_uncertain *sonde_uncertain_find(const sonde_config *config, const char *name, size_t length)
{
  for (size_t i = 0; i < config->uncertain.count; i++) {
    sonde_uncertain *u = &config->uncertain.items[i];
    if (strlen(u->name) != length || strncmp(u->name, name, length) != 0) continue;
    u->used = true;
    return u;
  }
  return NULL;
}

const char *sonde_uncertain_substitute(const sonde_config *config, const char *expression, sonde_pool *pool)
{
  const char *done = "", *rest = expression;
  for (const char *word = expression; *word && config->uncertain.count;) {
    const size_t length = strspn(word, WORD ".");
    const sonde_uncertain *u = sonde_uncertain_find(config, word, length);
    if (u)
      done = sonde_text_format(pool, "%s%.*s(%.17g)", done, (int)(word - rest), rest, u->value), rest = word + length;
    word += sonde_max(length, 1);
  }
  return rest == expression ? expression : sonde_text_format(pool, "%s%s", done, rest);
}
