/* The schema for a reader: docs/config.md, and the list in `sonde check --help`. */
#include <string.h>

#include "pipeline/config/schema.h"

static const char introduction[] =
    "# Config reference\n\n"
    "`sonde reference > docs/config.md` writes this page from `pipeline/config/schema.c`.\n\n"
    "A config is a YAML file of the sections below; `sonde init DIR` writes one to start from. Paths start at the "
    "config's\nfolder. Groups are the mesh's physical groups, by name or number. Any consistent units will do. A list "
    "of one item\nmay be written without its brackets. [The first study](first-study.md) helps to choose the "
    "values.\n\n"
    "`regimes` is a list of maps. So is `cache`, or just a path. A study with a `cache` takes only `design`, "
    "`deployment`,\n`report`, `readings`, `flow.crs` and `samples.seed` beside it, and [instruments and "
    "thresholds](plans.md#instruments).\n"
    "A study with `flow.file` has no `mesh`; see [calibrated models](how-to-calibrated-model.md).\n";

static const char *type_name(sonde_key_type type)
{
  switch (type) {
  case SONDE_KEY_ATTRIBUTE:
  case SONDE_KEY_NUMBER: return "number";
  case SONDE_KEY_COUNT: return "whole number";
  case SONDE_KEY_TEXT: return "text";
  case SONDE_KEY_PATH: return "path";
  case SONDE_KEY_TEXTS: return "list of texts";
  case SONDE_KEY_NUMBERS: return "list of numbers";
  case SONDE_KEY_COUNTS: return "list of whole numbers";
  case SONDE_KEY_NAMED_NUMBERS: return "map from names to numbers";
  case SONDE_KEY_NAMED_EXPRESSIONS: return "map from names to lists of expressions";
  case SONDE_KEY_FLOW: return "path or map";
  case SONDE_KEY_SECTION: return "map";
  case SONDE_KEY_PATTERNS: return "list of paths or patterns";
  case SONDE_KEY_DISTRIBUTIONS: return "distribution";
  }
  return "";
}

static void put_default(FILE *stream, const sonde_key *key, const char *before, const char *after)
{
  if (key->fallback && strcmp(key->fallback, "null") != 0)
    fprintf(stream, "%s%s%s", before, key->fallback, after);
  else
    fputs(key->fallback ? "optional" : "required", stream);
}

static void put_row(FILE *stream, const sonde_key *key, sonde_pool *pool)
{
  fprintf(stream, "| `%s` | %s", key->name, key->choices ? key->choices : type_name(key->type));
  if (key->max > 0 && key->min >= 0) fprintf(stream, ", %s", sonde_key_range(key, pool));
  fputs(" | ", stream);
  put_default(stream, key, "`", "`");
  fputs(" | ", stream);
  for (const char *c = key->help; *c; c++) fprintf(stream, strchr("|*", *c) ? "\\%c" : "%c", *c);
  fputs(" |\n", stream);
}

void sonde_schema_write_page(FILE *stream)
{
  sonde_pool pool = {0};
  fputs(introduction, stream);
  for (const sonde_key *key = sonde_keys; key < SONDE_KEYS_END; key++) {
    if (key == sonde_keys || strcmp(key->section, key[-1].section) != 0)
      fprintf(stream, "\n## %s\n\n| key | value | default | meaning |\n|---|---|---|---|\n", key->section);
    put_row(stream, key, &pool);
  }
  sonde_pool_release(&pool);
}

void sonde_schema_describe(FILE *stream)
{
  sonde_pool pool = {0};
  for (const sonde_key *key = sonde_keys; key < SONDE_KEYS_END; key++) {
    fprintf(stream, "  %s.%s (", key->section, key->name);
    put_default(stream, key, "default ", "");
    if (key->max > 0 && key->min >= 0) fprintf(stream, "; %s", sonde_key_range(key, &pool));
    if (key->choices) fprintf(stream, "; one of %s", key->choices);
    fprintf(stream, ")\n      %s\n", key->help);
  }
  sonde_pool_release(&pool);
}
