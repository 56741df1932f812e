#include "oed/risk/measures.h"

#include <math.h>
#include <string.h>

#include "oed/support/random.h"
#include "oed/support/support.h"

/* A difference is trusted down to this share of its terms, which leaves it ten digits. */
#define CANCELLATION 1e-6

/* The largest exponent at which the entropic sums can ignore probabilities below 1e-130. */
#define MAX_EXPONENT 200.0

/* E term(f), with `term` inlined. Separate partial sums let the additions overlap, in the same order on any vectors. */
static inline __attribute__((always_inline)) double expectation(const sonde_distribution *d,
                                                                double (*term)(const void *, double), const void *data)
{
  enum { SUMS = 32 };
  double partial[SUMS] = {0}, sum = 0;
  const size_t whole = d->count / SUMS * SUMS;
  for (size_t first = 0; first < whole; first += SUMS)
    for (size_t i = 0; i < SUMS; i++) partial[i] += d->probability[first + i] * term(data, d->values[first + i]);
  for (size_t i = 0; whole && i < SUMS; i++) sum += partial[i];
  for (size_t i = whole; i < d->count; i++) sum += d->probability[i] * term(data, d->values[i]);
  return sum;
}

/* ---- The mean: D = 0 ---- */

static inline double itself(const void *unused, double value)
{
  (void)unused;
  return value;
}

SONDE_EVERY_WIDTH
static double mean_of(const sonde_distribution *d)
{
  return expectation(d, itself, NULL);
}

static void mean_by_value(const sonde_measure *measure, const sonde_distribution *d, const sonde_risk_parts *dispersion,
                          double *slopes)
{
  (void)measure, (void)dispersion;
  memcpy(slopes, d->probability, d->count * sizeof *slopes);
}

/* ---- The safety margin: D = √E(f − Ef)² ---- */

static bool is_margin(double c)
{
  return c >= 0 && isfinite(c);
}

static inline double square_about(const void *mean, double value)
{
  return (value - *(const double *)mean) * (value - *(const double *)mean);
}

SONDE_EVERY_WIDTH
static void std_dispersion(const sonde_measure *measure, const sonde_distribution *d, sonde_risk_parts *dispersion)
{
  (void)measure;
  dispersion->deviation = sqrt(expectation(d, square_about, &dispersion->mean));
}

static void safety_by_value(const sonde_measure *measure, const sonde_distribution *d,
                            const sonde_risk_parts *dispersion, double *slopes)
{
  /* A deviation that is only round-off has no direction. */
  const double factor =
      dispersion->deviation > 1e-14 * fabs(dispersion->mean) ? measure->parameter / dispersion->deviation : 0;
  for (size_t i = 0; i < d->count; i++)
    slopes[i] = d->probability[i] * (1 + factor * (d->values[i] - dispersion->mean));
}

SONDE_EVERY_WIDTH
static void std_by_logit(const sonde_measure *measure, const sonde_distribution *d, const sonde_risk_parts *dispersion,
                         double seed, double *slopes)
{
  (void)measure;
  if (dispersion->deviation == 0) return;
  const double mean = dispersion->mean, variance = dispersion->deviation * dispersion->deviation;
  const double factor = seed / (2 * dispersion->deviation);
#pragma omp simd
  for (size_t i = 0; i < d->count; i++)
    slopes[i] += factor * d->probability[i] * ((d->values[i] - mean) * (d->values[i] - mean) - variance);
}

static sonde_power_law std_of_normal(double parameter)
{
  (void)parameter;
  return (sonde_power_law){1, false};
}

static double std_feature(double parameter, double q)
{
  (void)parameter;
  return q * q;
}

static bool std_from_moments(double parameter, sonde_moments *m)
{
  (void)parameter;
  const double variance = m->second - m->first * m->first;
  if (!(variance > CANCELLATION * m->second + m->second_error)) return false;
  m->deviation = sqrt(variance);
  m->by_second = 0.5 / m->deviation;
  m->by_first = -2 * m->first * m->by_second;
  return true;
}

/* ---- Entropic: D = log E exp λ(f − Ef) / λ ---- */

static bool is_positive(double lambda)
{
  return lambda > 0 && isfinite(lambda);
}

/* eˣ − 1 − x and log(1 + x) − x, with all their digits near 0, where the deviation is λ/2 times the variance. */
static double exp_remainder(double x)
{
  return fabs(x) > 1e-3 ? expm1(x) - x : x * x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5)));
}

static double log_remainder(double x)
{
  return fabs(x) > 1e-3 ? log1p(x) - x : x * x * (-1. / 2 + x * (1. / 3 + x * (-1. / 4 + x / 5)));
}

static double log_probability(const sonde_distribution *d, size_t i)
{
  return d->log_probability ? d->log_probability[i] : log(d->probability[i]);
}

