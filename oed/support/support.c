#include "oed/support/support.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { CACHE_LINE = 64 };

struct sonde_pool_block {
  struct sonde_pool_block *previous;
};

void sonde_error_format(sonde_error *error, const char *format, ...)
{
  if (!error) return;
  sonde_error formatted; /* an argument may be the message that is being replaced */
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(formatted.message, sizeof formatted.message, format, arguments);
  va_end(arguments);
  *error = formatted;
}

void sonde_tell(sonde_listener listener, const char *format, ...)
{
  char sentence[2048];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(sentence, sizeof sentence, format, arguments);
  va_end(arguments);
  if (listener.hear) listener.hear(listener.context, sentence);
}

sonde_status sonde_check_range(const char *name, const double *table, size_t rows, size_t columns, double least,
                               double most, bool blanks, sonde_error *error)
{
  for (size_t i = 0; table && i < rows * columns; i++) {
    char place[64];
    if ((table[i] >= least && table[i] <= most) || (blanks && isnan(table[i]))) continue;
    snprintf(place, sizeof place, columns > 1 ? "row %zu, column %zu" : "entry %zu", i / columns + 1, i % columns + 1);
    return sonde_fail(error, SONDE_BAD_INPUT, "%s holds %g in %s; use numbers from %g to %g", name, table[i], place,
                      least, most);
  }
  return SONDE_OK;
}

sonde_status sonde_check_design(size_t count, const double *design, sonde_error *error)
{
  for (size_t k = 0; k < count; k++)
    if (!(design[k] >= 0 && isfinite(design[k])))
      return sonde_fail(error, SONDE_BAD_INPUT, "the design has %g at candidate %zu; use finite numbers of 0 or more",
                        design[k], k + 1);
  return SONDE_OK;
}

sonde_status sonde_check_finite(size_t count, const double *results, sonde_error *error)
{
  if (sonde_check_range("", results, count, 1, -DBL_MAX, DBL_MAX, false, NULL) == SONDE_OK) return SONDE_OK;
  return sonde_fail(error, SONDE_FAILED,
                    "the estimate overflows; check the units of the observations, their noise and the design");
}

void *sonde_pool_take(sonde_pool *pool, size_t rows, size_t columns, size_t size)
{
  size_t bytes;
  const bool too_large = __builtin_mul_overflow(rows, columns, &bytes) || __builtin_mul_overflow(bytes, size, &bytes) ||
                         bytes > PTRDIFF_MAX - CACHE_LINE;
  struct sonde_pool_block *block = too_large ? NULL : calloc(bytes + CACHE_LINE, 1);
  if (!block) {
    pool->failed = true;
    return NULL;
  }
  block->previous = pool->last;
  pool->last = block;
  /* calloc aligns for a pointer at least, so the next cache line starts after the link. */
  return (char *)block + (CACHE_LINE - (uintptr_t)block % CACHE_LINE);
}

double *sonde_pool_doubles(sonde_pool *pool, size_t rows, size_t columns)
{
  return sonde_pool_take(pool, rows, columns, sizeof(double));
}

void sonde_pool_arrays(sonde_pool *pool, size_t rows, size_t columns, double **const *arrays)
{
  for (; *arrays; arrays++) **arrays = sonde_pool_doubles(pool, rows, columns);
}

double *sonde_pool_probabilities(sonde_pool *pool, size_t count, const double *weights)
{
  double *probabilities = sonde_pool_doubles(pool, count, 1), total = 0;
  for (size_t i = 0; probabilities && i < count; i++) total += probabilities[i] = weights ? weights[i] : 1;
  for (size_t i = 0; probabilities && i < count; i++) probabilities[i] /= total;
  return probabilities;
}

void sonde_pool_release(sonde_pool *pool)
{
  while (pool->last) {
    struct sonde_pool_block *block = pool->last;
    pool->last = block->previous;
    free(block);
  }
  pool->failed = false;
}

int sonde_thread_count(void)
{
  return omp_in_parallel() ? 1 : omp_get_max_threads();
}
