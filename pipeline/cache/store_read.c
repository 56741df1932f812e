#include "pipeline/cache/store.h"

#include <errno.h>
#include <hdf5.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline/cache/store_gaps.h"
#include "pipeline/io/text.h"

enum { MAX_TEXT_BYTES = 128 << 20 };

sonde_status sonde_store_open(const char *path, sonde_store *store, sonde_error *error)
{
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  struct stat facts;
  if (stat(path, &facts) != 0 || access(path, R_OK) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  *store = (sonde_store){S_ISREG(facts.st_mode) ? H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT) : -1, path, false};
  if (store->file < 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is not an HDF5 file, is cut short, or is still open in the program that writes it", path);
  return SONDE_OK;
}

void sonde_store_close(sonde_store *store)
{
  if (store->file >= 0) H5Fclose(store->file);
  store->file = -1;
}

bool sonde_store_has(const sonde_store *store, const char *name)
{
  return H5Lexists(store->file, name, H5P_DEFAULT) > 0;
}

static sonde_status refuse(const sonde_store *store, const char *name, const char *reason, sonde_error *error)
{
  return sonde_fail(error, SONDE_BAD_INPUT, "%s: the dataset %s %s", store->path, name, reason);
}

static sonde_status refuse_unopened(const sonde_store *store, const char *name, sonde_error *error)
{
  H5L_info_t link;
  if (H5Lget_info(store->file, name, &link, H5P_DEFAULT) < 0) return refuse(store, name, "is missing", error);
  if (link.type != H5L_TYPE_HARD)
    return refuse(store, name, "is a link to something that cannot be opened; store the values in this file", error);
  unsigned major = 0, minor = 0, release = 0;
  H5get_libversion(&major, &minor, &release);
  return sonde_fail(
      error, SONDE_BAD_INPUT,
      "%s: %s is there, but HDF5 %u.%u.%u cannot open it as a dataset; if a newer HDF5 wrote it, write it "
      "again without libver=\"latest\"",
      store->path, name, major, minor, release);
}

sonde_status sonde_store_shape(const sonde_store *store, const char *name, sonde_array_shape *shape, sonde_error *error)
{
  static const char *const ranks[] = {"must be one number", "must have one dimension", "must have two dimensions"};
  const hid_t dataset = H5Dopen2(store->file, name, H5P_DEFAULT);
  if (dataset < 0) return refuse_unopened(store, name, error);
  const hid_t space = H5Dget_space(dataset);
  hsize_t sizes[H5S_MAX_RANK] = {1, 1};
  const int rank = H5Sget_simple_extent_type(space) == H5S_NULL ? -1 : H5Sget_simple_extent_dims(space, sizes, NULL);
  H5Sclose(space);
  H5Dclose(dataset);

  if (rank != shape->rank) return refuse(store, name, ranks[shape->rank], error);
  if (!sizes[0] || !sizes[1]) return refuse(store, name, "is empty", error);
  if (sizes[0] > SONDE_STORE_MAX_VALUES / sizes[1])
    return refuse(store, name, "is over the limit of 5e8 values", error);
  if (!shape->rows) shape->rows = sizes[0];
  if (!shape->columns) shape->columns = sizes[1];
  if (shape->rows != sizes[0] || shape->columns != sizes[1])
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the dataset %s is %zu x %zu, but the other datasets call for %zu x %zu, one sample or point "
                      "a row",
                      store->path, name, (size_t)sizes[0], (size_t)sizes[1], shape->rows, shape->columns);
  return SONDE_OK;
}

/* Gives the reason for a refusal, or NULL. */
static const char *read_numbers(hid_t dataset, size_t count, sonde_pool *pool, double **numbers)
{
  const hid_t type = H5Dget_type(dataset);
  const H5T_class_t class = H5Tget_class(type);
  H5Tclose(type);
  if (class != H5T_FLOAT && class != H5T_INTEGER) return "must hold real numbers";
  const char *gap = sonde_store_find_gap(dataset);
  if (gap) return gap;
  *numbers = sonde_pool_doubles(pool, count, 1);
  if (!*numbers) return "is too large for this machine's memory";
  if (H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, *numbers) < 0)
    return "is damaged, or compressed in a way that this HDF5 lacks; make the file again, with gzip or no compression";
  return NULL;
}

