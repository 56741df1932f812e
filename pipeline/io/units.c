#include "pipeline/io/units.h"

#include <string.h>
#include <strings.h>

#include "oed/support/support.h"

typedef struct {
  const char *symbol;
  sonde_unit unit;
} entry;

enum { MASS = 1, MOLES, EQUIVALENTS, ACTIVITY, COUNT, CONDUCTANCE, PER_MASS = 8 };

static const entry prefixes[] = {{"", {0, 1}},          {"k", {0, 1e3}},       {"m", {0, 1e-3}}, {"u", {0, 1e-6}},
                                 {"\u00b5", {0, 1e-6}}, {"\u03bc", {0, 1e-6}}, {"n", {0, 1e-9}}, {"p", {0, 1e-12}}};
static const entry amounts[] = {{"g", {MASS, 1}},      {"mol", {MOLES, 1}},        {"eq", {EQUIVALENTS, 1}},
                                {"bq", {ACTIVITY, 1}}, {"ci", {ACTIVITY, 3.7e10}}, {"cfu", {COUNT, 1}},
                                {"mpn", {COUNT, 1}},   {"s", {CONDUCTANCE, 1}}};
static const entry volumes[] = {
    {"/l", {0, 1}},         {"l-1", {0, 1}},           {"/dm3", {0, 1}},   {"/ml", {0, 1e3}},
    {"/100ml", {0, 10}},    {"/m3", {0, 1e-3}},        {"m-3", {0, 1e-3}}, {"/m\u00b3", {0, 1e-3}},
    {"/kg", {PER_MASS, 1}}, {"/cm", {2 * PER_MASS, 1}}};
static const entry parts[] = {{"ppm", {MASS, 1e-3}}, {"ppb", {MASS, 1e-6}}};

/* What follows the symbol at the start of the text, or NULL. */
static const char *after(const char *text, const entry *e)
{
  return strncasecmp(text, e->symbol, strlen(e->symbol)) ? NULL : text + strlen(e->symbol);
}

sonde_unit sonde_unit_parse(const char *text)
{
  char packed[16] = "";
  for (size_t length = 0; *text; text++) {
    if (length + 1 == sizeof packed) return (sonde_unit){0};
    if (!strchr(" ^", *text)) packed[length++] = *text;
  }
  for (const entry *part = parts; part < parts + SONDE_LENGTH(parts); part++)
    if (!strcasecmp(packed, part->symbol)) return part->unit;
  for (const entry *prefix = prefixes; prefix < prefixes + SONDE_LENGTH(prefixes); prefix++)
    for (const entry *amount = amounts; after(packed, prefix) && amount < amounts + SONDE_LENGTH(amounts); amount++) {
      const char *rest = after(after(packed, prefix), amount);
      for (const entry *volume = volumes; rest && volume < volumes + SONDE_LENGTH(volumes); volume++)
        if (!strcasecmp(rest, volume->symbol))
          return (sonde_unit){amount->unit.family + volume->unit.family,
                              prefix->unit.factor * amount->unit.factor * volume->unit.factor};
    }
  return (sonde_unit){0};
}
