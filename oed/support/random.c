#include "oed/support/random.h"

#include <math.h>

/* Beyond this many dimensions the bases are so large that Halton's points line up, and are worse than random ones. */
enum { HALTON_DIMENSIONS = 32 };

static const unsigned primes[HALTON_DIMENSIONS] = {2,  3,  5,  7,   11,  13,  17,  19,  23,  29, 31,
                                                   37, 41, 43, 47,  53,  59,  61,  67,  71,  73, 79,
                                                   83, 89, 97, 101, 103, 107, 109, 113, 127, 131};

typedef struct {
  uint64_t v[4];
} block;

/* Philox 4×64 with ten rounds, of Salmon, Moraes, Dror and Shaw: the counter's cipher under the key (seed, stream). */
static block random_words(sonde_draw draw, uint64_t row, uint64_t column)
{
  __extension__ typedef unsigned __int128 wide;
  uint64_t key[] = {draw.seed, draw.stream};
  block x = {{row, column, draw.replicate, 0}};
  for (int round = 0; round < 10; round++) {
    const wide low = (wide)x.v[0] * UINT64_C(0xD2E7470EE14C6C93), high = (wide)x.v[2] * UINT64_C(0xCA5A826395121157);
    x = (block){{(uint64_t)(high >> 64) ^ x.v[1] ^ key[0], (uint64_t)high, (uint64_t)(low >> 64) ^ x.v[3] ^ key[1],
                 (uint64_t)low}};
    key[0] += UINT64_C(0x9E3779B97F4A7C15);
    key[1] += UINT64_C(0xBB67AE8584CAA73B);
  }
  return x;
}

static double to_uniform(uint64_t word)
{
  return ((double)(word >> 12) + 0.5) * 0x1p-52;
}

double sonde_uniform(sonde_draw draw, uint64_t row, uint64_t column)
{
  return to_uniform(random_words(draw, row, column).v[0]);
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

/* A table may be sorted, so each run is picked with the chance of (runs still wanted) / (runs left), which makes all
   subsets equally likely. */
void sonde_runs_split(size_t count, size_t outer_count, size_t candidate_count, size_t seed, bool *picked,
                      double *outer_noise)
{
  for (size_t run = 0, taken = 0; run < count; taken += picked[run++])
    picked[run] = sonde_uniform((sonde_draw){seed, SONDE_STREAM_INNER, 0}, run, 0) <
                  (double)(outer_count - taken) / (double)(count - run);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){seed, SONDE_STREAM_OUTER, 0}, 0, outer_count, 0,
                     candidate_count, outer_noise);
}
