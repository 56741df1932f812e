/* HDF5 files of named arrays: careful reading, and writing that gives equal bytes for equal contents. */
#pragma once

#include <stdint.h>

#include "oed/support/support.h"

/* Of one dataset: 4 GB as doubles. */
#define SONDE_STORE_MAX_VALUES 500000000

/* Rank 0 is one number, rank 1 has `rows` numbers, and rank 2 is a row-major matrix. */
typedef struct {
  int rank;
  size_t rows, columns;
} sonde_array_shape;

#define SONDE_SCALAR ((sonde_array_shape){0, 1, 1})
#define SONDE_VECTOR(rows) ((sonde_array_shape){1, rows, 1})
#define SONDE_MATRIX(rows, columns) ((sonde_array_shape){2, rows, columns})

typedef struct {
  int64_t file;
  const char *path; /* borrowed */
  bool failed;      /* some write has failed */
} sonde_store;

/* ---- Reading. Whatever is wrong with a file is bad input. Results belong to the pool. ---- */

sonde_status sonde_store_open(const char *path, sonde_store *store, sonde_error *error);
void sonde_store_close(sonde_store *store);

bool sonde_store_has(const sonde_store *store, const char *name);

/* Checks a dataset's shape without reading it. A size of 0 stands for any, and is replaced by the one found. */
sonde_status sonde_store_shape(const sonde_store *store, const char *name, sonde_array_shape *shape,
                               sonde_error *error);

/* Reads finite numbers of any type, with the shape treated as above. */
sonde_status sonde_store_numbers(const sonde_store *store, const char *name, sonde_array_shape *shape, sonde_pool *pool,
                                 double **numbers, sonde_error *error);

/* The same, but a row may be NaN throughout. */
sonde_status sonde_store_numbers_or_blank_rows(const sonde_store *store, const char *name, sonde_array_shape *shape,
                                               sonde_pool *pool, double **numbers, sonde_error *error);

/* Reads `count` whole numbers from 0. */
sonde_status sonde_store_sizes(const sonde_store *store, const char *name, size_t count, sonde_pool *pool,
                               const size_t **sizes, sonde_error *error);

/* Reads `count` strings of fixed or variable length. */
sonde_status sonde_store_texts(const sonde_store *store, const char *name, size_t count, sonde_pool *pool,
                               const char ***texts, sonde_error *error);

/* Attributes of the root: NULL or NaN where there is none of that type. */
const char *sonde_store_text_attribute(const sonde_store *store, const char *name, sonde_pool *pool);
double sonde_store_number_attribute(const sonde_store *store, const char *name);

/* Whether the file has this attribute "input_hash", and all of its arrays can be read and match their checksums. */
bool sonde_store_is_current(const char *path, const char *input_hash);

/* ---- Writing: in memory, because HDF5 cannot recover from a full disk. Only the commit reports. ---- */

sonde_store sonde_store_create(const char *path);

/* Writes nothing where the data are NULL. */
void sonde_store_put_numbers(sonde_store *store, const char *name, sonde_array_shape shape, const double *numbers);
void sonde_store_put_integers(sonde_store *store, const char *name, sonde_array_shape shape, const int64_t *integers);
void sonde_store_put_sizes(sonde_store *store, const char *name, size_t count, const size_t *sizes);
void sonde_store_put_texts(sonde_store *store, const char *name, size_t count, const char *const *texts);
void sonde_store_put_text_attribute(sonde_store *store, const char *name, const char *text);
void sonde_store_put_integer_attribute(sonde_store *store, const char *name, int64_t integer);

/* Writes the file whole or not at all, and closes the store. */
sonde_status sonde_store_commit(sonde_store *store, sonde_error *error);
