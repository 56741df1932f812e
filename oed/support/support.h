/* What every file of the library needs: the error convention, pools of memory, and threads. */
#pragma once

#include "oed/sonde.h"

#define SONDE_LENGTH(array) (sizeof(array) / sizeof(array)[0])

/* Compiles a function's loops for each width of vector; the loader picks the one that the processor runs. */
#if defined(SONDE_X86_KERNELS) && !defined(__clang__)
#define SONDE_EVERY_WIDTH __attribute__((target_clones("avx512f", "arch=x86-64-v3", "default")))
#else
#define SONDE_EVERY_WIDTH
#endif

/* Leaves the calling function with the status of a call that fails. */
#define SONDE_TRY(call)                    \
  do {                                     \
    const sonde_status tried_ = (call);    \
    if (tried_ != SONDE_OK) return tried_; \
  } while (0)

/* Writes the sentence for the user, and yields `status`. A macro, so that static analysis sees the status. */
#define sonde_fail(error, status, ...) (sonde_error_format(error, __VA_ARGS__), (status))
#define sonde_out_of_memory(error) sonde_fail(error, SONDE_FAILED, "out of memory; use fewer samples or points")

void sonde_error_format(sonde_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Takes warnings, as sentences for the user. Its function may be NULL. */
typedef struct {
  void (*hear)(void *context, const char *sentence);
  void *context;
} sonde_listener;

void sonde_tell(sonde_listener listener, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Far beyond any physical quantity, and small enough for squares and their sums. */
#define SONDE_LARGEST 1e100

/* Refuses an entry outside those bounds, or NaN unless `blanks`. A table that is NULL passes. */
sonde_status sonde_check_range(const char *name, const double *table, size_t rows, size_t columns, double least,
                               double most, bool blanks, sonde_error *error);

/* Refuses a design with an entry that is negative or not finite. */
sonde_status sonde_check_design(size_t count, const double *design, sonde_error *error);

/* Fails where an estimate has overflowed. */
sonde_status sonde_check_finite(size_t count, const double *results, sonde_error *error);

/* Owns many arrays that die together, so that a function checks once and cleans up once. Starts zeroed. */
typedef struct {
  struct sonde_pool_block *last;
  bool failed; /* some request has returned NULL */
} sonde_pool;

/* Zeroed memory for rows × columns items, aligned to a cache line. NULL only if it is not to be had. */
void *sonde_pool_take(sonde_pool *pool, size_t rows, size_t columns, size_t size);
double *sonde_pool_doubles(sonde_pool *pool, size_t rows, size_t columns);
/* A copy of weights that sums to 1; of equal ones where they are NULL. */
double *sonde_pool_probabilities(sonde_pool *pool, size_t count, const double *weights);

void sonde_pool_release(sonde_pool *pool);

/* Declares a pool that is released wherever its block is left. */
#define SONDE_SCRATCH(name) sonde_pool name __attribute__((cleanup(sonde_pool_release))) = {0}

/* Points each of several `double *`, given by its address, at an array of its own of rows × columns. */
#define SONDE_POOL_ARRAYS(pool, rows, columns, ...) \
  sonde_pool_arrays(pool, rows, columns, (double **const[]){__VA_ARGS__, NULL})
void sonde_pool_arrays(sonde_pool *pool, size_t rows, size_t columns, double **const *arrays);

/* How many threads a piece of work may take: one, if it is itself among several that run at once. */
int sonde_thread_count(void);

static inline size_t sonde_min(size_t a, size_t b)
{
  return a < b ? a : b;
}

static inline size_t sonde_max(size_t a, size_t b)
{
  return a > b ? a : b;
}

/* How many pieces of `size` it takes to cover `count`. */
static inline size_t sonde_pieces(size_t count, size_t size)
{
  return (count + size - 1) / size;
}
