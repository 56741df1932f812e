#include "oed/design/choice.h"

#include "oed/design/optimize.h"
#include "oed/risk/objective.h"

enum { PROBING_DRAWS = 64 };

/* A copy of a table whose last Q columns, or rows, are divided by the scales. */
static const double *divided(const double *table, size_t rows, size_t columns, bool by_row, size_t Q,
                             const double *scales, sonde_pool *pool)
{
  const size_t first = (by_row ? rows : columns) - Q;
  double *copy = table ? sonde_pool_doubles(pool, rows, columns) : NULL;
  for (size_t i = 0; copy && i < rows * columns; i++) {
    const size_t place = by_row ? i / columns : i % columns;
    copy[i] = table[i] / (place < first ? 1 : scales[place - first]);
  }
  return copy;
}

static sonde_status divide(const double *scales, sonde_pool *pool, sonde_problem *problem, sonde_error *error)
{
  sonde_samples *s = &problem->samples;
  const size_t K = s->candidate_count, Q = s->receptor_count;
  s->inner_predictions = divided(s->inner_predictions, s->inner_count, Q, false, Q, scales, pool);
  problem->outer_predictions = divided(problem->outer_predictions, s->outer_count, Q, false, Q, scales, pool);
  problem->jacobian = divided(problem->jacobian, K + Q, problem->parameter_count, true, Q, scales, pool);
  problem->means = divided(problem->means, 1, K + Q, false, Q, scales, pool);
  problem->thresholds = divided(problem->thresholds, 1, Q, false, Q, scales, pool);
  problem->posterior.outputs =
      divided(problem->posterior.outputs, problem->posterior.count, K + Q, false, Q, scales, pool);
  problem->map.response = divided(problem->map.response, K + Q, problem->map.node_count, true, Q, scales, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status find_scales(const sonde_estimation *plain, sonde_pool *pool, double **scales, sonde_error *error)
{
  double *present = sonde_pool_doubles(pool, plain->problem.samples.candidate_count, 1);
  if (!present) return sonde_out_of_memory(error);
  const sonde_request request = {
      &(sonde_objective){0}, 1, sonde_design_complete(plain, present, present), plain->seed, plain->effort,
      .with_stds = true};
  sonde_estimate found;
  SONDE_TRY(sonde_estimate_design(plain, (sonde_subset){0}, &request, pool, &found, error));
  for (size_t j = 0; j < plain->problem.samples.receptor_count; j++)
    found.stds[j] = found.stds[j] > 0 ? found.stds[j] : 1;
  *scales = found.stds;
  return SONDE_OK;
}

sonde_status sonde_estimation_repeat(const sonde_estimation *model, const sonde_problem *problem,
                                     sonde_estimation *estimation, sonde_error *error)
{
  sonde_problem used = *problem;
  *estimation = (sonde_estimation){.scales = model->scales};
  if (model->scales) SONDE_TRY(divide(model->scales, &estimation->pool, &used, error));
  return sonde_analyst_open(&used, model->method, &(sonde_preference){.options = model->options, .seed = model->seed},
                            estimation, error);
}

sonde_status sonde_analyst_start(const sonde_problem *problem, const sonde_preference *preference,
                                 sonde_estimation *estimation, bool *open, sonde_error *error)
{
  const sonde_estimator_type *method, *robust = sonde_method_robust(problem);
  sonde_problem used = *problem;
  *estimation = (sonde_estimation){0};
  SONDE_TRY(sonde_estimator_find(preference->estimator, &method, error));
  const bool plain_errors = sonde_knowledge_is_plain(problem, preference->decides);
  if (method) SONDE_TRY(sonde_method_adapt(plain_errors, &method, error));
  *open = !method;
  if (preference->scaled) {
    sonde_estimation plain = {0};
    sonde_status status = sonde_analyst_open(problem, robust, preference, &plain, error);
    if (status == SONDE_OK) status = find_scales(&plain, &estimation->pool, &estimation->scales, error);
    sonde_analyst_close(&plain);
    SONDE_TRY(status);
    SONDE_TRY(divide(estimation->scales, &estimation->pool, &used, error));
  }
  /* A handful of samples has only the paper's estimator, and its warning. */
  if (!method && robust->holds_out && problem->samples.inner_count < SONDE_FEWEST_RUNS)
    SONDE_TRY(sonde_estimator_find(plain_errors ? "prior" : "reweighted", &robust, error));
  *open = *open && !robust->reweights && (plain_errors || robust->holds_out);
  return sonde_analyst_open(&used, method ? method : robust, preference, estimation, error);
}

/* The guide's own optima show how sharp the best designs are. */
static sonde_status list_optima(const sonde_estimation *estimation, const sonde_objective *objectives, size_t count,
                                double *designs, sonde_error *error)
{
  const size_t K = estimation->problem.samples.candidate_count;
  for (size_t i = 0; i < count; i++) {
    sonde_optimum optimum;
    SONDE_TRY(sonde_design_optimize(estimation, (sonde_subset){.most = PROBING_DRAWS},
                                    &(sonde_options){.tolerance = 1e-2}, &objectives[i], designs + i * K, &optimum,
                                    error));
    sonde_design_complete(estimation, designs + i * K, designs + i * K);
  }
  return SONDE_OK;
}

sonde_status sonde_design_choose_estimator(const sonde_problem *problem, const sonde_preference *preference,
                                           const sonde_objective *objectives, size_t count, const double *design,
                                           sonde_estimation *estimation, sonde_error *error)
{
  const size_t K = problem->samples.candidate_count, optima = design ? 0 : count;
  bool open, sound;
  sonde_preference asked = *preference;
  for (size_t i = 0; i < count; i++) asked.decides |= sonde_objective_decides(&objectives[i]);
  SONDE_TRY(sonde_analyst_start(problem, &asked, estimation, &open, error));
  if (!open || problem->jacobian) return SONDE_OK;
  double *designs = sonde_pool_doubles(&estimation->pool, 1 + optima, K);
  if (!designs) return sonde_out_of_memory(error);
  sonde_design_complete(estimation, design ? design : sonde_design_normalize(estimation, NULL, designs), designs);
  SONDE_TRY(list_optima(estimation, objectives, optima, designs + K, error));
  SONDE_TRY(sonde_prior_is_sound(estimation, (sonde_subset){0}, objectives, count, designs, 1 + optima, &sound, error));
  if (sound) sonde_analyst_use_prior(estimation);
  return SONDE_OK;
}
