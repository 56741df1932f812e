/* Low-rank forms of a table of samples. */
#pragma once

#include "oed/support/support.h"

/* table ≈ coefficients · basis. */
typedef struct {
  size_t rank;
  double *coefficients; /* rows × rank; NULL where there is no such form */
  double *basis;        /* rank × columns, with orthonormal rows */
} sonde_low_rank;

/* Finds a form whose entries have a root-mean-square error of at most `allowed`, and overwrites the table with it.
   Where that takes a rank above `most`, the table stays as it is. The arrays belong to the pool. */
sonde_low_rank sonde_low_rank_find(size_t rows, size_t columns, double *table, double allowed, size_t most,
                                   sonde_pool *pool);
