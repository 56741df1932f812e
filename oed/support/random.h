/* Random draws that depend on their seed, stream and index alone, so that any split of the work gives the same ones. */
#pragma once

#include <stdint.h>

#include "oed/support/support.h"

typedef enum { SONDE_RULE_MONTE_CARLO, SONDE_RULE_HALTON } sonde_rule;

/* What a draw is for. Streams are independent of each other. Stored results depend on these numbers: only append. */
typedef enum {
  SONDE_STREAM_OUTER,
  SONDE_STREAM_INNER,
  SONDE_STREAM_FIELD,
  SONDE_STREAM_SKETCH,
  SONDE_STREAM_BOOTSTRAP,
  SONDE_STREAM_DESIGN,
  SONDE_STREAM_TRUTH = 7,
  SONDE_STREAM_CHAIN,
  SONDE_STREAM_PARTICLES,
  SONDE_STREAM_ENSEMBLE,
  SONDE_STREAM_FLOW,
  SONDE_STREAM_LEAK
} sonde_stream;

typedef struct {
  uint64_t seed;
  sonde_stream stream;
  uint64_t replicate; /* further independent copies of a stream; 0 for a study's own samples */
} sonde_draw;

/* A uniform number in (0, 1). */
double sonde_uniform(sonde_draw draw, uint64_t row, uint64_t column);

/* Rows [first_row, first_row + rows) and columns [first_column, first_column + columns) of an endless table of standard
   normal numbers, into `out` (rows × columns). Under Halton's rule the rows are the points of one randomly shifted
   sequence. An outer sample has its D parameters in the first columns of its row and its noise in the next K. */
void sonde_normal_table(sonde_rule rule, sonde_draw draw, size_t first_row, size_t rows, size_t first_column,
                        size_t columns, double *out);

/* Rows of parameters: those of a stored table or, where that is NULL, those of an endless table of normal numbers. */
typedef struct {
  size_t count;
  const double *rows;
  sonde_rule rule;
  sonde_draw draw;
} sonde_parameter_table;

/* Returns row `index`, for which it may use `room`. A stored table starts again after its last row. */
static inline const double *sonde_parameter_row(const sonde_parameter_table *table, size_t index, size_t width,
                                                double *room)
{
  if (!table->rows) sonde_normal_table(table->rule, table->draw, index, 1, 0, width, room);
  return table->rows ? table->rows + index % sonde_max(table->count, 1) * width : room;
}

/* The standard normal distribution function, and its inverse on (0, 1). */
double sonde_normal_cdf(double x);
double sonde_normal_quantile(double probability);
