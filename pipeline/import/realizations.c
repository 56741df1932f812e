#include "pipeline/import/realizations.h"

#include <string.h>

#include "pipeline/import/matrix.h"
#include "pipeline/io/cell.h"
#include "pipeline/io/input.h"
#include "pipeline/io/text.h"

size_t sonde_label_number(json_t *numbers, const char *label)
{
  if (!json_object_get(numbers, label))
    json_object_set_new_nocheck(numbers, label, json_integer((json_int_t)json_object_size(numbers)));
  return (size_t)json_integer_value(json_object_get(numbers, label));
}

/* Cuts the text into lines, and keeps the last cell of each that is not blank. */
static size_t list_labels(char *text, const char **labels)
{
  size_t count = 0;
  for (char *line = text, *end; *line; line = end) {
    char *next = end = line + strcspn(line, "\n");
    end += *end != '\0';
    while (next > line && strchr(",;\t \"", next[-1])) next--;
    *next = '\0';
    while (next > line && !strchr(",;\t\"", next[-1])) next--;
    if (*next && *line != '#') labels[count++] = next + strspn(next, " ");
  }
  return count;
}

sonde_status sonde_realizations_read(const char *path, size_t count, const char *rows, sonde_pool *pool,
                                     size_t **numbers, sonde_error *error)
{
  SONDE_SCRATCH(scratch);
  size_t lines = 1, found;
  char *text;
  sonde_matrix array;
  const bool binary = strlen(path) > 4 && !strcmp(path + strlen(path) - 4, ".npy");
  SONDE_TRY(binary ? sonde_matrix_read(path, &scratch, &array, error)
                   : sonde_text_read(path, SONDE_MATRIX_MAX_BYTES, &scratch, &text, error));
  for (const char *c = binary ? "" : text; *c; c++) lines += *c == '\n';
  const char **labels = sonde_pool_take(&scratch, binary ? array.rows : lines, 1, sizeof *labels);
  *numbers = sonde_pool_take(pool, count, 1, sizeof **numbers);
  if (!labels || !*numbers) return sonde_out_of_memory(error);
  for (found = 0; binary && found < array.rows; found++)
    labels[found] = sonde_text_format(&scratch, "%.17g", array.values[(found + 1) * array.columns - 1]);
  if (!binary) found = list_labels(text, labels);
  const bool headed = found == count + 1 && !sonde_cell_parse_number(*labels, &(double){0});
  if (found != count + headed)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has %zu labels, but there are %zu %s; give one on a line for each, in their order", path,
                      found, count, rows);
  json_t *known = json_object();
  for (size_t i = 0; i < count; i++) (*numbers)[i] = sonde_label_number(known, labels[i + headed]);
  json_decref(known);
  return SONDE_OK;
}
