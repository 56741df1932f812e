#include "pipeline/io/grid.h"

#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/geojson.h"
#include "pipeline/io/input.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"
#include "pipeline/io/worksheet.h"

/* A cell's XML is several times as long as its text. */
enum { XML_PER_TEXT = 8, MAX_XML_BYTES = 1 << 30 };

typedef struct {
  sonde_workbook book;
  sonde_shared_strings strings;
  size_t limit;
  const sonde_worksheet *sheet;
  sonde_worksheet_text chosen;
  sonde_pool *pool;
  sonde_error *error;
} choice;

static sonde_status read_sheet(choice *in, const sonde_worksheet *sheet, sonde_worksheet_text *text)
{
  SONDE_TRY(sonde_worksheet_read(&in->book, &in->strings, sheet->part, in->limit, in->pool, text, in->error));
  sonde_cell_simplify_typography(text->text);
  return SONDE_OK;
}

static sonde_status choose_by_name(choice *in, const char *name)
{
  const char *nearest = NULL;
  for (in->sheet = in->book.sheets; in->sheet < in->book.sheets + in->book.sheet_count; in->sheet++) {
    if (!in->sheet->part) continue;
    if (!sonde_names_compare_folded(in->sheet->name, name)) return read_sheet(in, in->sheet, &in->chosen);
    sonde_text_keep_nearest(name, in->sheet->name, &nearest);
  }
  return sonde_fail(in->error, SONDE_BAD_INPUT, "%s has no sheet '%.80s'; the nearest is '%.80s'",
                    in->book.archive.path, name, nearest ? nearest : "");
}

static sonde_status choose_by_test(choice *in, sonde_grid_test *test, const void *context)
{
  const char *path = in->book.archive.path;
  bool passed = false;
  size_t total = 0, unpacked = 0;
  for (const sonde_worksheet *sheet = in->book.sheets; sheet < in->book.sheets + in->book.sheet_count; sheet++) {
    sonde_worksheet_text text;
    if (!sheet->part || sheet->hidden) continue;
    SONDE_TRY(read_sheet(in, sheet, &text));
    total += text.size;
    unpacked += sonde_archive_size(&in->book.archive, sheet->part);
    if (total > in->limit || unpacked > in->book.archive.limit)
      return sonde_fail(in->error, SONDE_BAD_INPUT,
                        "%s: its sheets together are beyond the limits; name one, as in %s#%s", path,
                        sonde_path_name(path), sheet->name);
    if (!text.size && !text.uncalculated_row) continue;
    const bool passes = !test || test(&(sonde_grid){text.text, .separator = '\t'}, context);
    if (passes && passed)
      return sonde_fail(in->error, SONDE_BAD_INPUT,
                        "%s: the sheets '%s' and '%s' could both be the table; name one, as in %s#%s", path,
                        in->sheet->name, sheet->name, sonde_path_name(path), sheet->name);
    if (passes || !in->sheet) in->sheet = sheet, in->chosen = text;
    passed |= passes;
  }
  return in->sheet ? SONDE_OK
                   : sonde_fail(in->error, SONDE_BAD_INPUT, "%s has no visible sheet with cells in it", path);
}

static sonde_status choose(choice *in, const char *name, sonde_grid_test *test, const void *context)
{
  SONDE_TRY(sonde_workbook_read(&in->book, in->pool, in->error));
  SONDE_TRY(sonde_worksheet_strings(&in->book, in->limit, in->pool, &in->strings, in->error));
  SONDE_TRY(name ? choose_by_name(in, name) : choose_by_test(in, test, context));
  if (!in->chosen.uncalculated_row) return SONDE_OK;
  return sonde_fail(in->error, SONDE_BAD_INPUT,
                    "%s, sheet '%s', row %zu, column %zu: the formula was never calculated; recalculate and save the "
                    "workbook in a spreadsheet, or store values",
                    in->book.archive.path, in->sheet->name, in->chosen.uncalculated_row,
                    in->chosen.uncalculated_column);
}

sonde_status sonde_grid_read(const char *path, size_t limit, sonde_grid_test *test, const void *context,
                             sonde_pool *pool, sonde_grid *grid, sonde_error *error)
{
  const char *sheet, *file = sonde_path_without_sheet(path, pool, &sheet);
  char *bytes;
  size_t size;
  *grid = (sonde_grid){0};
  SONDE_TRY(sonde_file_read(file, limit, pool, &bytes, &size, error));
  if (strncmp(bytes, "PK\3\4", 4) != 0) {
    SONDE_TRY(sonde_text_decode(file, bytes, size, pool, &grid->text, error));
    grid->json = sonde_geojson_is(grid->text);
    if (!grid->json) sonde_cell_simplify_typography(grid->text);
    return sheet ? sonde_fail(error, SONDE_BAD_INPUT, "%s is text and has no sheets; leave out #%s", file, sheet)
                 : SONDE_OK;
  }
  choice in = {.limit = limit, .pool = pool, .error = error};
  const size_t unpacked = XML_PER_TEXT * sonde_min(limit, MAX_XML_BYTES / XML_PER_TEXT);
  SONDE_TRY(sonde_archive_open(file, bytes, size, unpacked, &in.book.archive, error));
  const sonde_status status = choose(&in, sheet, test, context);
  sonde_archive_close(&in.book.archive);
  *grid = (sonde_grid){in.chosen.text, .separator = '\t'};
  return status;
}
