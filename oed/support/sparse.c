/* At an optimum, no derivative by a weight is below their weighted mean. Those of idle candidates are found by giving
   each a trace of weight. Among many candidates, whose joint evaluation is dear, the search starts from the few best.
 */
#include "oed/support/sparse.h"

#include <math.h>
#include <string.h>

#include "oed/support/support.h"

enum { MANY = 128, NEWCOMERS = 32, MAX_ROUNDS = 12 };
#define TRACE 1e-10

typedef struct {
  const sonde_minimization *problem;
  double *allowed, *trial, *slopes;
} search;

/* Sets the slopes to the derivatives by the weights at the trial, and gives their weighted mean. */
static sonde_status differentiate(const search *s, double *mean, sonde_error *error)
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
static size_t admit(const search *s, double bar, double weight, double *weights)
{
  for (size_t admitted = 0;; admitted++) {
    size_t best = s->problem->count;
    for (size_t k = 0; k < s->problem->count; k++)
      if (weights[k] <= TRACE && s->slopes[k] < (best < s->problem->count ? s->slopes[best] : bar)) best = k;
    if (best == s->problem->count || admitted == NEWCOMERS) return admitted;
    weights[best] = weight;
  }
}

static sonde_status run(const search *s, double *weights, sonde_optimum *optimum, sonde_error *error)
{
  const size_t count = s->problem->count;
  const double slack = fmax(30 * s->problem->tolerance, 1e-3);
  double mean;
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

sonde_status sonde_minimize_sparsely(const sonde_minimization *problem, double *weights, sonde_optimum *optimum,
                                     sonde_error *error)
{
  sonde_pool pool = {0};
  const search s = {problem, sonde_pool_doubles(&pool, problem->count, 1), sonde_pool_doubles(&pool, problem->count, 1),
                    sonde_pool_doubles(&pool, problem->count, 1)};
  const sonde_status status = pool.failed ? sonde_out_of_memory(error) : run(&s, weights, optimum, error);
  sonde_pool_release(&pool);
  return status;
}