static sonde_status read_written(const sonde_store *store, const char *name, sonde_array_shape *shape, sonde_pool *pool,
                                 double **numbers, sonde_error *error)
{
  SONDE_TRY(sonde_store_shape(store, name, shape, error));
  const size_t count = shape->rows * shape->columns;
  const hid_t dataset = H5Dopen2(store->file, name, H5P_DEFAULT);
  const char *reason = read_numbers(dataset, count, pool, numbers);
  /* A last point at the origin, or a last weight of 0, is common. A last sample of nothing but zeros is not. */
  const bool samples = shape->rank == 2 && (!strncmp(name, "inner/", 6) || !strncmp(name, "outer/", 6));
  const size_t written = !reason && samples ? sonde_store_written_rows(dataset, *shape, *numbers) : shape->rows;
  H5Dclose(dataset);
  if (reason) return refuse(store, name, reason, error);
  if (written < shape->rows)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the dataset %s has only its fill value from row %zu (counted from 0) on, as if its writer "
                      "stopped early; write every row or, if these are meant, make NaN its fill value",
                      store->path, name, written);
  return SONDE_OK;
}

static sonde_status check_finite(const sonde_store *store, const char *name, sonde_array_shape shape,
                                 const double *numbers, bool blank_rows, sonde_error *error)
{
  for (size_t row = 0; row < shape.rows; row++) {
    const double *values = numbers + row * shape.columns;
    size_t blanks = 0;
    while (blank_rows && blanks < shape.columns && isnan(values[blanks])) blanks++;
    for (size_t j = 0; j < shape.columns && blanks < shape.columns; j++)
      if (!isfinite(values[j]))
        return sonde_fail(
            error, SONDE_BAD_INPUT,
            "%s: the dataset %s has %s in row %zu, column %zu (counted from 0); every value must be finite%s",
            store->path, name, isnan(values[j]) ? "NaN" : "an infinity", row, j,
            blank_rows ? ", or the whole row NaN" : "");
  }
  return SONDE_OK;
}

sonde_status sonde_store_numbers(const sonde_store *store, const char *name, sonde_array_shape *shape, sonde_pool *pool,
                                 double **numbers, sonde_error *error)
{
  SONDE_TRY(read_written(store, name, shape, pool, numbers, error));
  return check_finite(store, name, *shape, *numbers, false, error);
}

sonde_status sonde_store_numbers_or_blank_rows(const sonde_store *store, const char *name, sonde_array_shape *shape,
                                               sonde_pool *pool, double **numbers, sonde_error *error)
{
  SONDE_TRY(read_written(store, name, shape, pool, numbers, error));
  return check_finite(store, name, *shape, *numbers, true, error);
}

/* They take the place of the doubles that they were read as. */
sonde_status sonde_store_sizes(const sonde_store *store, const char *name, size_t count, sonde_pool *pool,
                               const size_t **sizes, sonde_error *error)
{
  _Static_assert(sizeof(size_t) <= sizeof(double), "a size fits in a double's place");
  double *numbers;
  SONDE_TRY(sonde_store_numbers(store, name, &SONDE_VECTOR(count), pool, &numbers, error));
  for (size_t i = 0; i < count; i++) {
    if (numbers[i] < 0 || numbers[i] > 1e15 || numbers[i] != floor(numbers[i]))
      return refuse(store, name, "must hold whole numbers from 0", error);
    memcpy((char *)numbers + i * sizeof(size_t), &(size_t){(size_t)numbers[i]}, sizeof(size_t));
  }
  *sizes = (const void *)numbers;
  return SONDE_OK;
}

