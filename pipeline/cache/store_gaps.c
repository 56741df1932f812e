#include "pipeline/cache/store_gaps.h"

/* H5Dget_space_status() cannot tell: before HDF5 1.10.9 it takes every compressed dataset for partly allocated. */
static bool lacks_chunks(hid_t dataset, hid_t creation)
{
  hsize_t sizes[H5S_MAX_RANK], chunk[H5S_MAX_RANK], needed = 1, stored = 0;
  const hid_t space = H5Dget_space(dataset);
  const int rank = H5Sget_simple_extent_dims(space, sizes, NULL);
  const bool known =
      H5Pget_chunk(creation, H5S_MAX_RANK, chunk) == rank && H5Dget_num_chunks(dataset, space, &stored) >= 0;
  H5Sclose(space);
  for (int axis = 0; known && axis < rank; axis++) needed *= sonde_pieces(sizes[axis], sonde_max(chunk[axis], 1));
  return known && stored < needed;
}

const char *sonde_store_find_gap(hid_t dataset)
{
  const hid_t creation = H5Dget_create_plist(dataset);
  const H5D_layout_t layout = H5Pget_layout(creation);
  const char *reason = NULL;
  if (layout == H5D_VIRTUAL)
    reason = "is virtual, so any source that is missing would read as zeros; copy its values into an ordinary dataset";
  else if (H5Dget_storage_size(dataset) == 0)
    reason = "was created but never filled";
  else if (layout == H5D_CHUNKED && lacks_chunks(dataset, creation))
    reason = "has chunks that were never written, as if its writer stopped early; write every value, or shrink it to "
             "the rows that are whole";
  H5Pclose(creation);
  return reason;
}

static bool is_all(const double *row, size_t count, double value)
{
  for (size_t j = 0; j < count; j++)
    if (row[j] != value) return false;
  return true;
}

size_t sonde_store_written_rows(hid_t dataset, sonde_array_shape shape, const double *numbers)
{
  const hid_t creation = H5Dget_create_plist(dataset);
  hsize_t chunk[2] = {0};
  H5D_alloc_time_t allocation = H5D_ALLOC_TIME_EARLY;
  double fill = 0;
  const bool chunked = H5Pget_layout(creation) == H5D_CHUNKED && H5Pget_chunk(creation, 2, chunk) == 2 && chunk[0];
  H5Pget_alloc_time(creation, &allocation);
  H5Pget_fill_value(creation, H5T_NATIVE_DOUBLE, &fill);
  H5Pclose(creation);
  /* Without chunks, datasets are mostly written in one call. */
  if (!chunked && fill == 0) return shape.rows;

  size_t written = shape.rows;
  while (written && is_all(numbers + (written - 1) * shape.columns, shape.columns, fill)) written--;
  /* A chunk that is allocated on demand was written to, so a tail that covers the last one is data. */
  const bool covers = chunked && allocation == H5D_ALLOC_TIME_INCR && written <= (shape.rows - 1) / chunk[0] * chunk[0];
  if (covers || !written) return shape.rows;
  for (size_t row = 0; row < written; row++)
    if (is_all(numbers + row * shape.columns, shape.columns, fill)) return shape.rows;
  return written;
}
