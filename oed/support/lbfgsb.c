/* The Hessian's model is B = θI − W M Wᵀ, where the columns of W = (Y, θS) hold the last changes of the gradient and of
   x. A step follows the projected gradient to the model's first minimum (the generalised Cauchy point), minimises the
   model over the unknowns that are still free there, and searches along the line to that point. */
#include "oed/support/lbfgsb.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/support/line_search.h"

enum { PAIRS = 30, WIDTH = 2 * PAIRS, MAX_TRIALS = 20, BLOCK = 64 };

typedef struct sonde_lbfgsb_memory {
  size_t pairs, steps_taken;
  double theta, previous_value;
  double *changes, *moves;                  /* Y and S: PAIRS × count, the oldest first */
  double *w, *target, *direction, *is_free; /* count × 2 pairs; and count */
  double *previous_x, *previous_gradient;   /* count */
  double middle[WIDTH * WIDTH], mc[WIDTH];  /* the LU factors of M⁻¹ or of its update; and M Wᵀ (target − x) */
  lapack_int pivots[WIDTH];
} memory;

/* The lower triangle of (Y, S)ᵀ (Y, S), over the unknowns that are free or over the others. */
static void multiply_pairs(const memory *m, size_t n, bool of_free, double *products)
{
  const size_t p = m->pairs, width = 2 * p;
  double rows[BLOCK * WIDTH];
  memset(products, 0, width * width * sizeof *products);
  for (size_t k = 0, count = 0; k < n && p; k++) {
    if ((m->is_free[k] != 0) == of_free) {
      for (size_t i = 0; i < p; i++)
        rows[count * width + i] = m->changes[i * n + k], rows[count * width + p + i] = m->moves[i * n + k];
      count++;
    }
    if (count < BLOCK && k + 1 < n) continue;
    if (count) cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, width, count, 1, rows, width, 1, products, width);
    count = 0;
  }
}

/* Factors M⁻¹ − WᵀZZᵀW / θ, where Z picks the free unknowns. With none of them it is M⁻¹ = (−D, Lᵀ; L, θSᵀS). */
static bool factor_middle(memory *m, size_t n)
{
  const size_t p = m->pairs, width = 2 * p;
  double products[2][WIDTH * WIDTH];
  for (int of_free = 0; of_free < 2; of_free++) multiply_pairs(m, n, of_free, products[of_free]);
  for (size_t i = 0; i < p; i++)
    for (size_t j = 0; j < p; j++) {
      const size_t lower = sonde_max(i, j) * width + sonde_min(i, j), mixed = (p + i) * width + j;
      const double yy = products[1][lower], ss = products[0][lower + p * width + p];
      const double sy[] = {products[0][mixed], products[1][mixed]};
      m->middle[i * width + j] = -yy / m->theta - (i == j ? sy[0] + sy[1] : 0);
      m->middle[(p + i) * width + j] = m->middle[j * width + p + i] = i > j ? sy[0] : -sy[1];
      m->middle[(p + i) * width + p + j] = m->theta * ss;
    }
  return !p || LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, width, width, m->middle, width, m->pivots) == 0;
}

static double *solve_middle(const memory *m, const double *side, double *solution)
{
  const size_t width = 2 * m->pairs;
  memmove(solution, side, width * sizeof *side);
  if (width) LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', width, 1, m->middle, width, m->pivots, solution, width);
  return solution;
}

