#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  sonde_pool pool = {0};
  sonde_error error = {0};
  sonde_matrix matrix;
  if (accepted(sonde_matrix_read(as_file(data, size), &pool, &matrix, &error), &error))
    require_finite(matrix.values, matrix.rows * matrix.columns);
  sonde_pool_release(&pool);
  return 0;
}
