/* Checksums would stop nearly every changed archive, so the bytes are also packed as the XML of a sheet, its strings
   and its styles, with a bar between them. */
#include "../book.h"
#include "fuzz.h"
#include "pipeline/io/points.h"
#include "pipeline/io/text.h"

static void read_both_ways(const char *path, sonde_pool *pool)
{
  sonde_error error = {0};
  sonde_matrix matrix;
  sonde_points points;
  if (accepted(sonde_matrix_read(path, pool, &matrix, &error), &error))
    require_finite(matrix.values, matrix.rows * matrix.columns);
  if (accepted(sonde_points_read(path, NULL, "noise_std", false, pool, &points, &error), &error))
    require_finite(points.coordinates, points.count * points.dimension);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  sonde_pool pool = {0};
  char *rest, *text = sonde_pool_take(&pool, size + 1, 1, 1);
  require(text != NULL);
  book parts = {.sheets = {strtok_r(memcpy(text, data, size), "|", &rest)}};
  parts.strings = strtok_r(NULL, "|", &rest);
  parts.styles = strtok_r(NULL, "|", &rest);
  const char *path = sonde_text_format(&pool, "fuzz-%ld.xlsx", (long)getpid());
  require(book_write(path, parts));
  read_both_ways(path, &pool);
  unlink(path);
  read_both_ways(as_file(data, size), &pool);
  sonde_pool_release(&pool);
  return 0;
}