/* Sets the target to the generalised Cauchy point, and marks the unknowns that are free there. */
static void find_cauchy_point(const sonde_lbfgsb *s, memory *m)
{
  const size_t n = s->count, width = 2 * m->pairs;
  double p[WIDTH] = {0}, c[WIDTH] = {0}, v[WIDTH], *d = m->direction, slope = 0, time = 0;
  for (size_t k = 0; k < n; k++) {
    d[k] = -(m->is_free[k] = s->x[k] > 0 || s->gradient[k] < 0) * s->gradient[k];
    slope -= d[k] * d[k];
    cblas_daxpy(width, d[k], m->w + k * width, 1, p, 1);
  }
  const double flattest = -DBL_EPSILON * m->theta * slope;
  double curvature = -m->theta * slope - cblas_ddot(width, p, 1, solve_middle(m, p, v), 1);
  for (;;) {
    size_t next = n, moving = 0; /* the next unknown to reach its bound */
    for (size_t k = 0; k < n; k++) {
      moving += d[k] != 0;
      if (d[k] < 0 && (next == n || s->x[k] / d[k] > s->x[next] / d[next])) next = k;
    }
    const double to_minimum = moving ? fmax(-slope / curvature, 0) : 0;
    const double to_bound = next < n ? -s->x[next] / d[next] - time : INFINITY, span = fmin(to_minimum, to_bound);
    time += span;
    cblas_daxpy(width, span, p, 1, c, 1);
    if (!(to_bound <= to_minimum)) break;
    const double *row = m->w + next * width, rate = d[next];
    solve_middle(m, row, v);
    slope += span * curvature + rate * (rate + m->theta * s->x[next] + cblas_ddot(width, c, 1, v, 1));
    curvature += rate * (2 * cblas_ddot(width, p, 1, v, 1) - rate * (m->theta + cblas_ddot(width, row, 1, v, 1)));
    curvature = fmax(curvature, flattest);
    cblas_daxpy(width, -rate, row, 1, p, 1);
    d[next] = m->is_free[next] = 0;
  }
  for (size_t k = 0; k < n; k++) m->target[k] = m->is_free[k] * (s->x[k] + time * d[k]);
  solve_middle(m, c, m->mc);
}

/* Moves the target to the model's minimum over the free unknowns, projected onto the bounds. Where that would not lead
   downhill, the move stops at the first bound. */
static void minimize_subspace(const sonde_lbfgsb *s, memory *m)
{
  const size_t n = s->count, width = 2 * m->pairs;
  double v[WIDTH] = {0}, *d = m->direction, slope = 0, length = 1;
  size_t blocker = n;
  for (size_t k = 0; k < n; k++) {
    const double *row = m->w + k * width;
    d[k] = m->is_free[k] * (cblas_ddot(width, row, 1, m->mc, 1) - s->gradient[k] - m->theta * (m->target[k] - s->x[k]));
    cblas_daxpy(width, d[k], row, 1, v, 1);
  }
  solve_middle(m, v, v);
  for (size_t k = 0; k < n; k++) {
    d[k] = (d[k] + m->is_free[k] * cblas_ddot(width, m->w + k * width, 1, v, 1) / m->theta) / m->theta;
    slope += (fmax(m->target[k] + d[k], 0) - s->x[k]) * s->gradient[k];
    if (m->target[k] + length * d[k] < 0) length = -m->target[k] / d[blocker = k];
  }
  for (size_t k = 0; k < n; k++) m->target[k] = fmax(m->target[k] + (slope > 0 ? length : 1) * d[k], 0);
  if (slope > 0 && blocker < n) m->target[blocker] = 0;
}

static bool find_target(const sonde_lbfgsb *s, memory *m)
{
  const size_t n = s->count, p = m->pairs;
  for (size_t k = 0; k < n; k++)
    for (size_t i = 0; i < 2 * p; i++)
      m->w[k * 2 * p + i] = i < p ? m->changes[i * n + k] : m->theta * m->moves[(i - p) * n + k];
  memset(m->is_free, 0, n * sizeof *m->is_free);
  if (!factor_middle(m, n)) return false;
  find_cauchy_point(s, m);
  if (!factor_middle(m, n)) return false;
  if (p) minimize_subspace(s, m);
  return true;
}

