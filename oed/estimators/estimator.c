#include "oed/estimators/estimator.h"

#include <math.h>

#include "oed/problem/resampling.h"

enum { MOST_DRAWS = 512, FEWEST_DRAWS = 64 };

bool sonde_knowledge_is_plain(const sonde_knowledge *known, bool decides)
{
  return !decides && !known->posterior.count &&
         sonde_instruments_are_plain(&known->instruments, known->samples.candidate_count);
}

static sonde_status check_footing(const sonde_knowledge *known, const sonde_belief *belief, const sonde_method *method,
                                  sonde_error *error)
{
  static const char *const lacks[] = {"samples, and this cache has a Jacobian in their place",
                                      "a forward map, and this cache has no forward map; `sonde simulate` stores one",
                                      "a Jacobian, as `sonde import --pest` stores it"};
  const bool has[] = {!known->jacobian, known->map.node_count > 0 || (belief && known->jacobian),
                      known->jacobian != NULL};
  if (belief && method->footing == SONDE_FROM_JACOBIAN && known->jacobian && !sonde_survey_is_normal(&belief->survey))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "nothing is exact under relative errors or detection limits; leave the estimator at auto");
  if (has[method->footing]) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "the %s estimator needs %s; leave the estimator at auto", method->name,
                    lacks[method->footing]);
}

sonde_status sonde_analyst_linearize(sonde_analyst *a, sonde_error *error)
{
  const sonde_knowledge *known = &a->known;
  const sonde_samples *s = &known->samples;
  if (a->tangents.draws) return SONDE_OK;
  if (a->belief && a->belief->survey.D && !a->method->holds_out) {
    const size_t draws = sonde_survey_is_normal(&a->belief->survey) ? 1 : (known->jacobian ? FEWEST_DRAWS : MOST_DRAWS);
    return sonde_survey_linearize(&a->belief->survey, s->candidate_count, NULL, sonde_min(draws, a->belief->runs.count),
                                  a->belief->parameters, &a->pool, &a->tangents, error);
  }
  if (known->jacobian)
    return sonde_tangents_of_jacobian(s->candidate_count, s->receptor_count, known->parameter_count, known->jacobian,
                                      s->noise_std, &a->pool, &a->tangents, error);
  if (!known->map.node_count || a->method->holds_out)
    return sonde_tangents_of_ensemble(&a->ensemble, &a->pool, &a->tangents, error);
  return sonde_tangents_of_map(
      &known->map, s->candidate_count, s->noise_std, SONDE_RULE_HALTON, (sonde_draw){a->seed, SONDE_STREAM_SKETCH, 2},
      sonde_min(sonde_max(s->outer_count, FEWEST_DRAWS), MOST_DRAWS), &a->pool, &a->tangents, error);
}

static sonde_status open_belief(sonde_analyst *a, sonde_error *error)
{
  sonde_belief *belief = sonde_pool_take(&a->pool, 1, 1, sizeof *belief);
  if (!belief) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_belief_open(&a->known, a->seed, &a->pool, belief, error));
  a->belief = belief;
  a->ensemble = belief->seen;
  return SONDE_OK;
}

sonde_status sonde_analyst_open(const sonde_knowledge *known, const sonde_method *method,
                                const sonde_preference *preference, sonde_analyst *a, sonde_error *error)
{
  /* A small cache is a quick look. */
  const double effort = (known->jacobian ? 2 : fmin(fmax((double)known->samples.outer_count / 500, 0.5), 4)) *
                        (preference->effort > 0 ? preference->effort : 1);
  *a = (sonde_analyst){*known,
                       method,
                       preference->options,
                       preference->seed,
                       effort,
                       .scales = a->scales,
                       .watch = preference->watch,
                       .pool = a->pool};
  if (!sonde_knowledge_is_plain(known, preference->decides)) SONDE_TRY(open_belief(a, error));
  SONDE_TRY(check_footing(known, a->belief, method, error));
  if (!known->jacobian && !a->belief)
    SONDE_TRY(sonde_ensemble_gather(&known->samples, known->outer_predictions, &a->pool, &a->ensemble, error));
  if (method->holds_out && a->ensemble.count < SONDE_FEWEST_RUNS)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%zu samples are too few to hold any out; give at least %d, and better hundreds",
                      a->ensemble.count, SONDE_FEWEST_RUNS);
  return method->reweights ? SONDE_OK : sonde_analyst_linearize(a, error);
}

void sonde_analyst_close(sonde_analyst *analyst)
{
  sonde_pool_release(&analyst->pool);
}

static double installed_at(const sonde_analyst *analyst, size_t k)
{
  return analyst->known.installed ? analyst->known.installed[k] : 0;
}

double *sonde_analyst_complete(const sonde_analyst *analyst, const double *design, double *total)
{
  for (size_t k = 0; k < analyst->known.samples.candidate_count; k++)
    total[k] = installed_at(analyst, k) > 0 ? installed_at(analyst, k) : design[k];
  return total;
}

double *sonde_analyst_share_out(const sonde_analyst *analyst, const double *design, double *shares)
{
  const size_t K = analyst->known.samples.candidate_count;
  double total = 0;
  for (size_t k = 0; k < K; k++) total += shares[k] = installed_at(analyst, k) > 0 ? 0 : (design ? design[k] : 1);
  for (size_t k = 0; k < K && total > 0; k++) shares[k] /= total;
  return shares;
}

sonde_status sonde_analyst_samples(const sonde_analyst *analyst, sonde_portion portion, sonde_pool *pool,
                                   sonde_samples *samples, sonde_error *error)
{
  sonde_samples whole = *samples = analyst->known.samples;
  if (portion.most && !whole.outer_weights) samples->outer_count = sonde_min(whole.outer_count, portion.most);
  if (portion.most && !whole.inner_weights) samples->inner_count = sonde_min(whole.inner_count, portion.most);
  whole = *samples;
  if (portion.half) SONDE_TRY(sonde_halve(&whole, portion.half - 1, pool, samples, error));
  whole = *samples;
  return portion.resample ? sonde_resample(&whole, analyst->seed, portion.resample - 1, pool, samples, error)
                          : SONDE_OK;
}

sonde_ensemble sonde_analyst_runs(const sonde_analyst *analyst, sonde_portion portion, sonde_pool *pool)
{
  const sonde_ensemble kept =
      portion.half ? sonde_ensemble_halve(&analyst->ensemble, portion.half - 1, pool) : analyst->ensemble;
  return portion.resample ? sonde_ensemble_resample(&kept, analyst->seed, portion.resample - 1, pool) : kept;
}
