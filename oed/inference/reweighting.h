/* Self-normalised importance sampling (Geweke, 1989), and its effective sample size (Kish, 1965). */
#pragma once

#include "oed/problem/ensemble.h"
#include "oed/problem/likelihood.h"

/* Overwrites logits with log-probabilities, writes the probabilities and *ess, and returns log Σ exp(logits). */
double sonde_softmax_row(size_t count, double *logits, double *probability, double *ess);

/* The same, after adding the sorted tallies' log-likelihood to the logit of each run. Returns the effective size. */
double sonde_reweight(const sonde_ensemble *runs, const sonde_instrument *instruments, size_t count,
                      const sonde_tally *tallies, double *logits, double *probability);
