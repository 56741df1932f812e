/* A design's objective is singular in w at 0, but smooth in u = √w. L-BFGS-B moves x ≥ 0, with u = x/|x|: the
   constraint Σw = 1 disappears, and weights reach exactly 0. */
#include "oed/support/minimize.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/support/lbfgsb.h"

enum { MAX_EVALUATIONS = 2000, STALLED_STEPS = 3 };

typedef struct {
  const sonde_minimization *problem;
  double tolerance;
  double scale; /* the length of the first gradient: the gain from more precision, whatever the units */
  double *weights, *best;
  sonde_optimum *optimum;
} search;

static sonde_status evaluate(void *context, const double *x, double *scaled_value, double *gradient, sonde_error *error)
{
  search *s = context;
  const size_t count = s->problem->count;
  const double norm = cblas_dnrm2(count, x, 1);
  double value;
  if (norm == 0) { /* There is no design at all, so the line search is sent back. */
    *scaled_value = s->optimum->value / s->scale + 1;
    memset(gradient, 0, count * sizeof *gradient);
    return SONDE_OK;
  }
  for (size_t k = 0; k < count; k++) s->weights[k] = (x[k] / norm) * (x[k] / norm);
  SONDE_TRY(s->problem->function(s->problem->context, s->weights, &value, gradient, error));
  if (s->optimum->evaluations++ == 0) s->scale = fmax(cblas_dnrm2(count, gradient, 1), 1e-8 * fabs(value) + 1e-300);
  if (value < s->optimum->value) {
    s->optimum->value = value;
    memcpy(s->best, s->weights, count * sizeof *s->best);
  }
  const double radial = cblas_ddot(count, gradient, 1, x, 1) / norm;
  for (size_t k = 0; k < count; k++) gradient[k] = (gradient[k] - radial * x[k] / norm) / (norm * s->scale);
  *scaled_value = value / s->scale;
  return SONDE_OK;
}

/* The largest step down the gradient that the bounds allow, measured in u. */
static double slope(const sonde_lbfgsb *solver)
{
  const double norm = cblas_dnrm2(solver->count, solver->x, 1);
  double largest = 0;
  for (size_t k = 0; k < solver->count; k++)
    largest = fmax(largest, fabs(fmin(solver->gradient[k] * norm, solver->x[k] / norm)));
  return largest;
}

/* Near a kink of AVaR the slope never vanishes, so steps that gain next to nothing end the search too. */
static sonde_status descend(search *s, sonde_lbfgsb *solver, sonde_error *error)
{
  double previous = INFINITY;
  bool moved = true;
  for (size_t k = 0; k < solver->count; k++) solver->x[k] = sqrt(s->best[k]);
  SONDE_TRY(sonde_lbfgsb_start(solver, error));
  for (int stalled = 0; moved && s->optimum->evaluations < MAX_EVALUATIONS && !s->optimum->converged;) {
    SONDE_TRY(sonde_lbfgsb_step(solver, &moved, error));
    stalled = moved && previous - solver->value <= 10 * s->tolerance * s->tolerance ? stalled + 1 : 0;
    previous = solver->value;
    s->optimum->converged =
        slope(solver) <= (moved ? s->tolerance : fmax(1e-3, 10 * s->tolerance)) || stalled == STALLED_STEPS;
  }
  return SONDE_OK;
}

/* Stale curvature can leave the solver without a step on a slope. It then starts anew, for as long as that gains. */
sonde_status sonde_minimize(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  double total = 0, before;
  SONDE_TRY(sonde_check_design(problem->count, weights, error));
  for (size_t k = 0; k < problem->count; k++) total += weights[k];
  if (total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "the starting design is all 0; give it some weight");

  SONDE_SCRATCH(pool);
  search s = {.problem = problem,
              .tolerance = problem->tolerance > 0 ? problem->tolerance : 1e-5,
              .weights = sonde_pool_doubles(&pool, problem->count, 1),
              .best = weights,
              .optimum = optimum};
  *optimum = (sonde_optimum){.value = INFINITY};
  for (size_t k = 0; k < problem->count; k++) weights[k] /= total;
  sonde_lbfgsb solver = sonde_lbfgsb_make(problem->count, evaluate, &s, &pool);
  if (pool.failed) return sonde_out_of_memory(error);
  do {
    before = optimum->value;
    SONDE_TRY(descend(&s, &solver, error));
  } while (!optimum->converged && optimum->value < before && optimum->evaluations < MAX_EVALUATIONS);
  return SONDE_OK;
}
