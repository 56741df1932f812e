/* As in minimize.c, the unknowns are x ≥ 0, with the weights x² / |x|². Each step minimises a quadratic model within
   those bounds, and BFGS updates the model. Along x itself nothing changes, so the model has a made-up curvature there.
 */
#include "oed/design/newton.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MAX_EVALUATIONS = 60, MAX_SWEEPS = 2000 };
#define IDLE 0.04     /* a root below which a candidate interacts with no other idle one */
#define PROBE 0.1     /* wide enough to span the kinks of a tail */
#define FLATTEST 1e-3 /* of the gradient's length */
#define LONGEST_STEP 0.1
#define WIDENING 5e-3 /* what one idle candidate's new weight may cost, over the mean curvature */
#define WIDEST 0.04

typedef struct {
  double x[SONDE_NEWTON_MOST], gradient[SONDE_NEWTON_MOST];
  double value, scale; /* the second is the length of the whole gradient */
} point;

/* Scales x to length 1. */
static sonde_status evaluate(const sonde_minimization *problem, point *at, sonde_error *error)
{
  const size_t n = problem->count;
  double weights[SONDE_NEWTON_MOST];
  cblas_dscal(n, 1 / cblas_dnrm2(n, at->x, 1), at->x, 1);
  for (size_t k = 0; k < n; k++) weights[k] = at->x[k] * at->x[k];
  SONDE_TRY(problem->function(problem->context, weights, &at->value, at->gradient, error));
  at->scale = fmax(cblas_dnrm2(n, at->gradient, 1), 1e-8 * fabs(at->value) + 1e-300);
  cblas_daxpy(n, -cblas_ddot(n, at->gradient, 1, at->x, 1), at->x, 1, at->gradient, 1);
  return SONDE_OK;
}

static sonde_status start_at(const sonde_minimization *problem, const double *weights, point *at, sonde_error *error)
{
  for (size_t k = 0; k < problem->count; k++) at->x[k] = sqrt(weights[k]);
  return evaluate(problem, at, error);
}

/* ---- The curvature ---- */

/* Differences, by one candidate or, for `count`, by all idle ones at once. */
static sonde_status probe(const sonde_minimization *problem, const point *centre, size_t moved, double *curvature,
                          sonde_error *error)
{
  const size_t n = problem->count;
  point near = *centre;
  for (size_t k = 0; k < n; k++) near.x[k] += k == moved || (moved == n && centre->x[k] < IDLE) ? PROBE : 0;
  const double length = cblas_dnrm2(n, near.x, 1);
  SONDE_TRY(evaluate(problem, &near, error));
  for (size_t k = 0; k < n; k++) {
    const double slope = (near.gradient[k] / length - centre->gradient[k]) / PROBE;
    const bool idle = centre->x[k] < IDLE;
    if (moved == n) {
      if (idle) curvature[k * n + k] = slope;
      continue;
    }
    curvature[k * n + moved] += idle ? slope : slope / 2;
    curvature[moved * n + k] += idle ? slope : slope / 2;
  }
  return SONDE_OK;
}

static sonde_status make_positive(size_t n, const point *centre, double *curvature, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  double sizes[SONDE_NEWTON_MOST], *axes = sonde_pool_doubles(&pool, n, n);
  if (!axes) return sonde_out_of_memory(error);
  cblas_dger(CblasRowMajor, n, n, centre->scale, centre->x, 1, centre->x, 1, curvature, n);
  const bool found =
      !LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', n, memcpy(axes, curvature, n * n * sizeof *axes), n, sizes);
  memset(curvature, 0, n * n * sizeof *curvature);
  for (size_t i = 0; i < n && found; i++)
    cblas_dger(CblasRowMajor, n, n, fmax(fabs(sizes[i]), FLATTEST * centre->scale), axes + i * n, 1, axes + i * n, 1,
               curvature, n);
  for (size_t i = 0; i < n && !found; i++) curvature[i * n + i] = centre->scale;
  return SONDE_OK;
}

sonde_status sonde_curvature_measure(const sonde_minimization *problem, const double *weights, double *curvature,
                                     sonde_error *error)
{
  const size_t n = problem->count;
  point centre;
  SONDE_TRY(start_at(problem, weights, &centre, error));
  memset(curvature, 0, n * n * sizeof *curvature);
  for (size_t k = 0; k <= n; k++)
    if (k == n || centre.x[k] >= IDLE) SONDE_TRY(probe(problem, &centre, k, curvature, error));
  return make_positive(n, &centre, curvature, error);
}

