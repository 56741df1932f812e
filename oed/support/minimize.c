/* A design's objective is singular in w at 0, but smooth in u = √w. L-BFGS-B moves x ≥ 0, with u = x/|x|: the
   constraint Σw = 1 disappears, and weights reach exactly 0. */
#include "oed/support/minimize.h"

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

static double length(size_t count, const double *x)
{
  double sum = 0;
  for (size_t k = 0; k < count; k++) sum += x[k] * x[k];
  return sqrt(sum);
}

static sonde_status evaluate(search *s, sonde_quasi_newton *solver, sonde_error *error)
{
  const size_t count = s->problem->count;
  const double norm = length(count, solver->x);
  double *gradient = solver->gradient, value, radial = 0;
  if (norm == 0) { /* no design at all: send the line search back */
    solver->value = s->optimum->value / s->scale + 1;
    memset(gradient, 0, count * sizeof *gradient);
    return SONDE_OK;
  }
  for (size_t k = 0; k < count; k++) s->weights[k] = (solver->x[k] / norm) * (solver->x[k] / norm);
  SONDE_TRY(s->problem->function(s->problem->context, s->weights, &value, gradient, error));
  if (s->optimum->evaluations++ == 0) s->scale = fmax(length(count, gradient), 1e-8 * fabs(value) + 1e-300);
  if (value < s->optimum->value) {
    s->optimum->value = value;
    memcpy(s->best, s->weights, count * sizeof *s->best);
  }
  for (size_t k = 0; k < count; k++) radial += gradient[k] * solver->x[k] / norm;
  for (size_t k = 0; k < count; k++) gradient[k] = (gradient[k] - radial * solver->x[k] / norm) / (norm * s->scale);
  solver->value = value / s->scale;
  return SONDE_OK;
}

/* The largest step down the gradient that the bounds allow, measured in u. */
static double slope(const sonde_quasi_newton *solver)
{
  const double norm = length(solver->count, solver->x);
  double largest = 0;
  for (int k = 0; k < solver->count; k++)
    largest = fmax(largest, fabs(fmin(solver->gradient[k] * norm, solver->x[k] / norm)));
  return largest;
}

/* Near a kink of AVaR the slope never vanishes, so steps that gain next to nothing end the search too. */
static sonde_status descend(search *s, sonde_quasi_newton *solver, sonde_error *error)
{
  double previous = INFINITY;
  int stalled = 0;
  for (int k = 0; k < solver->count; k++) solver->x[k] = sqrt(s->best[k]);
  sonde_quasi_newton_start(solver);
  while (s->optimum->evaluations < MAX_EVALUATIONS && !s->optimum->converged) {
    switch (sonde_quasi_newton_next(solver)) {
    case SONDE_WANTS_VALUE: SONDE_TRY(evaluate(s, solver, error)); break;
    case SONDE_TOOK_STEP:
      stalled = previous - solver->value <= 10 * s->tolerance * s->tolerance ? stalled + 1 : 0;
      previous = solver->value;
      s->optimum->converged = slope(solver) <= s->tolerance || stalled == STALLED_STEPS;
      break;
    case SONDE_FOUND_NO_STEP: s->optimum->converged = slope(solver) <= fmax(1e-3, 10 * s->tolerance); return SONDE_OK;
    }
  }
  return SONDE_OK;
}

/* Stale curvature can leave the solver without a step on a slope. It then starts anew, for as long as that gains. */
static sonde_status persist(search *s, sonde_quasi_newton *solver, sonde_error *error)
{
  double before;
  do {
    before = s->optimum->value;
    SONDE_TRY(descend(s, solver, error));
  } while (!s->optimum->converged && s->optimum->value < before);
  return SONDE_OK;
}

sonde_status sonde_minimize(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                            sonde_error *error)
{
  double total = 0;
  SONDE_TRY(sonde_check_design(problem->count, weights, error));
  for (size_t k = 0; k < problem->count; k++) total += weights[k];
  if (total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "the starting design is all 0; give it some weight");

  sonde_pool pool = {0};
  sonde_quasi_newton solver = sonde_quasi_newton_make(problem->count, &pool);
  search s = {.problem = problem,
              .tolerance = problem->tolerance > 0 ? problem->tolerance : 1e-5,
              .weights = sonde_pool_doubles(&pool, problem->count, 1),
              .best = weights,
              .optimum = optimum};
  *optimum = (sonde_optimum){.value = INFINITY};
  for (size_t k = 0; k < problem->count; k++) weights[k] /= total;
  const sonde_status status = pool.failed ? sonde_out_of_memory(error) : persist(&s, &solver, error);
  sonde_pool_release(&pool);
  return status;
}