/* Keeps a step's pair, unless its curvature is too small to keep the model positive definite. */
static void remember(const sonde_lbfgsb *s, memory *m, double length, double slope_before, double slope_after)
{
  const size_t n = s->count;
  if (slope_after - slope_before <= -DBL_EPSILON * slope_before) return;
  if (m->pairs == PAIRS) {
    memmove(m->changes, m->changes + n, --m->pairs * n * sizeof(double));
    memmove(m->moves, m->moves + n, m->pairs * n * sizeof(double));
  }
  double *y = m->changes + m->pairs * n, *move = m->moves + m->pairs++ * n;
  for (size_t k = 0; k < n; k++) y[k] = s->gradient[k] - m->previous_gradient[k], move[k] = length * m->direction[k];
  m->theta = cblas_ddot(n, y, 1, y, 1) / (length * (slope_after - slope_before));
}

static sonde_status search_line(sonde_lbfgsb *s, memory *m, bool *moved, sonde_error *error)
{
  const size_t n = s->count;
  double *d = m->direction, longest = m->steps_taken ? 1e10 : 1;
  for (size_t k = 0; k < n; k++) {
    d[k] = m->target[k] - s->x[k];
    if (d[k] < 0 && m->steps_taken) longest = fmin(longest, -s->x[k] / d[k]);
  }
  const sonde_line_point start = {0, m->previous_value = s->value, cblas_ddot(n, s->gradient, 1, d, 1)};
  sonde_line_search line = {start, start, start, longest, .widths = {longest, 2 * longest}};
  sonde_line_point trial = {.length = m->steps_taken ? 1 : fmin(1 / cblas_dnrm2(n, d, 1), 1)};
  memcpy(m->previous_x, s->x, n * sizeof *s->x);
  memcpy(m->previous_gradient, s->gradient, n * sizeof *s->x);
  for (int trials = 0; trials < MAX_TRIALS && start.slope < 0 && !*moved; trials++) {
    for (size_t k = 0; k < n; k++)
      s->x[k] = trial.length == 1 ? m->target[k] : fmax(m->previous_x[k] + trial.length * d[k], 0);
    SONDE_TRY(s->function(s->context, s->x, &s->value, s->gradient, error));
    trial = (sonde_line_point){trial.length, s->value, cblas_ddot(n, s->gradient, 1, d, 1)};
    *moved = sonde_line_search_accepts(&line, &trial);
  }
  m->steps_taken += *moved;
  if (*moved) {
    remember(s, m, trial.length, start.slope, trial.slope);
    return SONDE_OK;
  }
  memcpy(s->x, m->previous_x, n * sizeof *s->x);
  memcpy(s->gradient, m->previous_gradient, n * sizeof *s->x);
  s->value = start.value;
  return SONDE_OK;
}

/* A model that yields no step is forgotten, and steepest descent gets one more try. */
sonde_status sonde_lbfgsb_step(sonde_lbfgsb *solver, bool *moved, sonde_error *error)
{
  memory *m = solver->memory;
  for (*moved = false; solver->value < m->previous_value; m->pairs = 0, m->theta = 1, m->previous_value = INFINITY) {
    if (find_target(solver, m)) SONDE_TRY(search_line(solver, m, moved, error));
    if (*moved || !m->pairs) break;
  }
  return SONDE_OK;
}

sonde_status sonde_lbfgsb_start(sonde_lbfgsb *solver, sonde_error *error)
{
  memory *m = solver->memory;
  m->pairs = m->steps_taken = 0, m->theta = 1, m->previous_value = INFINITY;
  return solver->function(solver->context, solver->x, &solver->value, solver->gradient, error);
}

sonde_lbfgsb sonde_lbfgsb_make(size_t count, sonde_lbfgsb_function *function, void *context, sonde_pool *pool)
{
  sonde_lbfgsb solver = {count, function, context, .memory = sonde_pool_take(pool, 1, 1, sizeof(memory))};
  memory *m = solver.memory;
  if (!m) return solver;
  SONDE_POOL_ARRAYS(pool, count, 1, &solver.x, &solver.gradient, &m->target, &m->direction, &m->is_free, &m->previous_x,
                    &m->previous_gradient);
  SONDE_POOL_ARRAYS(pool, PAIRS, count, &m->changes, &m->moves);
  m->w = sonde_pool_doubles(pool, count, WIDTH);
  return solver;
}
