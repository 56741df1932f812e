/* The choice between a cheap estimator and one that holds at any precision, at the designs in question. */
#include "oed/design/design.h"

enum { PROBING_DRAWS = 64 };

/* The Gaussian approximation's own optima show how informative the best designs are. */
sonde_status sonde_design_choose_estimator(const sonde_problem *problem, const sonde_preference *preference,
                                           const sonde_objective *objectives, size_t count, const double *design,
                                           sonde_pool *pool, sonde_estimation *e, sonde_error *error)
{
  const size_t K = problem->samples.candidate_count, optima = design ? 0 : count;
  SONDE_TRY(sonde_estimation_open(problem, preference, objectives, count, pool, e, error));
  if (!e->cheaper) return SONDE_OK;
  double *designs = sonde_pool_doubles(pool, 1 + optima, K);
  if (!designs) return sonde_out_of_memory(error);
  sonde_design_complete(problem, design ? design : sonde_design_normalize(problem, NULL, designs), designs);
  for (size_t i = 0; i < optima; i++) {
    double *weights = designs + (1 + i) * K;
    SONDE_TRY(sonde_design_optimize(e, (sonde_subset){.most = PROBING_DRAWS}, &(sonde_options){.tolerance = 1e-2},
                                    &objectives[i], weights, &(sonde_optimum){0}, error));
    sonde_design_complete(problem, weights, weights);
  }
  SONDE_TRY(
      sonde_estimation_test_cheaper(e, &(sonde_request){objectives, count, .design = designs}, 1 + optima, error));
  if (e->cheaper) e->type = e->cheaper;
  return SONDE_OK;
}

/* Independent exponential numbers, scaled to sum to 1. */
void sonde_random_design(uint64_t seed, uint64_t number, size_t count, double *weights)
{
  double total = 0;
  for (size_t k = 0; k < count; k++)
    total += weights[k] = -log(sonde_uniform((sonde_draw){seed, SONDE_STREAM_DESIGN, 0}, number, k));
  for (size_t k = 0; k < count; k++) weights[k] /= total;
}
