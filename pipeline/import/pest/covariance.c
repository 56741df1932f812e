#include "pipeline/import/pest/covariance.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

/* What rounding to the digits of a text file may do to a correlation. */
#define ROUNDING 1e-5

typedef struct {
  const sonde_pest_matrix *file;
  size_t count;
  const size_t *places;
  size_t *across; /* the file's column for each place, as its columns may be in another order than its rows */
  double *stds;   /* standard deviations */
  double *factor; /* count × count: of the correlations in the lower triangle, which stay in the upper one */
  sonde_pest_reading *reading;
} block;

static double entry(const block *b, size_t i, size_t j)
{
  const sonde_matrix *table = &b->file->table;
  return table->values[b->file->diagonal ? b->places[i] : b->places[i] * table->columns + b->across[j]];
}

static const char *name_at(const block *b, size_t i)
{
  return b->file->table.labels[b->places[i]];
}

static sonde_status read_spreads(block *b)
{
  const char *path = b->file->table.path;
  for (size_t i = 0; i < b->count; i++) {
    b->across[i] = sonde_pest_find(&b->file->columns, name_at(b, i));
    if (b->across[i] == SONDE_NO_NAME)
      return sonde_pest_refuse(b->reading, "%s has a row '%s', but no such column; give a covariance matrix", path,
                               name_at(b, i));
    const double variance = entry(b, i, i);
    if (!(variance >= 0 && isfinite(variance)))
      return sonde_pest_refuse(b->reading, "%s: the variance of '%s' is %g, but must be 0 or more", path, name_at(b, i),
                               variance);
    b->stds[i] = sqrt(variance);
  }
  return SONDE_OK;
}

static sonde_status read_correlations(block *b)
{
  for (size_t i = 0; i < b->count; i++)
    for (size_t j = i + 1; j < b->count; j++) {
      const double above = entry(b, i, j), below = entry(b, j, i), scale = b->stds[i] * b->stds[j];
      if (!(fabs(above - below) <= ROUNDING * scale && fabs(above) <= (1 + ROUNDING) * scale))
        return sonde_pest_refuse(b->reading,
                                 "%s: the covariances of '%.100s' and '%.100s' are %g and %g; they must be equal, and "
                                 "within the product of the standard deviations, %g",
                                 b->file->table.path, name_at(b, i), name_at(b, j), above, below, scale);
      b->factor[i * b->count + j] = scale > 0 ? (above / scale + below / scale) / 2 : 0;
    }
  return SONDE_OK;
}

/* Smooth variograms give matrices that rounding makes slightly indefinite, so the least nugget that serves is added. */
static sonde_status factorise(block *b)
{
  static const double nuggets[] = {0, 1e-12, 1e-9, 1e-7, ROUNDING};
  const size_t n = b->count;
  lapack_int failed_at = 0;
  for (size_t trial = 0; trial < SONDE_LENGTH(nuggets); trial++) {
    for (size_t i = 0; i < n; i++) {
      for (size_t j = 0; j < i; j++) b->factor[i * n + j] = b->factor[j * n + i];
      b->factor[i * n + i] = 1 + nuggets[trial];
    }
    failed_at = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (lapack_int)n, b->factor, (lapack_int)n);
    if (failed_at <= 0) return SONDE_OK;
  }
  return sonde_pest_refuse(b->reading,
                           "%s is no covariance matrix: with the row '%s', it gives a negative variance; write it with "
                           "more digits, or add a nugget",
                           b->file->table.path, name_at(b, (size_t)failed_at - 1));
}

static sonde_status apply(block *b, double multiplier, const size_t *columns, sonde_pool *scratch, sonde_matrix *slopes)
{
  const size_t n = b->count;
  const bool correlated = !b->file->diagonal;
  double *part = sonde_pool_doubles(scratch, slopes->rows, n);
  b->across = sonde_pool_take(scratch, n, 1, sizeof(size_t));
  b->stds = sonde_pool_doubles(scratch, n, 1);
  b->factor = sonde_pool_doubles(scratch, correlated ? n : 0, n);
  if (scratch->failed) return sonde_out_of_memory(b->reading->error);
  SONDE_TRY(read_spreads(b));
  for (size_t row = 0; row < slopes->rows; row++)
    for (size_t i = 0; i < n; i++)
      part[row * n + i] = slopes->values[row * slopes->columns + columns[i]] * b->stds[i] * sqrt(multiplier);
  if (correlated) {
    SONDE_TRY(read_correlations(b));
    SONDE_TRY(factorise(b));
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, (int)slopes->rows, (int)n, 1,
                b->factor, (int)n, part, (int)n);
  }
  for (size_t row = 0; row < slopes->rows; row++)
    for (size_t i = 0; i < n; i++) slopes->values[row * slopes->columns + columns[i]] = part[row * n + i];
  return SONDE_OK;
}

sonde_status sonde_pest_covariance_apply(const sonde_pest_matrix *file, double multiplier, size_t count,
                                         const size_t *places, const size_t *columns, sonde_pest_reading *reading,
                                         sonde_matrix *slopes)
{
  if (file->rows.count != file->columns.count)
    return sonde_pest_refuse(reading, "%s has %zu rows and %zu columns; give a covariance matrix, which is square",
                             file->table.path, file->rows.count, file->columns.count);
  if (!count) return SONDE_OK;
  sonde_pool scratch = {0};
  block b = {.file = file, .count = count, .places = places, .reading = reading};
  const sonde_status status = apply(&b, multiplier, columns, &scratch, slopes);
  sonde_pool_release(&scratch);
  return status;
}
