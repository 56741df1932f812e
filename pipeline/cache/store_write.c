#include "pipeline/cache/store.h"

#include <hdf5.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/io/output.h"
#include "pipeline/io/text.h"

enum { GROWTH_BYTES = 1 << 20, CHUNK_VALUES = 1 << 16 };

/* Times would make unequal files of equal results. Tracking the attributes' order gives a header with a checksum. */
static hid_t timeless(hid_t class)
{
  const hid_t list = H5Pcreate(class);
  H5Pset_obj_track_times(list, false);
  H5Pset_attr_creation_order(list, H5P_CRT_ORDER_TRACKED);
  return list;
}

sonde_store sonde_store_create(const char *path)
{
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_core(access, GROWTH_BYTES, false);
  /* HDF5 1.10 spoils the checksum of a newer superblock as it copies a file's image. */
  H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
  const hid_t creation = timeless(H5P_FILE_CREATE);
  /* HDF5 first loads any file of the name that it is given, so it is given one that cannot exist. Files that are
     open at once need different names. */
  SONDE_SCRATCH(pool);
  const hid_t file = H5Fcreate(sonde_text_format(&pool, "/dev/null/%s", path), H5F_ACC_TRUNC, creation, access);
  H5Pclose(creation);
  H5Pclose(access);
  return (sonde_store){file, path, file < 0};
}

static void make_groups(const sonde_store *store, const char *name)
{
  char group[256];
  for (const char *slash = strchr(name, '/'); slash; slash = strchr(slash + 1, '/')) {
    snprintf(group, sizeof group, "%.*s", (int)(slash - name), name);
    if (sonde_store_has(store, group)) continue;
    const hid_t creation = timeless(H5P_GROUP_CREATE);
    H5Gclose(H5Gcreate2(store->file, group, H5P_DEFAULT, creation, H5P_DEFAULT));
    H5Pclose(creation);
  }
}

/* A chunk that has been zeroed along with its Fletcher-32 checksum still matches it, so each is also framed as a zlib
   stream, without compression. A lone number lies in its header. HDF5 cannot filter strings. */
static void add_checksums(hid_t creation, sonde_array_shape shape, hid_t type)
{
  if (!shape.rank) H5Pset_layout(creation, H5D_COMPACT);
  if (!shape.rank || !shape.rows || !shape.columns || H5Tget_class(type) == H5T_STRING) return;
  const size_t chunks = sonde_pieces(shape.rows, sonde_max(CHUNK_VALUES / shape.columns, 1));
  H5Pset_chunk(creation, shape.rank, (hsize_t[]){sonde_pieces(shape.rows, chunks), shape.columns});
  if (H5Tget_class(type) == H5T_FLOAT) H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &(double){NAN});
  H5Pset_deflate(creation, 0);
  H5Pset_fletcher32(creation);
}

static void put_dataset(sonde_store *store, const char *name, sonde_array_shape shape, hid_t type, const void *data)
{
  if (!data || store->failed) return;
  const hsize_t sizes[] = {shape.rows, shape.columns};
  const hid_t space = H5Screate_simple(shape.rank, sizes, NULL);
  const hid_t creation = timeless(H5P_DATASET_CREATE);
  make_groups(store, name);
  add_checksums(creation, shape, type);
  const hid_t dataset = H5Dcreate2(store->file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT);
  if (H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) < 0) store->failed = true;
  if (H5Dclose(dataset) < 0) store->failed = true;
  H5Pclose(creation);
  H5Sclose(space);
}

static void put_attribute(sonde_store *store, const char *name, hid_t type, const void *data)
{
  const hid_t space = H5Screate(H5S_SCALAR);
  const hid_t attribute = H5Acreate2(store->file, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  if (H5Awrite(attribute, type, data) < 0) store->failed = true;
  H5Aclose(attribute);
  H5Sclose(space);
}

static hid_t create_text_type(void)
{
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

void sonde_store_put_numbers(sonde_store *store, const char *name, sonde_array_shape shape, const double *numbers)
{
  put_dataset(store, name, shape, H5T_NATIVE_DOUBLE, numbers);
}

void sonde_store_put_integers(sonde_store *store, const char *name, sonde_array_shape shape, const int64_t *integers)
{
  put_dataset(store, name, shape, H5T_NATIVE_INT64, integers);
}

void sonde_store_put_sizes(sonde_store *store, const char *name, size_t count, const size_t *sizes)
{
  put_dataset(store, name, SONDE_VECTOR(count), sizeof *sizes == 8 ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT32, sizes);
}

void sonde_store_put_texts(sonde_store *store, const char *name, size_t count, const char *const *texts)
{
  const hid_t type = create_text_type();
  put_dataset(store, name, SONDE_VECTOR(count), type, texts);
  H5Tclose(type);
}

void sonde_store_put_text_attribute(sonde_store *store, const char *name, const char *text)
{
  const hid_t type = create_text_type();
  if (text) put_attribute(store, name, type, &text);
  H5Tclose(type);
}

void sonde_store_put_integer_attribute(sonde_store *store, const char *name, int64_t integer)
{
  put_attribute(store, name, H5T_NATIVE_INT64, &integer);
}

sonde_status sonde_store_commit(sonde_store *store, sonde_error *error)
{
  const bool built = !store->failed && H5Fflush(store->file, H5F_SCOPE_GLOBAL) >= 0;
  const ssize_t size = built ? H5Fget_file_image(store->file, NULL, 0) : 0;
  void *image = size > 0 ? malloc(size) : NULL;
  const bool copied = image && H5Fget_file_image(store->file, image, size) == size;
  sonde_store_close(store);
  const sonde_status status = copied ? sonde_file_write(store->path, image, size, error)
                                     : sonde_fail(error, SONDE_FAILED, "out of memory while writing %s", store->path);
  free(image);
  return status;
}
