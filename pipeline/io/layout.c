#include "pipeline/io/layout.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/heading.h"

enum { MAX_TITLE_LINES = 100, MAX_HEADER_LINES = 10, MOST_HEADINGS = 1000 };

/* ---- Rows ---- */

static void take_cell(sonde_row_reader *in, size_t size, sonde_table_row *row)
{
  const char *text = sonde_cell_trim(in->letters, &size);
  if (!size && in->separator == ' ') return; /* It is padding. */
  if (row->all_cells < in->capacity) row->cells[row->all_cells] = size ? in->letters : "";
  row->all_cells++;
  if (!size) return;
  memmove(in->letters, text, size);
  in->letters[size] = '\0';
  in->letters += size + 1;
  row->cell_count = row->all_cells;
}

/* Takes one row, which may be blank. */
static void split_row(sonde_row_reader *in, sonde_table_row *row)
{
  const char *text = in->rest + (in->of_numbers ? strspn(in->rest, " ") : 0);
  *row = (sonde_table_row){.cells = row->cells, .quoted = *text == '"'};
  row->comment = in->of_numbers && *text == '#' && !sonde_cell_is_missing(text, strcspn(text, ",;\t \n"));
  if (row->comment) text += strspn(text, "# ");
  const char *end = in->of_numbers ? text + strcspn(text, "\n") : in->end;
  in->line++;
  for (bool more = true; more && !in->open; text += text < in->end) {
    const char *start = text;
    size_t size;
    text = sonde_cell_scan(text, end, in->separator, in->letters, &size, in->of_numbers ? NULL : &in->open);
    for (; !in->of_numbers && start < text; start++) in->line += *start == '\n' && start + 1 < end;
    more = text < end && *text == in->separator;
    take_cell(in, size, row);
  }
  in->rest = text;
  row->line = in->line;
}

bool sonde_row_next(sonde_row_reader *in, sonde_table_row *row)
{
  for (row->cell_count = 0; !row->cell_count && in->rest < in->end && !in->open;) split_row(in, row);
  return row->cell_count > 0 && !in->open;
}

size_t sonde_row_find(const sonde_table_row *row, const char *name, bool kin, size_t first)
{
  for (size_t column = first; column < row->cell_count; column++)
    if ((kin ? sonde_heading_is_kin : sonde_heading_is)(row->cells[column], name)) return column;
  return SONDE_NO_COLUMN;
}

bool sonde_row_has(const sonde_table_row *row, const char *name, bool kin)
{
  return sonde_row_find(row, name, false, 0) != SONDE_NO_COLUMN ||
         (kin && row->cell_count <= MOST_HEADINGS && sonde_row_find(row, name, true, 0) != SONDE_NO_COLUMN);
}

size_t sonde_row_rank(const sonde_table_row *row, const sonde_table_columns *choices)
{
  for (size_t rank = 0; choices[rank / 2] && row->cell_count >= 2; rank++) {
    sonde_table_columns required = choices[rank / 2];
    while (*required && sonde_row_has(row, *required, rank % 2)) required++;
    if (!*required) return rank;
  }
  return SIZE_MAX;
}

size_t sonde_row_labels(const sonde_table_row *header)
{
  const bool kin = !sonde_row_has(header, "name", false);
  const size_t column = sonde_row_find(header, "name", kin, 0);
  return column == SONDE_NO_COLUMN || sonde_row_find(header, "name", kin, column + 1) == SONDE_NO_COLUMN
             ? column
             : SONDE_NO_COLUMN;
}

/* ---- A header that is known by its headings ---- */

/* Each line is tried afresh, as a title need not be valid CSV. It leaves the reader before the best one. */
static void find_headings(const sonde_grid *grid, const sonde_table_columns *choices, sonde_layout *layout)
{
  sonde_row_reader start = layout->reader;
  for (; *start.rest && start.line <= MAX_TITLE_LINES && layout->rank; start.line++) {
    for (const char *trial = ",;\t"; *trial; trial++) {
      if (grid->separator && *trial != grid->separator) continue;
      start.separator = *trial;
      sonde_row_reader in = start;
      do split_row(&in, &layout->header);
      while (!layout->header.cell_count && in.rest < in.end && in.line < start.line + MAX_HEADER_LINES);
      const size_t rank = in.open ? SIZE_MAX : sonde_row_rank(&layout->header, choices);
      if (rank < layout->rank) layout->rank = rank, layout->reader = start;
    }
    start.rest += strcspn(start.rest, "\n");
    start.rest += *start.rest == '\n';
  }
}

/* A row that has a name, a number or an answer is data, however much of it is missing. */
static bool is_units_below(const sonde_table_row *header, const sonde_table_row *row)
{
  bool has_unit = false, has_text = false;
  for (size_t column = 0; column < row->cell_count; column++) {
    const char *cell = row->cells[column];
    if (sonde_cell_parse_number(cell, &(double){0}) || !strcasecmp(cell, "yes") || !strcasecmp(cell, "true"))
      return false;
    if (!sonde_heading_is_no_unit(cell)) *(sonde_heading_is_unit(cell) ? &has_unit : &has_text) = true;
  }
  static const char *const axes[] = {"x", "y", "z"};
  for (size_t axis = 0; axis < SONDE_LENGTH(axes); axis++) {
    size_t column = sonde_row_find(header, axes[axis], false, 0);
    if (column == SONDE_NO_COLUMN) column = sonde_row_find(header, axes[axis], true, 0);
    if (!sonde_heading_is_unit(sonde_row_text(row, column))) return false;
  }
  return (has_unit || !has_text) && sonde_heading_is_no_unit(sonde_row_text(row, sonde_row_labels(header)));
}

/* ---- A header that is known by the numbers below it ---- */