/* Reads `count` strings of the given type from a dataset or an attribute. */
static bool read_strings(hid_t object, hid_t type, size_t count, sonde_pool *pool, const char **texts)
{
  if (!texts || H5Tget_class(type) != H5T_STRING) return false;
  const bool variable = H5Tis_variable_str(type) > 0;
  const size_t size = variable ? sizeof(char *) : H5Tget_size(type);
  void *raw = size <= MAX_TEXT_BYTES / count ? sonde_pool_take(pool, count, size, 1) : NULL;
  if (!raw) return false;
  const bool attribute = H5Iget_type(object) == H5I_ATTR;
  if ((attribute ? H5Aread(object, type, raw) : H5Dread(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, raw)) < 0)
    return false;
  for (size_t i = 0; i < count; i++) {
    char *text = variable ? ((char **)raw)[i] : (char *)raw + i * size;
    size_t length = text ? strnlen(text, variable ? MAX_TEXT_BYTES : size) : 0;
    while (length && text[length - 1] == ' ') length--; /* Fortran pads with spaces */
    texts[i] = sonde_text_format(pool, "%.*s", (int)length, text ? text : "");
    if (variable) H5free_memory(text);
  }
  return !pool->failed;
}

sonde_status sonde_store_texts(const sonde_store *store, const char *name, size_t count, sonde_pool *pool,
                               const char ***texts, sonde_error *error)
{
  SONDE_TRY(sonde_store_shape(store, name, &SONDE_VECTOR(count), error));
  *texts = sonde_pool_take(pool, count, 1, sizeof(char *));
  if (!*texts) return sonde_out_of_memory(error);
  const hid_t dataset = H5Dopen2(store->file, name, H5P_DEFAULT), type = H5Dget_type(dataset);
  const bool read = read_strings(dataset, type, count, pool, *texts);
  H5Tclose(type);
  H5Dclose(dataset);
  return read ? SONDE_OK : refuse(store, name, "must hold strings, of 128 MB at most", error);
}

/* Negative unless the attribute exists and has one value. */
static hid_t open_attribute(const sonde_store *store, const char *name)
{
  const hid_t attribute = H5Aopen(store->file, name, H5P_DEFAULT);
  if (attribute < 0) return -1;
  const hid_t space = H5Aget_space(attribute);
  const bool single = H5Sget_simple_extent_npoints(space) == 1;
  H5Sclose(space);
  if (!single) H5Aclose(attribute);
  return single ? attribute : -1;
}

const char *sonde_store_text_attribute(const sonde_store *store, const char *name, sonde_pool *pool)
{
  const hid_t attribute = open_attribute(store, name);
  if (attribute < 0) return NULL;
  const hid_t type = H5Aget_type(attribute);
  const char *text = NULL;
  read_strings(attribute, type, 1, pool, &text);
  H5Tclose(type);
  H5Aclose(attribute);
  return text;
}

double sonde_store_number_attribute(const sonde_store *store, const char *name)
{
  const hid_t attribute = open_attribute(store, name);
  if (attribute < 0) return NAN;
  double number;
  if (H5Aread(attribute, H5T_NATIVE_DOUBLE, &number) < 0) number = NAN;
  H5Aclose(attribute);
  return number;
}

/* Negative if the object cannot be opened, or is an array of numbers that cannot be read. */
static herr_t verify(hid_t file, const char *name, const H5L_info_t *link, void *context)
{
  (void)link, (void)context;
  SONDE_SCRATCH(pool);
  const hid_t object = H5Oopen(file, name, H5P_DEFAULT);
  bool sound = object >= 0;
  if (sound && H5Iget_type(object) == H5I_DATASET) {
    const hid_t type = H5Dget_type(object), space = H5Dget_space(object);
    const size_t count = (size_t)H5Sget_simple_extent_npoints(space);
    if (count > SONDE_STORE_MAX_VALUES)
      sound = false;
    else if (count && H5Tget_class(type) == H5T_STRING)
      sound = read_strings(object, type, count, &pool, sonde_pool_take(&pool, count, 1, sizeof(char *)));
    else if (count)
      sound = !read_numbers(object, count, &pool, &(double *){0});
    H5Sclose(space);
    H5Tclose(type);
  }
  H5Oclose(object);
  return sound ? 0 : -1;
}

bool sonde_store_is_current(const char *path, const char *input_hash)
{
  sonde_store store;
  if (sonde_store_open(path, &store, NULL) != SONDE_OK) return false;
  sonde_pool pool = {0};
  const char *found = sonde_store_text_attribute(&store, "input_hash", &pool);
  const bool current =
      found && !strcmp(found, input_hash) && H5Lvisit(store.file, H5_INDEX_NAME, H5_ITER_NATIVE, verify, NULL) >= 0;
  sonde_pool_release(&pool);
  sonde_store_close(&store);
  return current;
}
