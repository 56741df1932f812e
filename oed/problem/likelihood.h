/* The one likelihood of all instruments. Where the true value is c, a reading is

     y = c + β z + ε √(σ² + b² c²),

   with a standard normal ε of its own, and a standard normal z that all readings at its site share. Below the detection
   limit L it is censored: it is reported only as being below L (Helsel, 2012). Normal noise is the case b = β = 0. */
#pragma once

#include <stdint.h>

#include "oed/support/random.h"
#include "oed/support/support.h"

#define SONDE_NO_BIAS SIZE_MAX

/* By candidate; any of them may be NULL. */
typedef struct {
  const double *relative, *limits, *biases; /* b, L and β, with NaN for none */
  const size_t *sites;                      /* numbers below the count of candidates; without them, each is its own */
} sonde_instruments;

typedef struct {
  double noise, relative, limit, bias; /* σ, which is infinite where no more is read; b; L or −∞; and β */
  size_t site;                         /* among those with a bias, or SONDE_NO_BIAS */
} sonde_instrument;

/* Sufficient statistics: readings of one instrument that are all below `mean`, or that have this mean and this sum of
 * squares about it. */
typedef struct {
  size_t candidate;
  double count, precision; /* the second divides the variance of each */
  double mean, scatter;
  bool below;
} sonde_tally;

/* Gives `count` instruments, from the pool, and sets *site_count. */
sonde_instrument *sonde_instruments_resolve(const sonde_instruments *instruments, size_t count, const double *noise_std,
                                            sonde_pool *pool, size_t *site_count);

static inline double sonde_instrument_variance(const sonde_instrument *instrument, double c)
{
  return instrument->noise * instrument->noise + instrument->relative * instrument->relative * c * c;
}

/* The Fisher information of one reading about c, raised for a censored reading by what its interval tells. */
double sonde_instrument_information(const sonde_instrument *instrument, double limit, double c);

/* The logarithm of a tally's likelihood, up to a constant. Unless NULL, `slopes` gets the derivatives by c and by z. */
double sonde_tally_log_likelihood(const sonde_instrument *instrument, const sonde_tally *tally, double c, double z,
                                  double slopes[2]);

/* Draws what a design's entry `amount` reads, as one or two tallies, and returns their number. Whole amounts are that
   many readings; any other is shared among as few as hold it. */
size_t sonde_tallies_draw(const sonde_instrument *instrument, size_t candidate, double amount, double c, double z,
                          sonde_draw draw, size_t set, sonde_tally *tallies);

/* Puts those of one site together, as the next two need. */
void sonde_tallies_sort(const sonde_instrument *instruments, size_t count, sonde_tally *tallies);

/* Of all tallies, given every candidate's c, with the biases integrated out. */
double sonde_log_likelihood(const sonde_instrument *instruments, size_t count, const sonde_tally *tallies,
                            const double *c);

/* Turns standard normal z, one for each site, into a draw given the tallies and c. */
void sonde_biases_condition(const sonde_instrument *instruments, size_t count, const sonde_tally *tallies,
                            const double *c, double *z);
