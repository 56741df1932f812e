#include "pipeline/import/pest/listing.h"

#include <math.h>
#include <string.h>

#include "pipeline/import/pest/lines.h"
#include "pipeline/io/grid.h"
#include "pipeline/io/heading.h"
#include "pipeline/io/input.h"
#include "pipeline/io/table.h"
#include "pipeline/io/text.h"

typedef struct {
  sonde_pest_listing *listing;
  sonde_pest_reading *reading;
  size_t count, *lines;
  sonde_pest_listed *rows;
  size_t width; /* of a file without a table's header: the words on each line */
  bool bores;   /* such a file serves many runs, so it may list wells that this one lacks */
} reader;

static sonde_status allocate(reader *in, size_t rows)
{
  in->rows = sonde_pool_take(in->reading->pool, rows, 1, sizeof *in->rows);
  in->lines = sonde_pool_take(in->reading->pool, rows, 1, sizeof *in->lines);
  return in->rows && in->lines ? SONDE_OK : sonde_out_of_memory(in->reading->error);
}

static sonde_status add_row(reader *in, size_t line, const char *word, const char *site)
{
  const char *name = sonde_pest_name(word, in->reading->pool);
  if (!name || (*site && !sonde_text_is_name(site)))
    return sonde_pest_refuse(in->reading, "%s, line %zu: give a name of 1 to %d characters on one line",
                             in->listing->path, line, SONDE_PEST_MAX_NAME);
  in->lines[in->count] = line;
  in->rows[in->count++] = (sonde_pest_listed){name, *site ? site : name, {NAN, NAN, NAN}, NAN};
  return SONDE_OK;
}

/* ---- A table ---- */

enum { NAME, SITE, VALUE, X, Y, Z, COLUMN_COUNT };

static sonde_status read_table_row(reader *in, const sonde_table *table, const size_t *columns, bool zero_allowed)
{
  const size_t i = in->count, line = table->rows[i].line;
  sonde_error *error = in->reading->error;
  SONDE_TRY(add_row(in, line, sonde_table_text(table, i, columns[NAME]), sonde_table_text(table, i, columns[SITE])));
  sonde_pest_listed *row = &in->rows[i];
  const bool placed = *sonde_table_text(table, i, columns[X]) || *sonde_table_text(table, i, columns[Y]);
  for (size_t axis = 0; placed && axis < in->listing->dimension; axis++)
    SONDE_TRY(sonde_table_number(table, i, columns[X + axis], &row->place[axis], error));
  if (!*sonde_table_text(table, i, columns[VALUE])) return SONDE_OK;
  SONDE_TRY(sonde_table_number(table, i, columns[VALUE], &row->value, error));
  in->listing->has_values = true;
  if (row->value > 0 || (row->value == 0 && zero_allowed)) return SONDE_OK;
  return sonde_pest_refuse(in->reading, "%s, line %zu: %s is %g, but must be %s", table->path, line,
                           table->header.cells[columns[VALUE]], row->value, zero_allowed ? "0 or more" : "above 0");
}

static sonde_status read_table(reader *in, const sonde_table *table, const char *value_column)
{
  const char *const headings[COLUMN_COUNT] = {table->required[0], "site", value_column, "x", "y", "z"};
  size_t columns[COLUMN_COUNT], longitude;
  for (size_t c = 0; c < COLUMN_COUNT; c++)
    SONDE_TRY(sonde_table_column(table, headings[c], &columns[c], in->reading->error));
  if (columns[SITE] == columns[NAME]) columns[SITE] = SONDE_NO_COLUMN;
  const bool placed = columns[X] != SONDE_NO_COLUMN && columns[Y] != SONDE_NO_COLUMN;
  if (!placed) SONDE_TRY(sonde_table_column(table, "longitude", &longitude, in->reading->error));
  if (!placed && (columns[X] != columns[Y] || longitude != SONDE_NO_COLUMN))
    return sonde_pest_refuse(in->reading,
                             "%s, line %zu: places need both x and y; project longitude and latitude, such as to UTM",
                             table->path, table->header.line);
  in->listing->dimension = placed ? 2 + (columns[Z] != SONDE_NO_COLUMN) : 0;
  SONDE_TRY(allocate(in, table->row_count));
  while (in->count < table->row_count) SONDE_TRY(read_table_row(in, table, columns, !strcmp(value_column, "weight")));
  return SONDE_OK;
}

/* ---- Lines of NAME, or of NAME X Y and perhaps a layer ---- */

static size_t split_bore(char *line, char **words)
{
  const char after_name = line[strcspn(line, " \t,;")];
  size_t count = sonde_pest_split(line, after_name == ',' || after_name == ';' ? after_name : ' ', 5, words);
  while (count && count <= 5 && !*words[count - 1]) count--;
  return count;
}

static bool is_heading(const char *word, const char *name)
{
  return sonde_heading_is(word, name) || sonde_heading_is_kin(word, name);
}

static sonde_status read_bore(reader *in, const sonde_pest_lines *lines, char **words, size_t count)
{
  if (count != in->width || count > 4 || words[3][strspn(words[3], "0123456789")])
    return sonde_pest_refuse(
        in->reading, "%s, line %zu: expected %s, alike on all lines; other columns need a header, with commas",
        lines->path, lines->number, in->bores ? "a name, x, y and perhaps a layer" : "a name alone");
  if (in->count == SONDE_TABLE_MAX_ROWS)
    return sonde_pest_refuse(in->reading, "%s is beyond the limit of %d rows", lines->path, SONDE_TABLE_MAX_ROWS);
  SONDE_TRY(add_row(in, lines->number, words[0], ""));
  for (size_t axis = 0; axis < in->listing->dimension; axis++)
    SONDE_TRY(
        sonde_pest_number(lines, words[1 + axis], "coordinate", in->reading, &in->rows[in->count - 1].place[axis]));
  return SONDE_OK;
}

