#include "oed/inference/reweighting.h"

#include <math.h>

double sonde_softmax_row(size_t count, double *logits, double *probability, double *ess)
{
  double peak = -INFINITY, sum = 0, square_sum = 0;
  for (size_t n = 0; n < count; n++) peak = logits[n] > peak ? logits[n] : peak;
  for (size_t n = 0; n < count; n++) {
    logits[n] -= peak;
    probability[n] = logits[n] > -600 ? exp(logits[n]) : 0; /* subnormal numbers would slow every later sum */
    sum += probability[n];
    square_sum += probability[n] * probability[n];
  }
  const double log_sum = log(sum);
  for (size_t n = 0; n < count; n++) {
    logits[n] -= log_sum;
    probability[n] /= sum;
  }
  *ess = sum * sum / square_sum;
  return peak + log_sum;
}

double sonde_reweight(const sonde_ensemble *runs, const sonde_instrument *instruments, size_t count,
                      const sonde_tally *tallies, double *logits, double *probability)
{
  double ess;
#pragma omp parallel for schedule(static) num_threads(sonde_thread_count())
  for (size_t n = 0; n < runs->count; n++)
    logits[n] += sonde_log_likelihood(instruments, count, tallies, runs->readings[n]);
  sonde_softmax_row(runs->count, logits, probability, &ess);
  return ess;
}
