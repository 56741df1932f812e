#include "oed/problem/likelihood.h"

#include <math.h>

enum { MOST_REPEATS = 64, NODES = 49 };

static const double node_spacing = 0.25; /* in standard deviations of a bias */

sonde_instrument *sonde_instruments_resolve(const sonde_instruments *in, size_t count, const double *noise_std,
                                            sonde_pool *pool, size_t *site_count)
{
  sonde_instrument *list = sonde_pool_take(pool, count, 1, sizeof *list);
  size_t *numbers = sonde_pool_take(pool, count, 1, sizeof *numbers); /* from 1 */
  *site_count = 0;
  for (size_t k = 0; k < count && list && numbers; k++) {
    list[k] = (sonde_instrument){noise_std[k], in->relative ? fmax(in->relative[k], 0) : 0,
                                 in->limits && !isnan(in->limits[k]) ? in->limits[k] : -INFINITY,
                                 in->biases ? fmax(in->biases[k], 0) : 0, SONDE_NO_BIAS};
    size_t *number = &numbers[in->sites ? in->sites[k] : k];
    if (list[k].bias > 0 && !*number) *number = ++*site_count;
    if (list[k].bias > 0) list[k].site = *number - 1;
  }
  return list;
}

/* log Φ(a), and its derivative. */
static double log_cdf(double a, double *slope)
{
  const double log_density = -a * a / 2 - 0.9189385332046727;
  if (a < -30) {
    *slope = -a - 1 / a + 2 / (a * a * a);
    return log_density - log(*slope);
  }
  const double logarithm = a > 0 ? log1p(-sonde_normal_cdf(-a)) : log(sonde_normal_cdf(a));
  *slope = exp(log_density - logarithm);
  return logarithm;
}

/* Fisher's information is 0 well below the limit, and yet such a reading confines c to between 0 and the limit. */
double sonde_instrument_information(const sonde_instrument *instrument, double limit, double c)
{
  const double variance = sonde_instrument_variance(instrument, c), a = (limit - c) / sqrt(variance);
  double ratio;
  if (!(a > -9)) return 1 / variance;
  const double below = exp(log_cdf(a, &ratio));
  const double fisher = fmax(sonde_normal_cdf(-a) + below * ratio * (a + ratio), 0) / variance;
  return fmin(fisher + (limit > 0 ? below / (variance + limit * limit) : 0), 1 / variance);
}

double sonde_tally_log_likelihood(const sonde_instrument *instrument, const sonde_tally *t, double c, double z,
                                  double slopes[2])
{
  const double whole = sonde_instrument_variance(instrument, c), std = sqrt(whole / t->precision);
  const double a = (t->mean - c - instrument->bias * z) / std;
  const double growth = instrument->relative * instrument->relative * c / whole; /* of log std, with c */
  double value, by_a = -a, by_growth;
  if (t->below) {
    value = t->count * log_cdf(a, &by_a);
    by_growth = -t->count * by_a * a;
  } else {
    const double squares = t->count * a * a + t->scatter / (std * std);
    value = -squares / 2 - (instrument->relative > 0 ? t->count * log(std) : 0);
    by_growth = squares - t->count;
  }
  if (slopes) {
    slopes[0] = -t->count * by_a / std + by_growth * growth;
    slopes[1] = -t->count * by_a / std * instrument->bias;
  }
  return value;
}

size_t sonde_tallies_draw(const sonde_instrument *instrument, size_t candidate, double amount, double c, double z,
                          sonde_draw draw, size_t set, sonde_tally *tallies)
{
  const double count = fmin(ceil(amount), MOST_REPEATS), precision = amount / count;
  const double std = sqrt(sonde_instrument_variance(instrument, c) / precision);
  sonde_tally seen = {candidate, .precision = precision},
              unseen = {candidate, 0, precision, instrument->limit, 0, true};
  for (size_t i = 0; i < (size_t)count; i++) {
    const double noise = sonde_normal_quantile(sonde_uniform(draw, set, candidate * MOST_REPEATS + i));
    const double y = c + instrument->bias * z + std * noise, gap = y - seen.mean;
    if (y < instrument->limit) {
      unseen.count++;
      continue;
    }
    seen.mean += gap / ++seen.count;
    seen.scatter += gap * (y - seen.mean);
  }
  size_t made = 0;
  if (seen.count > 0) tallies[made++] = seen;
  if (unseen.count > 0) tallies[made++] = unseen;
  return made;
}

/* ---- Biases, integrated out ---- */

