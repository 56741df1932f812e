#include "oed/sampling.h"

#include <math.h>

#include <Random123/philox.h>

/* Beyond this many dimensions the bases are so large that Halton's points line up, and are worse than random ones. */
enum { HALTON_DIMENSIONS = 32 };

static const unsigned primes[HALTON_DIMENSIONS] = {2,  3,  5,  7,   11,  13,  17,  19,  23,  29, 31,
                                                   37, 41, 43, 47,  53,  59,  61,  67,  71,  73, 79,
                                                   83, 89, 97, 101, 103, 107, 109, 113, 127, 131};

static philox4x64_ctr_t random_words(sonde_draw draw, uint64_t row, uint64_t column)
{
  const philox4x64_ctr_t counter = {{row, column, draw.replicate, 0}};
  const philox4x64_key_t key = {{draw.seed, draw.stream}};
  return philox4x64(counter, key);
}

static double to_uniform(uint64_t word)
{
  return ((double)(word >> 12) + 0.5) * 0x1p-52;
}

double sonde_uniform(sonde_draw draw, uint64_t row, uint64_t column)
{
  return to_uniform(random_words(draw, row, column).v[0]);
}

/* Normal numbers by Box and Muller, over the root of a χ² number, which is −2 log of a product of uniform ones. */
void sonde_student(sonde_draw draw, uint64_t row, unsigned freedom, size_t count, double *out)
{
  philox4x64_ctr_t words = {{0}};
  double product = 1;
  size_t used = 0;
  for (; used < freedom / 2; used++) {
    if (used % 4 == 0) words = random_words(draw, row, used);
    product *= to_uniform(words.v[used % 4]);
  }
  const double scale = freedom / log(product);
  for (size_t i = 0; i < count; i += 2, used += 2) {
    if (used % 4 == 0) words = random_words(draw, row, used);
    const double radius = sqrt(scale * log(to_uniform(words.v[used % 4])));
    const double angle = 2 * M_PI * to_uniform(words.v[used % 4 + 1]);
    out[i] = radius * cos(angle);
    if (i + 1 < count) out[i + 1] = radius * sin(angle);
  }
}

double sonde_normal_cdf(double x)
{
  return 0.5 * erfc(-x * M_SQRT1_2);
}

/* Hastings's rational guess (Abramowitz and Stegun 26.2.23, error 4.5e-4), then two cubically convergent steps. */
double sonde_normal_quantile(double probability)
{
  const double tail = fmin(probability, 1 - probability), t = sqrt(-2 * log(tail));
  double x = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (int step = 0; step < 2; step++) {
    const double newton = (sonde_normal_cdf(x) - tail) * sqrt(2 * M_PI) * exp(x * x / 2);
    x -= newton / (1 + x * newton / 2);
  }
  return probability < 0.5 ? x : -x;
}

static double shifted_halton(sonde_draw draw, size_t row, size_t column)
{
  const unsigned base = primes[column];
  double point = sonde_uniform(draw, UINT64_MAX, column), place = 1;
  for (size_t digits = row; digits; digits /= base) {
    place /= base;
    point += place * (double)(digits % base);
  }
  return fmax(point - floor(point), 0x1p-53);
}

void sonde_normal_table(sonde_rule rule, sonde_draw draw, size_t first_row, size_t rows, size_t first_column,
                        size_t columns, double *out)
{
#pragma omp parallel for if (rows * columns > 10000)
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < columns; j++) {
      const size_t row = first_row + i, column = first_column + j;
      const bool halton = rule == SONDE_RULE_HALTON && column < HALTON_DIMENSIONS;
      out[i * columns + j] =
          sonde_normal_quantile(halton ? shifted_halton(draw, row, column) : sonde_uniform(draw, row, column));
    }
}
