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
  search s = {problem, problem->tolerance > 0 ? problem->tolerance : 1e-5, .best = weights, .optimum = optimum};
  s.weights = sonde_pool_doubles(&pool, problem->count, 1);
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

/* An active-set search, by the equivalence theorem of Kiefer and Wolfowitz (1960): at an optimum, no derivative by a
   weight is below their weighted mean. Those of idle candidates are found by giving each a trace of weight. Among many
   candidates, whose joint evaluation is costly, the search starts from the few best. */
enum { MANY = 128, NEWCOMERS = 32, MAX_ROUNDS = 12 };
#define TRACE 1e-10

typedef struct {
  const sonde_minimization *problem;
  double *allowed, *trial, *slopes;
} active_set;

/* Sets the slopes to the derivatives by the weights at the trial, and gives their weighted mean. */
static sonde_status differentiate(const active_set *s, double *mean, sonde_error *error)
{
  SONDE_TRY(s->problem->function(s->problem->context, s->trial, mean, s->slopes, error));
  *mean = 0;
  for (size_t k = 0; k < s->problem->count; k++) {
    s->slopes[k] = s->trial[k] > 0 ? s->slopes[k] / (2 * sqrt(s->trial[k])) : INFINITY;
    *mean += s->trial[k] > 0 ? s->trial[k] * s->slopes[k] : 0;
  }
  return SONDE_OK;
}

/* Gives that weight to the idle candidates whose slopes are steepest, and below the bar. Returns their number. */
static size_t admit(const active_set *s, double bar, double weight, double *weights)
{
  for (size_t admitted = 0;; admitted++) {
    size_t best = s->problem->count;
    for (size_t k = 0; k < s->problem->count; k++)
      if (weights[k] <= TRACE && s->slopes[k] < (best < s->problem->count ? s->slopes[best] : bar)) best = k;
    if (best == s->problem->count || admitted == NEWCOMERS) return admitted;
    weights[best] = weight;
  }
}

sonde_status sonde_minimize_sparsely(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                                     sonde_error *error)
{
  SONDE_SCRATCH(pool);
  active_set *s = &(active_set){.problem = problem};
  const size_t count = problem->count;
  const double slack = fmax(30 * s->problem->tolerance, 1e-3);
  double mean;
  SONDE_POOL_ARRAYS(&pool, count, 1, &s->allowed, &s->trial, &s->slopes);
  if (pool.failed) return sonde_out_of_memory(error);
  memcpy(s->allowed, weights, count * sizeof *weights);
  if (count > MANY) {
    memcpy(s->trial, weights, count * sizeof *weights);
    SONDE_TRY(differentiate(s, &mean, error));
    admit(s, INFINITY, 1, memset(weights, 0, count * sizeof *weights));
  }
  SONDE_TRY(sonde_minimize(s->problem, weights, optimum, error));
  for (int round = 0; round < MAX_ROUNDS; round++) {
    sonde_optimum next;
    for (size_t k = 0; k < count; k++) s->trial[k] = s->allowed[k] > 0 ? fmax(weights[k], TRACE) : 0;
    SONDE_TRY(differentiate(s, &mean, error));
    if (!admit(s, mean - slack * fabs(mean), 0.1 / NEWCOMERS, memcpy(s->trial, weights, count * sizeof *weights)))
      break;
    SONDE_TRY(sonde_minimize(s->problem, s->trial, &next, error));
    optimum->evaluations += 1 + next.evaluations;
    if (!(next.value < optimum->value)) break;
    memcpy(weights, s->trial, count * sizeof *weights);
    optimum->value = next.value;
    optimum->converged = next.converged;
  }
  return SONDE_OK;
}
