/* The table of config keys, which drives parsing, defaults, ranges, overrides, the resolved config and the help. */
#pragma once

#include <stdio.h>

#include "pipeline/config/config.h"

/* With the type of the member that each fills. */
typedef enum {
  SONDE_KEY_NUMBER,            /* double */
  SONDE_KEY_COUNT,             /* size_t */
  SONDE_KEY_TEXT,              /* const char * */
  SONDE_KEY_PATH,              /* const char * */
  SONDE_KEY_TEXTS,             /* sonde_texts */
  SONDE_KEY_NUMBERS,           /* sonde_numbers */
  SONDE_KEY_COUNTS,            /* sonde_counts */
  SONDE_KEY_NAMED_NUMBERS,     /* sonde_named_values */
  SONDE_KEY_NAMED_EXPRESSIONS, /* sonde_named_values */
  SONDE_KEY_ATTRIBUTE,     /* sonde_numbers, with one number of any sign; where it is at most 1, perhaps in per cent */
  SONDE_KEY_FLOW,          /* sonde_flow_config, from the keys of the section "flow" */
  SONDE_KEY_SECTION,       /* a map, whose keys are those of the section "SECTION.NAME" */
  SONDE_KEY_PATTERNS,      /* sonde_texts: the files that match */
  SONDE_KEY_DISTRIBUTIONS, /* the whole of its section */
} sonde_key_type;

typedef struct {
  const char *section, *name;
  size_t offset; /* in sonde_config, or in sonde_regime for the sections "regimes" and "cache" */
  sonde_key_type type;
  enum { SONDE_ON_ANY, SONDE_ON_MESH, SONDE_ON_MODEL } only; /* where the flow has to come from */
  bool above_min;                                            /* the least number itself is not allowed */
  bool drawn;                                                /* an uncertain name may stand for it, or in it */
  const char *help;
  const char *fallback; /* the default, as YAML; NULL if the key is required, and "null" if it may be left out */
  double min, max;      /* of numbers */
  const char *choices;  /* of a text, separated by ", "; NULL for any */
} sonde_key;

/* Keys of one section stand together. */
extern const sonde_key sonde_keys[];
extern const size_t sonde_key_count;
#define SONDE_KEYS_END (sonde_keys + sonde_key_count)

/* A section is known by its first key. */
const sonde_key *sonde_key_next_section(const sonde_key *section);

const sonde_key *sonde_key_section(const char *name);

/* Whether the key's section is a map within another. */
bool sonde_key_is_nested(const sonde_key *key);

/* Whether the key's section is a list of regimes. */
bool sonde_key_is_of_regime(const sonde_key *key);

/* In an imported study, caches replace all that would make samples. The seed also serves the design's own draws. */
bool sonde_key_applies(const sonde_key *key, const sonde_config *config);

/* The file that the key names for that regime; NULL if it names none. */
const char *sonde_key_path(const sonde_key *key, const sonde_config *config, size_t regime);

/* What a key's numbers must be, such as "above 0". */
const char *sonde_key_range(const sonde_key *key, sonde_pool *pool);

/* Lists every key with its meaning, default and range. */
void sonde_schema_describe(FILE *stream);

/* The same as a page of Markdown. */
void sonde_schema_write_page(FILE *stream);
