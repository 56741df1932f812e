/* From weights to whole measurements. */
#pragma once

#include "oed/sonde.h"

/* Hamilton's rule: each candidate gets the whole part of its share of the budget, and the largest remainders one more.
   Remainders that agree to nine digits are ties, which go to the larger weight and then to the earlier candidate. The
   weights need not sum to 1, and may be in the place of the counts. */
sonde_status sonde_round_design(size_t count, const double *weights, size_t budget, double *counts, sonde_error *error);
