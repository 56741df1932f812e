/* The paper's estimator: nested Monte Carlo in which all data sets reweight the same samples of the prior (Ryan, 2003;
   Huan and Marzouk, 2013). Sweeps give levels 1 and 2, and level 3 is taken over what they return. */
#include "oed/estimators/prior/nested.h"

#include <math.h>

#include "oed/estimators/prior/sweep.h"
#include "oed/kernel/kernel.h"
#include "oed/risk/score.h"

enum { MANY_CANDIDATES = 128, SCREENED_TAILS = 3 };
#define DEFAULT_TOLERANCE 1e-7
#define SCREENED_MOVE 0.1 /* of the roots, past which all data sets are swept again */

/* Single precision serves from this tolerance on, while the readings' variance over their noise's, which is the size of
   the logits, is at most that many times the tolerance. Below the least, round-off would hide what a design gains. */
#define SINGLE_TOLERANCE 1e-5
#define SINGLE_REACH 5e6
#define SINGLE_LEAST 0.01

/* An error in the readings moves a value by only its square, so there it may be that many times larger, up to this. */
#define READINGS_SLACK 10
#define MOST_SLACK 3e-3

struct sonde_estimator {
  sonde_pool *pool, own; /* The second is used where the caller has none. */
  sonde_centered problem;
  const sonde_kernel *kernel; /* NULL for the plain one */
  double tolerance;
  int threads;
  sonde_sweeper sweepers[2],
      *sweeper; /* in double and in single precision, made when first needed; and this design's */
  double *root, *values, *ess, *seeds;
  size_t *rows;
  bool screening;
  uint32_t *order;  /* the data sets by falling value, at the last sweep of all of them... */
  double *screened; /* ...its design's roots... */
  size_t tail;      /* ...and how many had a slope then, or 0 */
  sonde_atom *atoms;
};

