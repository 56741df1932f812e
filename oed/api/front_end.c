#include "oed/api/front_end.h"

#include "oed/design/design.h"

/* Writes a row of the designs for the optimum, and one for each fold. */
static sonde_status optimize(const sonde_estimation *e, const sonde_objective *objective, sonde_design_answer *answer,
                             sonde_error *error)
{
  const size_t K = e->problem.samples.candidate_count;
  sonde_monitor_note(e->monitor, "search", 0);
  for (size_t row = 1 + sonde_estimator_validation(e->type).folds; row-- > 0;) {
    SONDE_TRY(sonde_design_optimize(e, (sonde_subset){.half = row}, NULL, objective, answer->weights, &answer->optimum,
                                    error));
    sonde_design_complete(&e->problem, answer->weights, answer->design + row * K);
  }
  return SONDE_OK;
}

/* The optimum of the Gaussian approximation may score worse than the uniform design. */
static sonde_status try_uniform(const sonde_estimation *e, sonde_request request, sonde_listener listener,
                                sonde_pool *pool, sonde_estimate *found, sonde_design_answer *answer,
                                sonde_error *error)
{
  const size_t K = e->problem.samples.candidate_count;
  const sonde_validation validation = sonde_estimator_validation(e->type);
  double *uniform = sonde_pool_doubles(pool, K, 1);
  sonde_estimate other;
  if (validation.by_surrogate || !validation.sampled) return SONDE_OK;
  if (!uniform) return sonde_out_of_memory(error);
  request.design = sonde_design_complete(&e->problem, sonde_design_normalize(&e->problem, NULL, uniform), uniform);
  request.effort /= 8;
  SONDE_TRY(sonde_estimate_design(e, &request, pool, &other, error));
  if (!sonde_is_clearly_worse(*found->values, *other.values,
                              hypot(sonde_estimate_error(found, 0, NULL, 0), sonde_estimate_error(&other, 0, NULL, 0))))
    return SONDE_OK;
  sonde_warn_of_replacement(listener, "this design", "the uniform design");
  sonde_design_complete(&e->problem, sonde_design_normalize(&e->problem, NULL, answer->weights), answer->design);
  request.effort *= 8;
  SONDE_TRY(sonde_estimate_design(e, &request, pool, found, error));
  answer->optimum.value = *found->values;
  return SONDE_OK;
}

sonde_status sonde_answer_design(const sonde_problem *problem, const sonde_objective *objective,
                                 const sonde_preference *preference, const double *design, bool with_gradient,
                                 sonde_pool *pool, sonde_design_answer *answer, sonde_error *error)
{
  const size_t K = problem->samples.candidate_count;
  sonde_estimation e;
  sonde_estimate found;
  sonde_surrogate surrogate;
  *answer =
      (sonde_design_answer){.design = sonde_pool_doubles(pool, 1 + SONDE_MOST_FOLDS, K), .optimum.converged = true};
  SONDE_POOL_ARRAYS(pool, K, 1, &answer->root_gradient, &answer->weights);
  if (pool->failed) return sonde_out_of_memory(error);
  if (design) SONDE_TRY(sonde_check_design(K, sonde_design_complete(problem, design, answer->design), error));
  SONDE_TRY(sonde_design_choose_estimator(problem, preference, objective, 1, design, pool, &e, error));
  if (!design) SONDE_TRY(optimize(&e, objective, answer, error));
  const sonde_request request = {objective, 1, .design = answer->design, e.effort};
  sonde_monitor_note(e.monitor, "score", 0);
  SONDE_TRY(design ? sonde_estimate_design(&e, &request, pool, &found, error)
                   : sonde_estimate_chosen(&e, request, pool, &found, error));
  if (!design) SONDE_TRY(try_uniform(&e, request, preference->listener, pool, &found, answer, error));
  answer->estimator = e.type, answer->kernel = found.kernel;
  answer->summary = sonde_estimate_summarize(&found, objective, design ? *found.values : answer->optimum.value);
  sonde_warn_of_estimate(preference->listener, "this design", &answer->summary);
  sonde_warn_of_convergence(preference->listener, "this design", answer->optimum.converged);
  if (!with_gradient) return SONDE_OK;
  SONDE_TRY(sonde_surrogate_open(&e, &request, pool, &surrogate, error));
  return surrogate.evaluate(surrogate.content, answer->design, &(double){0}, answer->root_gradient, NULL, error);
}

