/* The same bytes as samples, as points and as a design. */
#include "fuzz.h"
#include "pipeline/io/design_file.h"
#include "pipeline/io/points.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = as_file(data, size), *names[] = {"1", "2", "well"};
  const sonde_points candidates = {.count = SONDE_LENGTH(names), .names = names};
  sonde_pool pool = {0};
  sonde_error error = {0};
  sonde_matrix matrix;
  sonde_points points;
  double *design;
  if (accepted(sonde_matrix_read_csv(path, &pool, &matrix, &error), &error))
    require_finite(matrix.values, matrix.rows * matrix.columns);
  if (accepted(sonde_points_read(path, "noise_std", false, &pool, &points, &error), &error))
    require_finite(points.coordinates, points.count * points.dimension);
  if (accepted(sonde_design_read(path, &candidates, &pool, &design, &error), &error))
    require_finite(design, candidates.count);
  sonde_pool_release(&pool);
  return 0;
}
