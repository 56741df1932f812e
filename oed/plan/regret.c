/* Minimax regret over regimes (Savage, 1951). */
#include <math.h>

#include "oed/plan/exchange.h"

sonde_status sonde_regret_estimate(void *context, const double *weights, double *value, double *root_gradient,
                                   sonde_error *error)
{
  const sonde_regret *r = context;
  for (size_t i = 0; i < r->count; i++) {
    double own;
    SONDE_TRY(r->criteria[i].function(r->criteria[i].context, weights, &own, root_gradient ? r->scratch : NULL, error));
    const double scale = r->best[i] == 0 ? 0 : 1 / (fabs(r->best[i]) * (r->worst ? 1 : (double)r->count));
    const double loss = (own - r->best[i]) * scale;
    const bool adds = i > 0 && !r->worst;
    if (i > 0 && r->worst && loss <= *value) continue;
    *value = loss + (adds ? *value : 0);
    for (size_t k = 0; root_gradient && k < r->site_count; k++)
      root_gradient[k] = scale * r->scratch[k] + (adds ? root_gradient[k] : 0);
  }
  return SONDE_OK;
}