/* By insertion, as they mostly come in order. */
void sonde_tallies_sort(const sonde_instrument *instruments, size_t count, sonde_tally *tallies)
{
  for (size_t i = 1; i < count; i++) {
    const sonde_tally own = tallies[i];
    size_t at = i;
    for (; at > 0 && instruments[tallies[at - 1].candidate].site > instruments[own.candidate].site; at--)
      tallies[at] = tallies[at - 1];
    tallies[at] = own;
  }
}

/* The tallies of one site. Those above their limits leave z normal. */
typedef struct {
  const sonde_tally *first, *end, *below;
  double below_count, mean, std;
} site;

static site site_from(const sonde_instrument *instruments, const sonde_tally *first, const sonde_tally *end,
                      const double *c)
{
  site own = {first, .end = first};
  double precision = 1, weighted_sum = 0;
  for (; own.end < end && instruments[own.end->candidate].site == instruments[first->candidate].site; own.end++) {
    const sonde_tally *t = own.end;
    const sonde_instrument *instrument = &instruments[t->candidate];
    const double weight = t->count * t->precision / sonde_instrument_variance(instrument, c[t->candidate]);
    if (t->below) own.below = t, own.below_count += t->count;
    if (t->below) continue;
    precision += weight * instrument->bias * instrument->bias;
    weighted_sum += weight * instrument->bias * (t->mean - c[t->candidate]);
  }
  own.mean = weighted_sum / precision;
  own.std = 1 / sqrt(precision);
  return own;
}

static double sum_at(const sonde_instrument *instruments, const site *own, bool below, const double *c, double z)
{
  double sum = 0;
  for (const sonde_tally *t = own->first; t < own->end; t++)
    if (t->below == below) sum += sonde_tally_log_likelihood(&instruments[t->candidate], t, c[t->candidate], z, NULL);
  return sum;
}

static double node_at(size_t i)
{
  return node_spacing * ((double)i - (NODES - 1) / 2.0);
}

/* Writes the trapezoid rule's terms for the readings below their limits, and returns the logarithm of their scale. */
static double weigh_nodes(const sonde_instrument *instruments, const site *own, const double *c, double terms[NODES],
                          double *total)
{
  double peak = -INFINITY;
  for (size_t i = 0; i < NODES; i++) {
    terms[i] = sum_at(instruments, own, true, c, own->mean + own->std * node_at(i)) - node_at(i) * node_at(i) / 2;
    peak = fmax(peak, terms[i]);
  }
  *total = 0;
  for (size_t i = 0; i < NODES; i++) *total += terms[i] = exp(terms[i] - peak);
  return peak + log(node_spacing / sqrt(2 * M_PI));
}

static double integrate(const sonde_instrument *instruments, const site *own, const double *c)
{
  double value = sum_at(instruments, own, false, c, own->mean) - own->mean * own->mean / 2 + log(own->std);
  double terms[NODES], total;
  if (own->below_count == 1) {
    const sonde_instrument *instrument = &instruments[own->below->candidate];
    const double at = c[own->below->candidate], drift = instrument->bias * own->std;
    const double variance = sonde_instrument_variance(instrument, at) / own->below->precision + drift * drift;
    value += log_cdf((own->below->mean - at - instrument->bias * own->mean) / sqrt(variance), &total);
  } else if (own->below) {
    value += weigh_nodes(instruments, own, c, terms, &total);
    value += log(total);
  }
  return value;
}

double sonde_log_likelihood(const sonde_instrument *instruments, size_t count, const sonde_tally *tallies,
                            const double *c)
{
  const sonde_tally *t = tallies, *end = tallies + count;
  double sum = 0;
  while (t < end && instruments[t->candidate].site != SONDE_NO_BIAS) {
    const site own = site_from(instruments, t, end, c);
    sum += integrate(instruments, &own, c);
    t = own.end;
  }
  for (; t < end; t++) sum += sonde_tally_log_likelihood(&instruments[t->candidate], t, c[t->candidate], 0, NULL);
  return sum;
}

void sonde_biases_condition(const sonde_instrument *instruments, size_t count, const sonde_tally *tallies,
                            const double *c, double *z)
{
  for (const sonde_tally *t = tallies; t < tallies + count && instruments[t->candidate].site != SONDE_NO_BIAS;) {
    const site own = site_from(instruments, t, tallies + count, c);
    double *drawn = &z[instruments[t->candidate].site], terms[NODES], left;
    if (own.below) {
      size_t i = 0;
      weigh_nodes(instruments, &own, c, terms, &left);
      for (left *= sonde_normal_cdf(*drawn); i + 1 < NODES && left > terms[i]; i++) left -= terms[i];
      *drawn = node_at(i) + node_spacing * (terms[i] > 0 ? fmin(left / terms[i], 1) - 0.5 : 0);
    }
    *drawn = own.mean + own.std * *drawn;
    t = own.end;
  }
}
