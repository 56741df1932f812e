/* The forward model maps D standard normal parameters θ to its outputs: the K candidates' noise-free observations, and
   then the Q predictions. Each kind of model has a table of operations, and a content that the model borrows. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  const struct sonde_forward_operations *operations; /* NULL where there are only samples */
  const void *content;
  size_t parameter_count, output_count;
  const double *errors; /* by output: the root-mean-square error against the simulator; or NULL */
} sonde_forward_model;

/* The first two return false if memory runs out, and the others mark the pool. Threads may call them at once. */
typedef struct sonde_forward_operations {
  bool linear;

  /* Writes a row of outputs for each row of parameters. Those rows start `stride` numbers apart. */
  bool (*evaluate)(const void *content, size_t rows, const double *parameters, size_t stride, double *outputs);

  /* Writes the outputs at one θ and their Jacobian, whose rows start `stride` numbers apart. */
  bool (*differentiate)(const void *content, const double *parameters, double *outputs, double *jacobian,
                        size_t stride);

  /* The model of `count` of the outputs, each divided by its divisor. Either list may be NULL. */
  sonde_forward_model (*select)(const void *content, size_t count, const size_t *outputs, const double *divisors,
                                sonde_pool *pool);

  /* The same model in the form that Markov chains take; see source_map.h. */
  const struct sonde_source_map *(*as_source_map)(const void *content, sonde_pool *pool);
} sonde_forward_operations;

static inline bool sonde_forward_is_linear(const sonde_forward_model *model)
{
  return model->operations && model->operations->linear;
}

/* Copies some rows of a table, as `select` does. It gives NULL for a table that is NULL. */
static inline double *sonde_rows_select(const double *table, size_t columns, size_t count, const size_t *rows,
                                        const double *divisors, sonde_pool *pool)
{
  double *copy = table ? sonde_pool_doubles(pool, count, columns) : NULL;
  for (size_t i = 0; copy && i < count; i++)
    for (size_t j = 0; j < columns; j++)
      copy[i * columns + j] = table[(rows ? rows[i] : i) * columns + j] / (divisors ? divisors[i] : 1);
  return copy;
}