static void entropic_dispersion(const sonde_measure *measure, const sonde_distribution *d, sonde_risk_parts *dispersion)
{
  const double lambda = measure->parameter, mean = dispersion->mean;
  double largest = mean, peak = -INFINITY, sum = 0;
  for (size_t i = 0; i < d->count; i++) largest = d->values[i] > largest ? d->values[i] : largest;
  if (lambda * (largest - mean) <= MAX_EXPONENT) {
    for (size_t i = 0; i < d->count; i++) sum += d->probability[i] * exp_remainder(lambda * (d->values[i] - mean));
    dispersion->deviation = log1p(sum) / lambda;
    return;
  }
  for (size_t i = 0; i < d->count; i++) peak = fmax(peak, log_probability(d, i) + lambda * (d->values[i] - mean));
  for (size_t i = 0; i < d->count; i++) sum += exp(log_probability(d, i) + lambda * (d->values[i] - mean) - peak);
  dispersion->deviation = (peak + log(sum)) / lambda;
}

/* The risk's derivative is the tilted probability p exp λ(f − Ef − D), which cannot exceed 1. */
static double tilted(const sonde_distribution *d, size_t i, double exponent)
{
  if (exponent <= MAX_EXPONENT) return d->probability[i] * exp(exponent);
  return exp(fmin(log_probability(d, i) + exponent, 0));
}

static void entropic_by_value(const sonde_measure *measure, const sonde_distribution *d,
                              const sonde_risk_parts *dispersion, double *slopes)
{
  for (size_t i = 0; i < d->count; i++)
    slopes[i] = tilted(d, i, measure->parameter * (d->values[i] - dispersion->mean - dispersion->deviation));
}

static void entropic_by_logit(const sonde_measure *measure, const sonde_distribution *d,
                              const sonde_risk_parts *dispersion, double seed, double *slopes)
{
  const double lambda = measure->parameter;
  for (size_t i = 0; i < d->count; i++) {
    const double p = d->probability[i], x = lambda * (d->values[i] - dispersion->mean - dispersion->deviation);
    const double remainder = x <= MAX_EXPONENT ? p * exp_remainder(x) : tilted(d, i, x) - p * (1 + x);
    slopes[i] += seed * (remainder / lambda - p * dispersion->deviation);
  }
}

static sonde_power_law entropic_of_normal(double lambda)
{
  return (sonde_power_law){lambda / 2, true};
}

static double entropic_feature(double lambda, double q)
{
  return exp_remainder(lambda * q);
}

static bool entropic_from_moments(double lambda, sonde_moments *m)
{
  const double linear = lambda * m->first, growth = linear + m->second; /* E exp λq − 1 */
  if (!(growth > -1)) return false;
  const bool small = fabs(growth) < 0.1;
  const double logarithm = small ? log_remainder(growth) + m->second : log1p(growth) - linear;
  const double terms = small ? m->second : (m->second + fabs(linear)) / (1 + growth) + fabs(linear);
  if (!(logarithm > CANCELLATION * terms + m->second_error / (1 + growth))) return false;
  m->deviation = logarithm / lambda;
  m->by_first = -growth / (1 + growth);
  m->by_second = 1 / (lambda * (1 + growth));
  return true;
}

static bool entropic_needs_logarithms(double lambda, double range)
{
  return lambda * range > MAX_EXPONENT;
}

/* ---- AVaR: E + D = min over t of t + E h(f − t), with h(s) = max(s, 0) / (1 − α) ----

   Smoothing rounds the corner of h into a parabola over the width 1 / δ(1 − α). At the best t the derivative by a
   probability is h(f − t), and by a value p h'(f − t). */

static bool is_level(double alpha)
{
  return alpha >= 0 && alpha < 1;
}

typedef struct {
  double quantile, lead; /* t = quantile − lead */
  double width, bend, cap;
} regret;

static regret regret_of(const sonde_measure *measure, const sonde_tail *tail)
{
  return (regret){tail->quantile, tail->share * tail->width, tail->width, tail->width > 0 ? 0.5 / tail->width : 0,
                  1 / (1 - measure->parameter)};
}

static inline double regret_at(const void *data, double value)
{
  const regret h = *(const regret *)data;
  const double s = value - h.quantile + h.lead, excess = s > 0 ? s : 0, nonlinear = excess < h.width ? excess : h.width;
  return h.cap * (excess - nonlinear + nonlinear * nonlinear * h.bend);
}

SONDE_EVERY_WIDTH
static void avar_dispersion(const sonde_measure *measure, const sonde_distribution *d, sonde_risk_parts *dispersion)
{
  const double mass = 1 - measure->parameter;
  dispersion->tail = sonde_tail_find(d, mass, measure->smoothing > 0 ? 1 / (measure->smoothing * mass) : 0);
  const regret h = regret_of(measure, &dispersion->tail);
  dispersion->deviation = (h.quantile - dispersion->mean) - h.lead + expectation(d, regret_at, &h);
}

