#include "oed/estimators/outer_loop.h"

#include <omp.h>
#include <string.h>

#include "oed/estimators/decision.h"

sonde_status sonde_outer_loop_create(const sonde_estimation *e, const sonde_request *request, size_t sets, size_t parts,
                                     size_t size, sonde_pool *pool, sonde_outer_loop *loop, sonde_error *error)
{
  const size_t Q = e->posterior.model.Q, threads = sonde_thread_count();
  const double *weights = sonde_pool_probabilities(pool, Q, e->problem.samples.receptor_weights);
  *loop = (sonde_outer_loop){&e->posterior, request, parts, .sets = sonde_distribution_even(sets, NULL, pool)};
  loop->scorers = sonde_pool_take(pool, threads, 1, sizeof(sonde_scorer));
  loop->values = sonde_pool_doubles(pool, request->count * parts, sets);
  SONDE_POOL_ARRAYS(pool, sets, Q, &loop->ess, &loop->stds, &loop->chances);
  loop->losses = sonde_pool_doubles(pool, e->posterior.simplest ? 0 : request->count * sets, Q);
  for (size_t t = 0; t < threads && loop->scorers; t++) loop->scorers[t] = sonde_scorer_make(Q, weights, size, pool);
  for (size_t i = 0; i < request->count; i++)
    if (sonde_objective_classifies(&request->objectives[i]) && !e->posterior.thresholds)
      return sonde_fail(error, SONDE_BAD_INPUT, "the objective exceed needs a threshold for some receptor");
  return sonde_objectives_resolve(request->objectives, request->count, pool, &loop->levels, error);
}

void sonde_outer_loop_score(const sonde_outer_loop *loop, size_t set, size_t part, double factor,
                            const sonde_weighted_sample *sample)
{
  const size_t Q = loop->posterior->model.Q, count = loop->request->count;
  sonde_scorer *scorer = &loop->scorers[omp_get_thread_num()];
  for (size_t i = 0; i < count; i++) {
    const sonde_objective *objective = &loop->request->objectives[i];
    if (objective->kl) continue;
    if (!sonde_same_deviation(loop->levels, i)) sonde_score_deviations(scorer, &loop->levels[i].deviation, sample);
    sonde_outer_loop_values(loop, i, part)[set] = sonde_score_receptors(scorer, &loop->levels[i].receptor_risk, false);
    for (size_t j = 0; j < Q && sonde_objective_classifies(objective); j++) {
      double chance = 0;
      for (size_t n = 0; n < sample->count; n++)
        chance +=
            sample->probability[n] * (sample->predictions[j * sample->count + n] > loop->posterior->thresholds[j]);
      if (part == 0) loop->chances[set * Q + j] = chance;
      loop->losses[(i * loop->sets.count + set) * Q + j] +=
          factor * sonde_classification_loss(objective->deviation.parameter, chance);
    }
  }
  if (!loop->request->with_stds) return;
  sonde_score_deviations(scorer, &loop->levels[count].deviation, sample);
  for (size_t j = 0; j < Q; j++) loop->stds[set * Q + j] += factor * scorer->deviations[j];
}

sonde_status sonde_outer_loop_conclude(const sonde_outer_loop *loop, size_t first, sonde_estimate *estimate,
                                       sonde_error *error)
{
  const size_t Q = loop->posterior->model.Q, sets = loop->sets.count, width = estimate->influence_count;
  SONDE_SCRATCH(pool);
  for (size_t n = 0; n < sets * Q; n++) estimate->stds[n % Q] += loop->stds[n] / (double)sets;
  for (size_t i = 0; i < loop->request->count; i++) {
    sonde_decision decision;
    if (!sonde_objective_classifies(&loop->request->objectives[i])) continue;
    double *influence = memset(estimate->influence + i * width, 0, width * sizeof *influence);
    SONDE_TRY(sonde_decision_open(loop->posterior, NULL, &loop->request->objectives[i], loop->scorers->receptor_weights,
                                  &pool, &decision, error));
    estimate->values[i] =
        sonde_decision_conclude(&decision, sets, loop->chances, loop->losses + i * sets * Q, influence + first);
  }
  return SONDE_OK;
}
