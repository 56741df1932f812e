/* The report's contents as plain texts, tables and figures, which the template report.html lays out. */
#pragma once

#include "pipeline/io/json.h"
#include "pipeline/study/caches.h"

#define SONDE_OF_SITE SIZE_MAX

/* A forecast is rounded as if its error were its standard deviation over this. */
#define SONDE_FORECAST_STEPS 3.0

enum { SONDE_REPORT_ROWS = 40 }; /* of a table whose other rows are in a CSV file */

typedef struct {
  const sonde_config *config;
  const sonde_cache_entry *first;
  const char *folder;
  const json_t *results, *figures, *regimes, *candidates;
  const json_t *deployment, *planned, *plan; /* its regimes, and the recommended plan; all NULL without one */
  const char *unit, *time_unit;              /* the first is of predictions */
  const char *site;                          /* "well" or "site" */
  json_t *sections, *blocks, *table;         /* all sections, the last one's blocks, and the last table */
  sonde_pool *pool;
} sonde_report;

#define SONDE_TEXT(r, ...) sonde_text_format((r)->pool, __VA_ARGS__)

void sonde_report_section(sonde_report *r, const char *id, const char *heading);

/* Takes the content. The kinds of block are those of the template. */
void sonde_report_block(sonde_report *r, const char *kind, json_t *content);

/* A block of text, whose first letter becomes a capital. */
void sonde_report_say(sonde_report *r, const char *kind, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Starts a table with its headings, or adds a row to it. A cell that is NULL is left out, for optional columns. */
void sonde_report_cells(sonde_report *r, bool heading, size_t count, const char *const *cells);
#define SONDE_CELLS(...)                                          \
  SONDE_LENGTH(((const char *[]){__VA_ARGS__})), (const char *[]) \
  {                                                               \
    __VA_ARGS__                                                   \
  }
#define SONDE_TABLE(r, ...) sonde_report_cells(r, true, SONDE_CELLS(__VA_ARGS__))
#define SONDE_ROW(r, ...) sonde_report_cells(r, false, SONDE_CELLS(__VA_ARGS__))

/* The figure of that kind, of one regime or SONDE_OF_SITE, if it has been drawn. */
void sonde_report_figure(sonde_report *r, const char *kind, size_t regime);

/* " in the calm regime", or "" where the study has only one. */
const char *sonde_report_in_regime(const sonde_report *r, size_t regime);

/* "1 well" or "1,200 wells". */
const char *sonde_report_count(const sonde_report *r, double count, const char *noun);

const char *sonde_report_capital(const sonde_report *r, const char *text);