sonde_status sonde_estimator_open(const sonde_samples *samples, const sonde_objective *objectives, size_t count,
                                  const sonde_options *options, sonde_pool *pool, sonde_estimator **estimator,
                                  sonde_error *error)
{
  sonde_estimator *e = *estimator = sonde_pool_take(pool, 1, 1, sizeof *e);
  if (!e) return sonde_out_of_memory(error);
  const sonde_centered *p = &e->problem;
  *e = (sonde_estimator){pool, .tolerance = options->tolerance, .threads = sonde_thread_count()};
  SONDE_TRY(sonde_centered_prepare(samples, objectives, count, pool, &e->problem, error));
  if (!(options->tolerance < 1)) return sonde_fail(error, SONDE_BAD_INPUT, "the tolerance must be below 1");
  SONDE_TRY(sonde_kernel_choose(options->kernel, &e->kernel, error));
  if (p->needs_logarithms) e->kernel = NULL;
  SONDE_POOL_ARRAYS(pool, p->candidate_count, 1, &e->root, &e->screened);
  SONDE_POOL_ARRAYS(pool, p->outer_count, 1, &e->ess, &e->seeds);
  e->values = sonde_pool_doubles(pool, p->objective_count, p->outer_count);
  e->rows = sonde_pool_take(pool, p->outer_count, 1, sizeof *e->rows);
  e->order = sonde_pool_take(pool, p->outer_count, 1, sizeof *e->order);
  e->atoms = sonde_pool_take(pool, p->outer_count, 1, sizeof *e->atoms);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_estimator_create(const sonde_samples *samples, const sonde_objective *objectives, size_t count,
                                    const sonde_options *options, sonde_estimator **estimator, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  sonde_estimator *e;
  *estimator = NULL;
  SONDE_TRY(sonde_samples_check(samples, error));
  SONDE_TRY(
      sonde_estimator_open(samples, objectives, count, options ? options : &(sonde_options){0}, &pool, &e, error));
  e->own = pool, e->pool = &e->own, *estimator = e;
  pool = (sonde_pool){0};
  return SONDE_OK;
}

void sonde_estimator_destroy(sonde_estimator **estimator)
{
  if (*estimator) sonde_pool_release(&(sonde_pool){.last = (*estimator)->own.last});
  *estimator = NULL;
}

const char *sonde_estimator_kernel(const sonde_estimator *estimator)
{
  return estimator->kernel ? estimator->kernel->name : "plain";
}

void sonde_estimator_smooth(void *estimator, double smoothing)
{
  sonde_levels_smooth(((sonde_estimator *)estimator)->problem.objectives, smoothing);
}

void sonde_estimator_screen(sonde_estimator *estimator)
{
  estimator->screening = estimator->problem.objective_count == 1;
}

static sonde_sweeper make_sweeper(sonde_estimator *e, bool single)
{
  const double asked = fmax(e->tolerance, 0);
  const bool by_default = e->tolerance == 0 && e->problem.candidate_count > MANY_CANDIDATES;
  const double of_readings = single ? fmax(asked, fmin(READINGS_SLACK * asked, MOST_SLACK)) : asked;
  if (!e->kernel) return sonde_plain_create(&e->problem, e->threads, e->pool);
  return (single ? sonde_single_fused_create : sonde_fused_create)(
      &e->problem, e->kernel->name, by_default ? DEFAULT_TOLERANCE : of_readings, asked, e->threads, e->pool);
}

static sonde_status take_design(sonde_estimator *e, const double *design, sonde_error *error)
{
  const sonde_centered *p = &e->problem;
  double signal = 0;
  SONDE_TRY(sonde_check_design(p->candidate_count, design, error));
  for (size_t k = 0; k < p->candidate_count; k++) {
    e->root[k] = sqrt(design[k]);
    signal += design[k] * p->variances[k];
  }
  const bool single = e->kernel && !p->needs_double && e->tolerance >= SINGLE_TOLERANCE &&
                      signal <= SINGLE_REACH * e->tolerance && (signal >= SINGLE_LEAST || signal == 0);
  e->sweeper = &e->sweepers[single];
  if (!e->sweeper->run) *e->sweeper = make_sweeper(e, single);
  return e->pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* Of the first `row_count` in the estimator's list of rows. */
static void sweep_rows(sonde_estimator *e, size_t row_count, size_t first, size_t count, const double *seeds,
                       double *gradient)
{
  const sonde_levels *objectives = e->problem.objectives + first;
  double *values = e->values + first * e->problem.outer_count;
  const sonde_sweep job = {e->root, row_count, e->rows, count, objectives, seeds, values, e->ess, gradient};
  e->sweeper->run(e->sweeper->context, &job);
}

/* Sweeps all data sets for values or, given seeds, only those on which the objective depends. Returns their number. */
static size_t sweep(sonde_estimator *e, size_t first, size_t count, const double *seeds, double *gradient)
{
  size_t row_count = 0;
  for (size_t m = 0; m < e->problem.outer_count; m++)
    if (!seeds || seeds[m] != 0) e->rows[row_count++] = m;
  sweep_rows(e, row_count, first, count, seeds, gradient);
  return row_count;
}

static sonde_distribution over_data(const sonde_estimator *e, size_t index)
{
  const sonde_centered *p = &e->problem;
  return (sonde_distribution){p->outer_count, e->values + index * p->outer_count, p->outer_weights,
                              .scratch = e->atoms};
}

static double data_risk(sonde_estimator *e, size_t index, double *slopes)
{
  const sonde_distribution values = over_data(e, index);
  return sonde_measure_risk(&e->problem.objectives[index].data_risk, &values, slopes);
}

/* A tail changes little from one step of a search to the next. This sweeps only the data sets that were in it or near
   it, and is true unless one of the farthest of those has come in. The others are given the least value found. */
static bool follow_tail(sonde_estimator *e, double *value)
{
  const size_t M = e->problem.outer_count, kept = SCREENED_TAILS * e->tail;
  double least = INFINITY, moved = 0;
  for (size_t k = 0; k < e->problem.candidate_count; k++) moved += pow(e->root[k] - e->screened[k], 2);
  if (!e->screening || !kept || 2 * kept > M || moved > SCREENED_MOVE * SCREENED_MOVE) return false;
  for (size_t i = 0; i < kept; i++) e->rows[i] = e->order[i];
  sweep_rows(e, kept, 0, 1, NULL, NULL);
  for (size_t i = 0; i < kept; i++) least = fmin(least, e->values[e->order[i]]);
  for (size_t i = kept; i < M; i++) e->values[e->order[i]] = least;
  *value = data_risk(e, 0, e->seeds);
  for (size_t i = kept - e->tail; i < M; i++)
    if (e->seeds[e->order[i]] != 0) return false;
  return true;
}

sonde_status sonde_estimator_values(sonde_estimator *estimator, const double *design, double *values, sonde_ess *ess,
                                    sonde_error *error)
{
  const size_t count = estimator->problem.objective_count;
  SONDE_TRY(take_design(estimator, design, error));
  sweep(estimator, 0, count, NULL, NULL);
  for (size_t i = 0; i < count; i++) values[i] = data_risk(estimator, i, NULL);
  if (ess) *ess = sonde_ess_summarize(over_data(estimator, 0), estimator->ess);
  return sonde_check_finite(count, values, error);
}

sonde_status sonde_estimator_gradient(sonde_estimator *estimator, size_t index, const double *design, double *value,
                                      double *root_gradient, sonde_ess *ess, sonde_error *error)
{
  const sonde_centered *p = &estimator->problem;
  if (index >= p->objective_count)
    return sonde_fail(error, SONDE_BAD_INPUT, "objective number %zu is not among the estimator's %zu, counted from 0",
                      index, p->objective_count);
  SONDE_TRY(take_design(estimator, design, error));
  if (p->objectives[index].data_risk.family->risk_kind == SONDE_RISK_MEAN) { /* its slopes are known beforehand */
    sweep(estimator, index, 1, p->outer_weights, root_gradient);
    *value = data_risk(estimator, index, NULL);
  } else if (follow_tail(estimator, value)) {
    sweep(estimator, index, 1, estimator->seeds, root_gradient);
  } else {
    sweep(estimator, index, 1, NULL, NULL);
    *value = data_risk(estimator, index, estimator->seeds);
    if (estimator->screening)
      sonde_order_falling(p->outer_count, estimator->values, estimator->atoms, estimator->order);
    for (size_t k = 0; k < p->candidate_count; k++) estimator->screened[k] = estimator->root[k];
    estimator->tail = sweep(estimator, index, 1, estimator->seeds, root_gradient);
  }
  if (ess) *ess = sonde_ess_summarize(over_data(estimator, 0), estimator->ess);
  SONDE_TRY(sonde_check_finite(1, value, error));
  return sonde_check_finite(p->candidate_count, root_gradient, error);
}

void sonde_estimator_influence(sonde_estimator *estimator, size_t index, double *influence)
{
  const sonde_distribution values = over_data(estimator, index);
  sonde_measure_influence(&estimator->problem.objectives[index].data_risk, &values, influence);
}

double sonde_estimator_harmonic_ess(const sonde_estimator *estimator)
{
  return sonde_ess_harmonic(over_data(estimator, 0), estimator->ess);
}