/* By the last line that is not blank, which is no title. */
static char find_separator(const char *text)
{
  const char *end = text + strlen(text);
  while (end > text && strchr(" \t\n,;", end[-1])) end--;
  const char *start = end;
  while (start > text && start[-1] != '\n') start--;
  start += strspn(start, " ");
  for (const char *trial = ";\t, "; *trial && start < end; trial++)
    if (memchr(start, *trial, (size_t)(end - start))) return *trial;
  if (strchr(end, ';')) return ';';
  return ',';
}

bool sonde_row_is_rising(const sonde_table_row *cells, size_t first)
{
  for (size_t j = first; j < cells->cell_count; j++)
    if (!*cells->cells[j] || cells->cells[j][strspn(cells->cells[j], "0123456789")] ||
        (j > first && strtod(cells->cells[j], NULL) <= strtod(cells->cells[j - 1], NULL)))
      return false;
  return true;
}

/* Numbers are names after the heading of a column of labels, as in "run,101,102" and pandas' ",0,1". */
static bool heads_labels(const sonde_layout *in)
{
  const sonde_table_row *cells = &in->first;
  if (cells->cell_count < 2 || cells->cell_count > in->reader.capacity ||
      (in->header.cell_count == cells->cell_count && !in->header.comment))
    return false;
  return *cells->cells[0] ? sonde_heading_is_label(cells->cells[0]) : sonde_row_is_rising(cells, 1);
}

/* A row of failed results is a sample too, and must not pass for a header. */
static bool is_sample(const sonde_layout *in)
{
  if (heads_labels(in)) return false;
  for (size_t j = 0; j < sonde_min(in->first.cell_count, in->reader.capacity); j++) {
    char *cell = in->first.cells[j], *end;
    double number;
    if (sonde_cell_is_missing(cell, strlen(cell))) return true;
    (void)strtod(cell, &end);
    if (!in->first.comment && ((*cell && !*end) || sonde_cell_parse_number(cell, &number))) return true;
  }
  return false;
}

static bool is_units(const sonde_layout *in)
{
  const sonde_table_row *units = &in->header, *header = &in->units;
  const size_t width = in->first.cell_count;
  const bool fits =
      header->cell_count == width || (header->cell_count + 1 == width && header->cell_count > 1 && !header->comment);
  if (!header->cell_count || !fits || units->cell_count > width || width > in->reader.capacity) return false;
  bool plain = true;
  for (size_t j = 0; j < units->cell_count; j++) {
    if (!sonde_heading_is_unit(units->cells[j])) return false;
    plain &= !strpbrk(units->cells[j], "/[(") && (!j || strcmp(units->cells[j], units->cells[j - 1]) != 0);
  }
  /* Below a remark, "h,m" may be names. */
  return !header->comment || !plain;
}

/* Until it ends, `header` and `units` hold the two rows above the first, in that order upward. */
static sonde_status find_first_sample(sonde_layout *in, const char *path, sonde_error *error)
{
  while (sonde_row_next(&in->reader, &in->first) && !is_sample(in)) {
    char **spare = in->units.cells;
    in->units = in->header;
    in->header = in->first;
    in->first.cells = spare;
  }
  const sonde_table_row above = in->header, higher = in->units;
  const bool has_units = is_units(in);
  in->units = has_units ? above : (sonde_table_row){0};
  if (has_units)
    in->header = higher;
  else if (higher.cell_count && !higher.comment && higher.cell_count == in->first.cell_count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, lines %zu and %zu: either could be the header; start a title with #, and put units in "
                      "brackets, as in [mg/L]",
                      path, higher.line, above.line);
  return SONDE_OK;
}

/* ---- Both ---- */

sonde_status sonde_layout_find(const char *path, const sonde_grid *grid, const sonde_table_columns *choices,
                               size_t most_columns, sonde_pool *pool, sonde_layout *layout, sonde_error *error)
{
  const size_t size = strlen(grid->text), capacity = sonde_min(size + 1, most_columns);
  sonde_row_reader *in = &layout->reader;
  *layout = (sonde_layout){.rank = SIZE_MAX};
  *in = (sonde_row_reader){grid->separator, !choices, grid->text, grid->text + size, .capacity = capacity};
  in->letters = choices ? sonde_pool_take(pool, size + 2, 1, 1) : grid->text;
  sonde_table_row *const rows[] = {&layout->header, &layout->units, &layout->first};
  for (size_t i = 0; i < SONDE_LENGTH(rows); i++) rows[i]->cells = sonde_pool_take(pool, capacity, 1, sizeof(char *));
  if (pool->failed) return sonde_out_of_memory(error);
  if (!choices) {
    if (!in->separator) in->separator = find_separator(grid->text);
    return find_first_sample(layout, path, error);
  }
  find_headings(grid, choices, layout);
  if (layout->rank == SIZE_MAX) return SONDE_OK;
  sonde_row_next(in, &layout->header);
  if (!sonde_row_next(in, &layout->first) || !is_units_below(&layout->header, &layout->first)) return SONDE_OK;
  const sonde_table_row spare = layout->units;
  layout->units = layout->first, layout->first = spare;
  sonde_row_next(in, &layout->first);
  return SONDE_OK;
}

/* ---- Decimal marks ---- */

void sonde_marks_note(sonde_decimal_marks *marks, const char *number, char mark, size_t line)
{
  if (strchr(number, mark))
    (sonde_cell_may_group_thousands(number, mark) ? marks->doubtful : marks->sure)[mark == ','] = line;
}

char sonde_marks_ambiguous(const sonde_decimal_marks *marks, char separator)
{
  if (marks->sure[1]) return '.';
  return separator != ';' || marks->sure[0] || marks->doubtful[0] ? ',' : '\0';
}
