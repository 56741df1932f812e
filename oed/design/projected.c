/* Projected L-BFGS over x ≥ 0, after Bertsekas's two metrics. Unknowns that are held at 0 by their slopes stay there,
   and the others follow the recursion on the pairs, restricted to them. The line search halves its step along the
   projected path, or lengthens one that is still steep. */
#include "oed/support/lbfgsb.h"

#include <math.h>
#include <string.h>

enum { PAIRS = 30, MAX_TRIALS = 20 };

struct sonde_quasi_newton_state {
  enum { UNASKED, AT_START, AT_STEP, AT_TRIAL } stage;
  size_t pair_count; /* so far; the newest PAIRS of them are kept, in a ring */
  int trials;
  bool shortened;
  double value, length;                    /* at the last step; and of the trial, in directions */
  double *x, *gradient, *direction, *free; /* the last is 1 for an unknown that may move */
  double *steps, *changes;                 /* PAIRS × count */
};

sonde_quasi_newton sonde_quasi_newton_make(size_t count, sonde_pool *pool)
{
  struct sonde_quasi_newton_state *s = sonde_pool_take(pool, 1, 1, sizeof *s);
  double *rows = sonde_pool_doubles(pool, 4 + 2 * PAIRS, count);
  if (s && rows)
    *s = (struct sonde_quasi_newton_state){
        .x = rows, rows + count, rows + 2 * count, rows + 3 * count, rows + 4 * count, rows + (4 + PAIRS) * count};
  return (sonde_quasi_newton){(int)count, sonde_pool_doubles(pool, count, 1), sonde_pool_doubles(pool, count, 1), 0, s};
}

void sonde_quasi_newton_start(sonde_quasi_newton *solver)
{
  solver->state->stage = UNASKED;
  solver->state->pair_count = 0;
}

static double free_dot(const sonde_quasi_newton *solver, const double *a, const double *b)
{
  double sum = 0;
  for (int k = 0; k < solver->count; k++) sum += solver->state->free[k] * a[k] * b[k];
  return sum;
}

/* Pairs without positive curvature among the free unknowns are passed over. */
static void find_direction(const sonde_quasi_newton *solver)
{
  const struct sonde_quasi_newton_state *s = solver->state;
  const size_t n = solver->count, kept = sonde_min(s->pair_count, PAIRS);
  double shares[PAIRS] = {0}, inverses[PAIRS] = {0}, scale = 0, *d = s->direction;
  for (size_t k = 0; k < n; k++) d[k] = -(s->free[k] = s->x[k] > 0 || s->gradient[k] < 0) * s->gradient[k];
  for (size_t age = 0; age < kept; age++) {
    const size_t row = (s->pair_count - 1 - age) % PAIRS * n;
    const double *step = s->steps + row, *change = s->changes + row;
    const double curvature = free_dot(solver, step, change), size = free_dot(solver, change, change);
    if (!(curvature > 1e-10 * size)) continue;
    if (scale == 0) scale = curvature / size;
    shares[age] = (inverses[age] = 1 / curvature) * free_dot(solver, step, d);
    for (size_t k = 0; k < n; k++) d[k] -= shares[age] * s->free[k] * change[k];
  }
  for (size_t k = 0; k < n && scale > 0; k++) d[k] *= scale;
  for (size_t age = kept; age-- > 0;) {
    const size_t row = (s->pair_count - 1 - age) % PAIRS * n;
    const double rest = shares[age] - inverses[age] * free_dot(solver, s->changes + row, d);
    for (size_t k = 0; k < n; k++) d[k] += rest * s->free[k] * s->steps[row + k];
  }
}

static sonde_quasi_newton_event try_length(sonde_quasi_newton *solver, double length)
{
  struct sonde_quasi_newton_state *s = solver->state;
  s->stage = AT_TRIAL;
  s->length = length;
  if (s->trials++ < MAX_TRIALS && length > 0) {
    for (int k = 0; k < solver->count; k++) solver->x[k] = fmax(s->x[k] + length * s->direction[k], 0);
    return SONDE_WANTS_VALUE;
  }
  memcpy(solver->x, s->x, solver->count * sizeof *s->x);
  memcpy(solver->gradient, s->gradient, solver->count * sizeof *s->x);
  solver->value = s->value;
  return SONDE_FOUND_NO_STEP;
}

static sonde_quasi_newton_event judge_trial(sonde_quasi_newton *solver)
{
  struct sonde_quasi_newton_state *s = solver->state;
  const size_t row = s->pair_count % PAIRS * solver->count;
  double before = 0, after = 0; /* the slopes along the step */
  for (int k = 0; k < solver->count; k++) {
    before += s->gradient[k] * (solver->x[k] - s->x[k]);
    after += solver->gradient[k] * (solver->x[k] - s->x[k]);
  }
  if (!(before < 0 && solver->value <= s->value + 1e-4 * before)) {
    s->shortened = true;
    return try_length(solver, s->length * fmin(fmax(before / (2 * (before - solver->value + s->value)), 0.1), 0.5));
  }
  if (after < 0.9 * before && !s->shortened && s->trials < 5) return try_length(solver, 4 * s->length);
  for (int k = 0; k < solver->count; k++)
    s->steps[row + k] = solver->x[k] - s->x[k], s->changes[row + k] = solver->gradient[k] - s->gradient[k];
  s->pair_count++;
  s->stage = AT_STEP;
  return SONDE_TOOK_STEP;
}

sonde_quasi_newton_event sonde_quasi_newton_next(sonde_quasi_newton *solver)
{
  struct sonde_quasi_newton_state *s = solver->state;
  if (s->stage == AT_TRIAL) return judge_trial(solver);
  if (s->stage == UNASKED) {
    s->stage = AT_START;
    return SONDE_WANTS_VALUE;
  }
  memcpy(s->x, solver->x, solver->count * sizeof *s->x);
  memcpy(s->gradient, solver->gradient, solver->count * sizeof *s->x);
  s->value = solver->value;
  s->trials = 0;
  s->shortened = false;
  find_direction(solver);
  const double length = sqrt(free_dot(solver, s->direction, s->direction));
  return try_length(solver, length > 0 ? fmin(1, 1 / length) : 0);
}