/* Where the first line is of neither form, the file was meant as a table, and the message on that stands. */
static sonde_status read_bare(reader *in)
{
  sonde_grid grid;
  char *words[5];
  SONDE_TRY(sonde_grid_read(in->listing->path, SONDE_TABLE_MAX_BYTES, NULL, NULL, in->reading->pool, &grid, NULL));
  sonde_pest_lines lines = {in->listing->path, grid.text, 0};
  SONDE_TRY(allocate(in, sonde_min(strlen(grid.text), SONDE_TABLE_MAX_ROWS)));
  char *line = sonde_pest_next_line(&lines);
  const bool delimited = line && strpbrk(line, ",;\t");
  size_t count = line ? split_bore(line, words) : 0;
  if (!count) return SONDE_BAD_INPUT;
  const bool headed = (is_heading(words[0], "name") || sonde_heading_is(words[0], "obsnme")) &&
                      (count == 1 || (is_heading(words[1], "x") && is_heading(words[2], "y") &&
                                      (count == 3 || (count == 4 && sonde_heading_is(words[3], "layer")))));
  in->width = count;
  in->bores = count > 1;
  if (in->bores && headed && delimited) return SONDE_BAD_INPUT;
  if (in->bores && !headed && (count < 3 || !sonde_pest_scan_number(words[1], &(double){0}))) return SONDE_BAD_INPUT;
  in->listing->dimension = in->bores ? 2 : 0;
  if (!headed) SONDE_TRY(read_bore(in, &lines, words, count));
  while ((line = sonde_pest_next_line(&lines)))
    if ((count = split_bore(line, words))) SONDE_TRY(read_bore(in, &lines, words, count));
  return in->count ? SONDE_OK : SONDE_BAD_INPUT;
}

/* ---- Matching ---- */

/* The row of the name itself, or else of its longest stem. A row that names an observation is no stem. */
static size_t find_row(const sonde_pest_lookup *rows, const sonde_pest_control *control, const char *name)
{
  char stem[8 * SONDE_PEST_MAX_NAME];
  snprintf(stem, sizeof stem, "%s", name);
  size_t row = sonde_pest_find(rows, stem);
  for (char *mark; row == SONDE_NO_NAME && (mark = strrchr(stem, '_'));) {
    *mark = '\0';
    if (sonde_pest_find(&control->observation_names, stem) == SONDE_NO_NAME) row = sonde_pest_find(rows, stem);
  }
  return row;
}

static sonde_status match(reader *in, const sonde_pest_control *control)
{
  const char *path = in->listing->path;
  sonde_pest_lookup rows;
  bool *used = sonde_pool_take(in->reading->pool, in->count, 1, sizeof(bool));
  SONDE_TRY(sonde_pest_lookup_build(&in->rows->name, in->count, sizeof *in->rows, in->reading, &rows));
  if (rows.repeat) return sonde_pest_refuse(in->reading, "%s lists '%s' twice; list it once", path, rows.repeat);
  for (size_t i = 0; i < control->observation_count; i++) {
    const size_t row = find_row(&rows, control, control->observations[i].name);
    if (row != SONDE_NO_NAME) in->listing->row_of[i] = &in->rows[row], used[row] = true;
  }
  sonde_pest_tally unused = {0};
  for (size_t row = 0; row < in->count; row++) {
    if (used[row]) continue;
    sonde_pest_count(&unused, in->rows[row].name);
    if (!in->bores || unused.count == in->count)
      return sonde_pest_refuse(
          in->reading,
          "%s, line %zu: '%s' stands for no observation of %s; give an observation's name, such as "
          "'%.80s', or its start up to an underscore",
          path, in->lines[row], in->rows[row].name, control->path, control->observations->name);
  }
  sonde_pest_note_tally(in->reading, "bores without an observation", unused);
  return SONDE_OK;
}

sonde_status sonde_pest_listing_read(const char *path, const char *value_column, const sonde_pest_control *control,
                                     sonde_pest_reading *reading, sonde_pest_listing *listing)
{
  static const char *const forms[][4] = {{"obsnme", "x", "y"}, {"obsnme"}, {"name", "x", "y"}, {"name"}};
  static const sonde_table_columns choices[] = {forms[0], forms[1], forms[2], forms[3], NULL};
  *listing = (sonde_pest_listing){.path = path};
  listing->row_of = sonde_pool_take(reading->pool, control->observation_count, 1, sizeof(sonde_pest_listed *));
  if (!listing->row_of) return sonde_out_of_memory(reading->error);
  if (!path) return SONDE_OK;
  reader in = {.listing = listing, .reading = reading};
  sonde_table table;
  const char *expected = sonde_text_format(reading->pool, "name and any of x, y and %s", value_column);
  const sonde_status as_table = sonde_table_read_any(path, choices, expected, reading->pool, &table, reading->error);
  SONDE_TRY(as_table == SONDE_OK ? read_table(&in, &table, value_column) : read_bare(&in));
  return match(&in, control);
}