static void avar_by_value(const sonde_measure *measure, const sonde_distribution *d, const sonde_risk_parts *dispersion,
                          double *slopes)
{
  for (size_t i = 0; i < d->count; i++)
    slopes[i] = d->probability[i] * sonde_tail_share(&dispersion->tail, d->values[i]) / (1 - measure->parameter);
}

SONDE_EVERY_WIDTH
static void avar_by_logit(const sonde_measure *measure, const sonde_distribution *d, const sonde_risk_parts *dispersion,
                          double seed, double *slopes)
{
  const regret h = regret_of(measure, &dispersion->tail);
  const double level = h.quantile - h.lead - dispersion->deviation; /* Ef − E h */
#pragma omp simd
  for (size_t i = 0; i < d->count; i++)
    slopes[i] += seed * d->probability[i] * (regret_at(&h, d->values[i]) - (d->values[i] - level));
}

static sonde_power_law avar_of_normal(double alpha)
{
  const double density = alpha > 0 ? exp(-pow(sonde_normal_quantile(alpha), 2) / 2) / sqrt(2 * M_PI) : 0;
  return (sonde_power_law){density / (1 - alpha), false};
}

/* ---- The table ---- */

const sonde_family sonde_families[] = {
    {.risk_name = "mean", .risk_kind = SONDE_RISK_MEAN, .risk_words = "mean", .risk_by_value = mean_by_value},
    {.deviation_name = "std",
     .deviation_kind = SONDE_DEVIATION_STD,
     .risk_name = "safety",
     .risk_kind = SONDE_RISK_SAFETY,
     .margin = true,
     .range = "a margin of 0 or more, as in safety:1",
     .deviation_words = "standard deviation",
     .risk_words = "mean with a safety margin",
     .allows = is_margin,
     .dispersion = std_dispersion,
     .risk_by_value = safety_by_value,
     .deviation_by_logit = std_by_logit,
     .of_normal = std_of_normal,
     .feature = std_feature,
     .from_moments = std_from_moments},
    {.deviation_name = "entropic",
     .deviation_kind = SONDE_DEVIATION_ENTROPIC,
     .risk_name = "entropic",
     .risk_kind = SONDE_RISK_ENTROPIC,
     .range = "an aversion above 0, as in entropic:0.9",
     .deviation_words = "entropic deviation",
     .risk_words = "entropic risk",
     .allows = is_positive,
     .dispersion = entropic_dispersion,
     .risk_by_value = entropic_by_value,
     .deviation_by_logit = entropic_by_logit,
     .of_normal = entropic_of_normal,
     .feature = entropic_feature,
     .from_moments = entropic_from_moments,
     .needs_logarithms = entropic_needs_logarithms},
    {.deviation_name = "avar",
     .deviation_kind = SONDE_DEVIATION_AVAR,
     .risk_name = "avar",
     .risk_kind = SONDE_RISK_AVAR,
     .smoothed = true,
     .range = "a level from 0 to below 1, as in avar:0.9",
     .deviation_words = "excess of the upper tail",
     .risk_words = "mean of the worst tail",
     .allows = is_level,
     .dispersion = avar_dispersion,
     .risk_by_value = avar_by_value,
     .deviation_by_logit = avar_by_logit,
     .of_normal = avar_of_normal},
};
const size_t sonde_family_count = SONDE_LENGTH(sonde_families);

sonde_risk_parts sonde_measure_dispersion(const sonde_measure *measure, const sonde_distribution *distribution)
{
  sonde_risk_parts dispersion = {.mean = mean_of(distribution)};
  if (measure->family->dispersion) measure->family->dispersion(measure, distribution, &dispersion);
  return dispersion;
}

double sonde_measure_risk(const sonde_measure *measure, const sonde_distribution *distribution, double *slopes)
{
  const sonde_risk_parts dispersion = sonde_measure_dispersion(measure, distribution);
  if (slopes) measure->family->risk_by_value(measure, distribution, &dispersion, slopes);
  return dispersion.mean + (measure->family->margin ? measure->parameter : 1) * dispersion.deviation;
}

double sonde_measure_influence(const sonde_measure *measure, const sonde_distribution *distribution, double *influence)
{
  const sonde_risk_parts dispersion = sonde_measure_dispersion(measure, distribution);
  const double factor = measure->family->margin ? measure->parameter : 1;
  for (size_t i = 0; i < distribution->count; i++)
    influence[i] = distribution->probability[i] * (distribution->values[i] - dispersion.mean);
  if (measure->family->deviation_by_logit)
    measure->family->deviation_by_logit(measure, distribution, &dispersion, factor, influence);
  return dispersion.mean + factor * dispersion.deviation;
}
