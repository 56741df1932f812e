/* The text form is a line "ROWS COLUMNS CODE", the numbers by rows, and the names below lines that start with *. Code 2
   has names for rows and then for columns, 1 has one list for both, and -1 has that and only the diagonal. */
#include "pipeline/import/pest/matrix_file.h"

#include <math.h>
#include <string.h>

#include "pipeline/import/pest/binary.h"
#include "pipeline/import/pest/lines.h"
#include "pipeline/io/cell.h"
#include "pipeline/io/input.h"

static bool read_header(sonde_pest_lines *lines, double *header)
{
  char *line = sonde_pest_next_line(lines), *words[3];
  if (!line || sonde_pest_split(line, ' ', 3, words) != 3) return false;
  for (size_t i = 0; i < 3; i++) {
    const char *end = sonde_pest_scan_number(words[i], &header[i]);
    if (!end || *end || header[i] != floor(header[i]) || fabs(header[i]) > 1e9) return false;
  }
  return header[0] >= 1 && header[1] >= 1 && (header[2] == 2 || (fabs(header[2]) == 1 && header[0] == header[1]));
}

/* Numbers of a fixed width may touch where the second has a sign. */
static sonde_status read_numbers(sonde_pest_lines *lines, sonde_pest_reading *reading, sonde_matrix *table)
{
  const size_t total = table->rows * table->columns;
  size_t count = 0;
  for (const char *line; (line = sonde_pest_next_line(lines)) && *line != '*';)
    for (; *line; line += strspn(line, " \t"), count++) {
      double number;
      const char *end = sonde_pest_scan_number(line, &number);
      if (!end || !strchr(" \t+-", *end))
        return sonde_pest_refuse(reading, "%s, line %zu: '%.*s' is not a finite number; write it like 1.5e-3",
                                 lines->path, lines->number, (int)sonde_min(strcspn(line, " \t"), 80), line);
      if (count < total) table->values[count] = number;
      line = end;
    }
  if (count == total) return SONDE_OK;
  return sonde_pest_refuse(reading,
                           "%s: its first line calls for %zu numbers, but there are %zu up to line %zu; correct that "
                           "line or, if the file is cut short, copy it again",
                           lines->path, total, count, lines->number);
}

static sonde_status read_names(sonde_pest_lines *lines, size_t expected, sonde_pest_reading *reading,
                               const char ***names)
{
  size_t count = 0;
  *names = sonde_pool_take(reading->pool, expected, 1, sizeof(char *));
  if (!*names) return sonde_out_of_memory(reading->error);
  for (char *line; (line = sonde_pest_next_line(lines)) && *line != '*'; count++) {
    const char *name = sonde_pest_name(sonde_pest_next_word(&line, ' '), reading->pool);
    if (!name || line)
      return sonde_pest_refuse(reading, "%s, line %zu: give one name of 1 to %d characters on a line", lines->path,
                               lines->number, SONDE_PEST_MAX_NAME);
    if (count < expected) (*names)[count] = name;
  }
  if (count == expected) return SONDE_OK;
  return sonde_pest_refuse(
      reading,
      "%s: its first line calls for %zu names, but there are %zu up to line %zu; correct that line "
      "or, if the file is cut short, copy it again",
      lines->path, expected, count, lines->number);
}

static sonde_status read_text(const char *path, sonde_pest_reading *reading, sonde_pest_matrix *matrix)
{
  sonde_pest_lines lines = {.path = path};
  sonde_matrix *table = &matrix->table;
  double header[3];
  char *bytes;
  size_t size;
  SONDE_TRY(sonde_file_read(path, SONDE_MATRIX_MAX_BYTES, reading->pool, &bytes, &size, reading->error));
  const sonde_status decoded = sonde_text_decode(path, bytes, size, reading->pool, &lines.rest, reading->error);
  if (decoded == SONDE_FAILED) return decoded;
  if (decoded == SONDE_OK) sonde_cell_simplify_typography(lines.rest);
  if (decoded != SONDE_OK || !read_header(&lines, header))
    return sonde_pest_refuse(reading,
                             "%s is not a PEST matrix; give a binary one (.jcb, .jco), or text that starts with the "
                             "counts of rows and columns and the code 1, 2 or -1",
                             path);
  matrix->diagonal = header[2] < 0;
  *table = (sonde_matrix){.path = path, .rows = (size_t)header[0], .columns = matrix->diagonal ? 1 : (size_t)header[1]};
  if (table->rows * table->columns > strlen(lines.rest) / 2)
    return sonde_pest_refuse(
        reading,
        "%s is too short for the %zu numbers that line %zu calls for; correct that line or, if the "
        "file is cut short, copy it again",
        path, table->rows * table->columns, lines.number);
  SONDE_TRY(sonde_matrix_allocate(table, reading->pool, reading->error));
  SONDE_TRY(read_numbers(&lines, reading, table));
  SONDE_TRY(read_names(&lines, table->rows, reading, &table->labels));
  table->names = table->labels;
  return header[2] == 2 ? read_names(&lines, table->columns, reading, &table->names) : SONDE_OK;
}

sonde_status sonde_pest_matrix_read(const char *path, sonde_pest_reading *reading, sonde_pest_matrix *matrix)
{
  const sonde_matrix *table = &matrix->table;
  *matrix = (sonde_pest_matrix){0};
  SONDE_TRY(sonde_pest_is_binary(path) ? sonde_pest_binary_read(path, reading, &matrix->table)
                                       : read_text(path, reading, matrix));
  SONDE_TRY(sonde_pest_lookup_build(table->labels, table->rows, sizeof(char *), reading, &matrix->rows));
  SONDE_TRY(sonde_pest_lookup_build(table->names, matrix->diagonal ? table->rows : table->columns, sizeof(char *),
                                    reading, &matrix->columns));
  if (!matrix->rows.repeat && !matrix->columns.repeat) return SONDE_OK;
  return sonde_pest_refuse(reading,
                           "%s: two %s are called '%s'; if longer names were cut to fit a .jco, save the matrix as a "
                           ".jcb with long names",
                           path, matrix->rows.repeat ? "rows" : "columns",
                           matrix->rows.repeat ? matrix->rows.repeat : matrix->columns.repeat);
}
