#include "oed/risk/score.h"

#include <math.h>
#include <string.h>

sonde_scorer sonde_scorer_make(size_t receptor_count, const double *receptor_weights, size_t sample_count,
                               sonde_pool *pool)
{
  sonde_scorer scorer = {receptor_count, .receptor_weights = receptor_weights};
  SONDE_POOL_ARRAYS(pool, receptor_count, 1, &scorer.deviations, &scorer.slopes);
  scorer.dispersions = sonde_pool_take(pool, receptor_count, 1, sizeof(sonde_risk_parts));
  scorer.atoms = sonde_pool_take(pool, sonde_max(receptor_count, sample_count), 1, sizeof(sonde_atom));
  return scorer;
}

static sonde_distribution at_receptor(const sonde_scorer *scorer, const sonde_weighted_sample *posterior, size_t j)
{
  return (sonde_distribution){.count = posterior->count,
                              .values = posterior->predictions + j * posterior->count,
                              .probability = posterior->probability,
                              .log_probability = posterior->log_probability,
                              .order = posterior->order ? posterior->order + j * posterior->count : NULL,
                              .scratch = scorer->atoms};
}

void sonde_score_deviations(sonde_scorer *scorer, const sonde_measure *deviation,
                            const sonde_weighted_sample *posterior)
{
  for (size_t j = 0; j < scorer->receptor_count; j++) {
    const sonde_distribution prediction = at_receptor(scorer, posterior, j);
    scorer->dispersions[j] = sonde_measure_dispersion(deviation, &prediction);
    scorer->deviations[j] = scorer->dispersions[j].deviation;
  }
}

double sonde_score_receptors(sonde_scorer *scorer, const sonde_measure *risk, bool with_slopes)
{
  const sonde_distribution deviations = {.count = scorer->receptor_count,
                                         .values = scorer->deviations,
                                         .probability = scorer->receptor_weights,
                                         .scratch = scorer->atoms};
  return sonde_measure_risk(risk, &deviations, with_slopes ? scorer->slopes : NULL);
}

double sonde_score_normal(sonde_scorer *scorer, const sonde_levels *levels, const double *variances)
{
  const sonde_power_law law = scorer->law = levels->deviation.family->of_normal(levels->deviation.parameter);
  for (size_t j = 0; j < scorer->receptor_count; j++)
    scorer->deviations[j] = law.factor * (law.of_variance ? variances[j] : sqrt(variances[j]));
  return sonde_score_receptors(scorer, &levels->receptor_risk, true);
}

double sonde_score_by_log_std(const sonde_scorer *scorer, size_t receptor)
{
  return scorer->slopes[receptor] * scorer->deviations[receptor] * (scorer->law.of_variance ? 2 : 1);
}

void sonde_score_by_logit(const sonde_scorer *scorer, const sonde_measure *deviation,
                          const sonde_weighted_sample *posterior, double seed, double *by_logit)
{
  memset(by_logit, 0, posterior->count * sizeof *by_logit);
  for (size_t j = 0; j < scorer->receptor_count; j++) {
    if (scorer->slopes[j] == 0) continue;
    const sonde_distribution prediction = at_receptor(scorer, posterior, j);
    deviation->family->deviation_by_logit(deviation, &prediction, &scorer->dispersions[j], seed * scorer->slopes[j],
                                          by_logit);
  }
}

sonde_ess sonde_ess_summarize(sonde_distribution sets, const double *ess)
{
  sets.values = ess;
  sonde_ess summary = {INFINITY, sonde_tail_find(&sets, 0.5, 0).quantile};
  for (size_t m = 0; m < sets.count; m++) summary.min = fmin(summary.min, ess[m]);
  return summary;
}

double sonde_ess_harmonic(sonde_distribution sets, const double *ess)
{
  double sum = 0;
  for (size_t m = 0; m < sets.count; m++) sum += sets.probability[m] / ess[m];
  return 1 / sum;
}