static sonde_status run_in_turn(void *monitor, const sonde_round *round, sonde_error *error)
{
  const sonde_batch *const end = round->batches + round->batch_count;
  double total = 0, done = 0;
  for (const sonde_batch *batch = round->batches; batch < end; batch++) total += batch->cost * (double)batch->count;
  for (const sonde_batch *batch = round->batches; batch < end; batch++)
    for (size_t i = 0; i < batch->count; i++) {
      sonde_monitor_note(monitor, round->name, done / total);
      SONDE_TRY(batch->run(round->context, i, batch->records + i * batch->record_size, error));
      done += batch->cost;
    }
  return SONDE_OK;
}

/* Few wells of one price are counted up one by one. */
static void choose_curve(sonde_planning *p, sonde_pool *pool)
{
  static const double shares[] = {0.1, 0.25, 0.5, 1, 2, 4};
  const sonde_constraints *c = &p->constraints;
  const double price = sonde_site_price(c, 0), wells = c->budget / price;
  bool counted = sonde_objective_of_scenarios(&p->objective) && wells <= 16;
  for (size_t site = 0; site < c->count; site++) counted &= sonde_site_price(c, site) == price;
  p->curve_count = counted ? (size_t)(1.4 * wells) + 2
                           : SONDE_LENGTH(shares) - (sonde_objective_of_scenarios(&p->objective) || c->scheduled);
  double *curve = sonde_pool_doubles(pool, p->curve_count, 1);
  for (size_t i = 0; curve && i < p->curve_count; i++)
    curve[i] = counted ? (double)(i + 1) * price : shares[i] * c->budget;
  p->curve = curve;
}

sonde_status sonde_answer_plans(sonde_planning planning, sonde_pool *pool, sonde_plans *plans, sonde_error *error)
{
  const sonde_samples *first = &planning.problems->samples;
  for (size_t r = 1; r < planning.regime_count; r++)
    if (planning.problems[r].samples.candidate_count != first->candidate_count ||
        planning.problems[r].samples.receptor_count != first->receptor_count)
      return sonde_fail(error, SONDE_BAD_INPUT, "regime %zu has other candidates or receptors than the first", r + 1);
  for (size_t i = 0; i < planning.curve_count; i++)
    if (!(planning.curve[i] > (i ? planning.curve[i - 1] : 0) && isfinite(planning.curve[i])))
      return sonde_fail(error, SONDE_BAD_INPUT, "the budgets of the curve must be above 0, and rise");
  planning.optimize = sonde_design_optimize;
  if (!planning.runner.run) planning.runner = (sonde_runner){run_in_turn, planning.preference.monitor};
  SONDE_TRY(sonde_plans_open(&planning, pool, plans, error));
  if (sonde_constraints_have_target(&planning.constraints)) SONDE_TRY(sonde_plans_reach(plans, pool, error));
  if (planning.usual_curve) choose_curve(&plans->planning, pool);
  SONDE_TRY(sonde_plans_find(plans, pool, error));
  return sonde_plans_score(plans, pool, error);
}

sonde_status sonde_answer_forecast(sonde_problem *problem, const sonde_preference *preference, sonde_pool *pool,
                                   sonde_forecast *forecast, sonde_error *error)
{
  const sonde_forecast_options options = {preference->seed, preference->effort > 0 ? preference->effort : 1,
                                          sonde_estimator_reweights(preference->estimator), preference->monitor};
  sonde_monitor_note(preference->monitor, "forecast", 0);
  SONDE_TRY(sonde_forecast_make(problem, &options, pool, forecast, error));
  problem->posterior = forecast->posterior;
  return SONDE_OK;
}
