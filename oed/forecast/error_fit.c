/* The residuals about the posterior mean follow a one-way random-effects model, e = β z + ε √(σ² + b² c²), with one z
   for each well. Its b and β are fitted by maximum likelihood, and set against the stated ones by a likelihood ratio
   (Searle, Casella and McCulloch, 1992). Readings that are expected near their detection limit play no part. */
#include "oed/forecast/error_fit.h"

#include <math.h>
#include <string.h>

enum { FEWEST = 20, SWEEPS = 5, STEPS = 60 };
#define SIGNIFICANT 6.0 /* a gain in log-likelihood that chance gives less than once in a thousand */
#define MATERIAL 1.2    /* times the stated one */
#define STATED (-1.0)

typedef struct {
  const sonde_instrument *instrument;
  size_t well;
  double expected, residual;
} residual;

typedef struct {
  size_t count, well_count;
  residual *residuals;
  double (*sums)[2]; /* by well: Σ β² / v and Σ β e / v */
} sample;

/* Either of b and β may be STATED. */
static double log_likelihood(const sample *s, const double values[2])
{
  double total = 0;
  memset(s->sums, 0, s->well_count * sizeof *s->sums);
  for (const residual *r = s->residuals; r < s->residuals + s->count; r++) {
    const double relative = values[0] < 0 ? r->instrument->relative : values[0],
                 bias = values[1] < 0 ? r->instrument->bias : values[1];
    const double variance = pow(r->instrument->noise, 2) + pow(relative * r->expected, 2);
    total -= (log(variance) + r->residual * r->residual / variance) / 2;
    s->sums[r->well][0] += bias * bias / variance, s->sums[r->well][1] += bias * r->residual / variance;
  }
  for (size_t w = 0; w < s->well_count; w++)
    total += (s->sums[w][1] * s->sums[w][1] / (1 + s->sums[w][0]) - log1p(s->sums[w][0])) / 2;
  return total;
}

/* Over a geometric grid of one of the two, and 0. */
static double maximize(const sample *s, size_t which, double largest, double values[2])
{
  double best = -INFINITY, chosen = 0;
  for (int step = 0; step <= 2 * STEPS; step++) {
    values[which] = step ? largest * pow(1e-3, (step - 1.0) / (2 * STEPS)) : 0;
    const double found = log_likelihood(s, values);
    if (found > best) best = found, chosen = values[which];
  }
  values[which] = chosen;
  return best;
}

sonde_status sonde_error_model_fit(const sonde_posterior *posterior, const size_t *wells, size_t count,
                                   const sonde_measurement *measurements, sonde_error_fit *fit, sonde_error *error)
{
  const sonde_ensemble *runs = &posterior->runs;
  SONDE_SCRATCH(pool);
  sample s = {0, 0, sonde_pool_take(&pool, count, 1, sizeof(residual)),
              sonde_pool_take(&pool, count, 1, sizeof *s.sums)};
  size_t *numbers = sonde_pool_take(&pool, runs->candidate_count, 1, sizeof *numbers); /* by well, from 1 */
  double largest[] = {1, 0}, stated[2] = {0}, best[] = {STATED, STATED}, most = 0;
  *fit = (sonde_error_fit){0};
  if (pool.failed) return sonde_out_of_memory(error);
  for (const sonde_measurement *m = measurements; m < measurements + count; m++) {
    residual own = {.instrument = &posterior->model.instruments[m->candidate]};
    size_t *number = &numbers[wells ? wells[m->candidate] : m->candidate];
    for (size_t n = 0; n < runs->count; n++) own.expected += runs->weights[n] * runs->readings[n][m->candidate];
    if (m->below ||
        own.expected < own.instrument->limit + 2 * sqrt(sonde_instrument_variance(own.instrument, own.expected)))
      continue;
    if (!*number) *number = ++s.well_count;
    own.well = *number - 1, own.residual = m->value - own.expected, s.residuals[s.count++] = own;
    largest[1] = fmax(largest[1], fabs(own.residual));
    stated[0] = fmax(stated[0], own.instrument->relative), stated[1] = fmax(stated[1], own.instrument->bias);
  }
  if (s.count < FEWEST) return SONDE_OK;
  for (size_t sweep = 0; sweep < SWEEPS; sweep++) most = maximize(&s, sweep % 2, largest[sweep % 2], best);
  for (size_t which = 0; which < 2; which++) {
    double held[] = {STATED, STATED};
    const double without = fmax(log_likelihood(&s, held), maximize(&s, !which, largest[!which], held));
    const bool repeated = !which || s.count >= 2 * s.well_count;
    if (repeated && most - without > SIGNIFICANT && best[which] > MATERIAL * stated[which]) fit->misfit |= 1U << which;
  }
  if (!fit->misfit && best[0] > MATERIAL * stated[0] &&
      most - log_likelihood(&s, (double[]){STATED, STATED}) > 2 * SIGNIFICANT)
    fit->misfit = SONDE_SCATTER;
  fit->relative = best[0], fit->bias = best[1];
  return SONDE_OK;
}
