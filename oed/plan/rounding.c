#include "oed/plan/rounding.h"

#include <math.h>
#include <stdlib.h>

#include "oed/support/support.h"

typedef struct {
  double remainder, whole;
  size_t candidate;
} claim;

static int compare_claims(const void *left, const void *right)
{
  const claim *a = left, *b = right;
  if (a->remainder != b->remainder) return a->remainder > b->remainder ? -1 : 1;
  if (a->whole != b->whole) return a->whole > b->whole ? -1 : 1;
  return a->candidate < b->candidate ? -1 : 1;
}

sonde_status sonde_round_design(size_t count, const double *weights, size_t budget, double *counts, sonde_error *error)
{
  double total = 0;
  SONDE_TRY(sonde_check_design(count, weights, error));
  for (size_t k = 0; k < count; k++) total += weights[k];
  if (total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "a design without weight cannot be rounded");
  sonde_pool pool = {0};
  claim *claims = sonde_pool_take(&pool, count, 1, sizeof *claims);
  if (!claims) return sonde_out_of_memory(error);

  size_t given = 0, claim_count = 0;
  for (size_t k = 0; k < count; k++) {
    const double share = (double)budget * (weights[k] / total);
    counts[k] = floor(share);
    given += (size_t)counts[k];
    if (share > 0) claims[claim_count++] = (claim){round(1e9 * (share - counts[k])), counts[k], k};
  }
  qsort(claims, claim_count, sizeof *claims, compare_claims);
  for (size_t i = 0; given + i < budget && i < claim_count; i++) counts[claims[i].candidate]++;
  sonde_pool_release(&pool);
  return SONDE_OK;
}