/* Sampling noise can put a ridge between a weight of 0 and a better one, which a search from above need not cross. */
void sonde_curvature_widen(size_t count, const double *curvature, double *weights)
{
  const double mean = cblas_dasum(count, curvature, count + 1) / (double)count;
  for (size_t k = 0; k < count; k++)
    weights[k] = fmax(weights[k], fmin(WIDENING * mean / curvature[k * count + k], WIDEST));
}

/* ---- The search ---- */

/* By coordinate descent, within `reach` of each root. Returns the gain that the model expects. */
static double find_step(size_t n, const double *curvature, const point *at, double reach, double *step)
{
  double slopes[SONDE_NEWTON_MOST], change = 1, longest = 0;
  memcpy(slopes, at->gradient, n * sizeof *slopes);
  memset(step, 0, n * sizeof *step);
  for (int sweep = 0; sweep < MAX_SWEEPS && change > 1e-5 * longest; sweep++) {
    change = 0;
    for (size_t k = 0; k < n; k++) {
      const double wanted = step[k] - slopes[k] / curvature[k * n + k];
      const double move = fmin(fmax(wanted, -fmin(at->x[k], reach)), reach) - step[k];
      if (move == 0) continue;
      cblas_daxpy(n, move, curvature + k * n, 1, slopes, 1);
      longest = fmax(longest, fabs(step[k] += move));
      change = fmax(change, fabs(move));
    }
  }
  return -(cblas_ddot(n, slopes, 1, step, 1) + cblas_ddot(n, at->gradient, 1, step, 1)) / 2;
}

/* With Powell's damping, which keeps the matrix positive. */
static void learn(size_t n, const point *from, const point *to, double *curvature)
{
  double step[SONDE_NEWTON_MOST], change[SONDE_NEWTON_MOST], predicted[SONDE_NEWTON_MOST];
  for (size_t k = 0; k < n; k++) step[k] = to->x[k] - from->x[k], change[k] = to->gradient[k] - from->gradient[k];
  cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, curvature, n, step, 1, 0, predicted, 1);
  const double modelled = cblas_ddot(n, step, 1, predicted, 1), found = cblas_ddot(n, step, 1, change, 1);
  if (!(modelled > 0)) return;
  const double share = found < 0.2 * modelled ? 0.8 * modelled / (modelled - found) : 1;
  for (size_t k = 0; k < n; k++) change[k] = share * change[k] + (1 - share) * predicted[k];
  cblas_dger(CblasRowMajor, n, n, 1 / cblas_ddot(n, step, 1, change, 1), change, 1, change, 1, curvature, n);
  cblas_dger(CblasRowMajor, n, n, -1 / modelled, predicted, 1, predicted, 1, curvature, n);
}

sonde_status sonde_minimize_near(const sonde_minimization *problem, double *curvature, double *weights,
                                 sonde_optimum *optimum, sonde_error *error)
{
  const size_t n = problem->count;
  const double tolerance = problem->tolerance > 0 ? problem->tolerance : 1e-5;
  double reach = LONGEST_STEP, step[SONDE_NEWTON_MOST];
  point best, next;
  *optimum = (sonde_optimum){.evaluations = 1};
  SONDE_TRY(start_at(problem, weights, &best, error));
  for (; optimum->evaluations < MAX_EVALUATIONS; optimum->evaluations++) {
    optimum->converged = find_step(n, curvature, &best, reach, step) <= pow(tolerance, 2) * best.scale * 10;
    if (optimum->converged) break;
    for (size_t k = 0; k < n; k++) next.x[k] = fmax(best.x[k] + step[k], 0);
    SONDE_TRY(evaluate(problem, &next, error));
    learn(n, &best, &next, curvature);
    reach = next.value < best.value ? fmin(2 * reach, LONGEST_STEP) : fabs(step[cblas_idamax(n, step, 1)]) / 2;
    if (next.value < best.value) best = next;
  }
  optimum->value = best.value;
  for (size_t k = 0; k < n; k++) weights[k] = best.x[k] * best.x[k];
  return SONDE_OK;
}
