/* Nested Markov chain Monte Carlo: a chain of constrained Hamiltonian Monte Carlo (Au, Graham and Thiery, 2023) for
   each of many new data sets. It is exact in the limit, at any precision.

   A short chain reads low, by a term in one over its length. Each objective is therefore also taken from the chains'
   halves, and the difference is added once more (extrapolation.h). The linearised model at the same parameters, and at
   many further ones, is a control variate for the sampling error of the data sets.

   The information gain is the integral over t from 0 to 1 of half the readings' posterior variance, at t times their
   precision (Guo, Shamai and Verdú, 2005). Each data set gets its own t, from the density that suits a normal model.
   That identity needs normal noise; under any other likelihood KL comes from the Gaussian approximation. */
#include <cblas.h>
#include <omp.h>

#include "oed/estimators/approximation.h"
#include "oed/estimators/mcmc/extrapolation.h"
#include "oed/estimators/outer_loop.h"
#include "oed/inference/lifting.h"

enum { PILOT_SETS = 12, PILOT_LENGTH = 8, FEWEST_SETS = 60, MOST_SETS = 8000, CONTROLS_PER_SET = 8 };
enum { LONGEST = 2000, MOST_STEPS = 32 };
#define OPERATIONS_PER_EFFORT 6e10
#define SETS_PER_EFFORT 1000
#define FEWEST_DRAWS 24.0

typedef struct {
  const sonde_estimation *estimation;
  const sonde_request *request;
  sonde_lifting lifting;
  sonde_parameter_table truths;
  sonde_walker *walkers; /* by thread */
  bool information;      /* is what the chains are for, not the predictions */
  size_t sets, length, steps;
  double *accepted; /* by data set: the share of its moves, or NaN after an overflow */
  sonde_outer_loop loop;
} sampler;

/* ---- One data set ---- */

static double normal_information(const sonde_lifting *lifting, double precision, double *slope)
{
  double sum = *slope = 0;
  for (size_t i = 0; i < lifting->rank; i++) {
    sum += log1p(precision * lifting->variances[i]) / 2;
    *slope += lifting->variances[i] / (1 + precision * lifting->variances[i]) / 2;
  }
  return sum;
}

/* Newton's method rises to the quantile, as the distribution function is concave. */
static double draw_precision(const sampler *c, size_t set, double *density)
{
  const double share = sonde_uniform((sonde_draw){c->estimation->seed, SONDE_STREAM_TRUTH, 1}, set, 0);
  const double total = normal_information(&c->lifting, 1, density);
  double precision = 0;
  for (int i = 0; i < 60; i++) {
    const double reached = normal_information(&c->lifting, precision, density);
    precision += (share * total - reached) / *density;
  }
  *density /= total;
  return precision;
}

/* The variance of a row, and its autocorrelation at a lag of one move. */
static double row_variance(size_t length, const double *row, double *correlation)
{
  double mean = 0, variance = 0, jumps = 0;
  for (size_t n = 0; n < length; n++) mean += (row[n] - row[0]) / (double)length;
  for (size_t n = 0; n < length; n++) variance += pow(row[n] - row[0] - mean, 2) / (double)length;
  for (size_t n = 1; n < length; n++) jumps += pow(row[n] - row[n - 1], 2) / (double)(length - 1);
  *correlation = variance > 0 ? fmax(1 - jumps / (2 * variance), 0) : 0;
  return variance;
}

/* The trace has `rows` of the chain's length, and room for as many again and one. `scale` turns the noise's variance
   into information. */
static void score_part(const sampler *c, size_t set, size_t part, double scale, size_t rows, double *trace)
{
  const size_t length = part == SONDE_WHOLE ? c->length : c->length / 2;
  double *copy = trace + rows * c->length, *probability = copy + rows * c->length, variance = 0;
  for (size_t n = 0; n < length; n++) probability[n] = 1 / (double)length;
  for (size_t i = 0; i < rows; i++) {
    cblas_dcopy(length, trace + i * c->length + (part == SONDE_SECOND_HALF) * length, 1, copy + i * length, 1);
    if (c->information) variance += row_variance(length, copy + i * length, &(double){0});
  }
  for (size_t i = 0; i < c->request->count && c->information; i++)
    sonde_outer_loop_values(&c->loop, i, part)[set] = -scale * variance;
  if (!c->information)
    sonde_outer_loop_score(&c->loop, set, part, sonde_part_factors[part],
                           &(sonde_weighted_sample){length, copy, NULL, probability, NULL});
}

static void follow(const sampler *c, size_t set, size_t rows, double *trace)
{
  const sonde_observation_model *model = c->lifting.model;
  sonde_walker *walker = &c->walkers[omp_get_thread_num()];
  double density = 1, persistence = 0, correlation;
  const double precision = c->information ? draw_precision(c, set, &density) : 1, *strengths;
  const double *truth = sonde_parameter_row(&c->truths, set, sonde_observation_width(model), trace);
  if (!sonde_walker_start(walker, truth, precision, c->truths.draw, set)) {
    c->accepted[set] = NAN;
    return;
  }
  for (size_t n = 0; n < c->length; n++) {
    if (n > 0) c->accepted[set] += sonde_chain_move(walker->chain, c->steps) / (double)(c->length - 1);
    if (c->information)
      cblas_dcopy(rows, sonde_chain_place(walker->chain, &strengths) + model->D, 1, trace + n, c->length);
    else
      sonde_chain_predict(walker->chain, c->length, trace + n);
  }
  for (size_t i = 0; i < rows; i++) {
    row_variance(c->length, trace + i * c->length, &correlation);
    persistence += correlation / (double)rows;
  }
  c->loop.ess[set] = c->accepted[set] > 0 ? fmax((double)c->length * (1 - persistence) / (1 + persistence), 1) : 1;
  for (size_t part = 0; part < SONDE_PARTS; part++) score_part(c, set, part, 0.5 / (precision * density), rows, trace);
}

/* ---- All of them ---- */

static sonde_status run(sampler *c, sonde_pool *pool, sonde_error *error)
{
  const size_t rows = c->information ? c->lifting.rank : c->lifting.model->Q, threads = sonde_thread_count();
  const size_t room = (2 * rows + 1) * c->length + sonde_observation_width(c->lifting.model);
  double *traces = sonde_pool_doubles(pool, threads, room);
  c->accepted = sonde_pool_doubles(pool, c->sets, 1);
  SONDE_TRY(sonde_outer_loop_create(c->estimation, c->request, c->sets, SONDE_PARTS, c->length, pool, &c->loop, error));
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (size_t set = 0; set < c->sets; set++)
    if (!sonde_monitor_stopped(c->estimation->monitor)) follow(c, set, rows, traces + omp_get_thread_num() * room);
  SONDE_TRY(sonde_monitor_check(c->estimation->monitor, error));
  if (isfinite(cblas_dasum(c->sets, c->accepted, 1))) return SONDE_OK;
  return sonde_fail(
      error, SONDE_FAILED,
      "the forward map overflows, or the noise is under 1e-8 of the readings' standard deviation; check the units");
}

/* Finds how many steps a move needs to be accepted two times in three, and the moves between independent draws. */
static sonde_status pilot(sampler *c, sonde_pool *pool, double *spacing, sonde_error *error)
{
  c->sets = PILOT_SETS;
  c->length = PILOT_LENGTH;
  for (c->steps = 1;; c->steps += sonde_pieces(c->steps, 3)) {
    SONDE_TRY(run(c, pool, error));
    const double accepted = fmax(cblas_dasum(c->sets, c->accepted, 1) / (double)c->sets, 0.1);
    *spacing = c->lifting.rank ? 2.4 / accepted - 1 : 1;
    if (accepted >= 0.66 || c->steps >= MOST_STEPS) return SONDE_OK;
  }
}

/* Independent draws that a chain should yield. Tails need more than moments, noise inflates any risk but the mean, and
   the classification of `exceed` turns at a chance of 1 / (1 + λ). */
static double draws_needed(const sampler *c)
{
  double most = 1;
  for (const sonde_objective *o = c->request->objectives; o < c->request->objectives + c->request->count; o++) {
    const double parameter = o->deviation.parameter;
    const bool averaged =
        o->data_risk.kind == SONDE_RISK_MEAN && (c->lifting.model->Q == 1 || o->receptor_risk.kind == SONDE_RISK_MEAN);
    if (sonde_objective_classifies(o)) most = fmax(most, fmin(fmax(parameter, 1 / parameter) / 2, 40));
    if (o->kl || sonde_objective_decides(o)) continue;
    most = fmax(most,
                (averaged ? 1 : 5) * (o->deviation.kind == SONDE_DEVIATION_AVAR ? fmax(0.25 / (1 - parameter), 1) : 1));
  }
  return FEWEST_DRAWS * (c->information ? 1 : most);
}

static void choose_sizes(sampler *c, double spacing)
{
  const sonde_lifting *l = &c->lifting;
  const double P = (double)l->map.node_count, D = (double)l->map.parameter_count, effort = c->request->effort;
  const double step = sonde_chain_cost(&l->map, l->rank) + (l->sufficient ? 0 : 4 * P * (double)l->count);
  const double length = fmin(spacing * draws_needed(c) * sqrt(fmax(effort / 4, 1)), LONGEST * fmax(effort, 1));
  const double moves =
      effort * OPERATIONS_PER_EFFORT / ((double)c->steps * step + 4 * P * (double)l->model->Q + 1000 * D);
  const double wanted = (c->information ? 2 : 1) * SETS_PER_EFFORT; /* information has no control variate */
  c->sets = (size_t)fmax(fmin(moves / length, fmin(wanted * effort * sqrt(FEWEST_DRAWS / draws_needed(c)), MOST_SETS)),
                         FEWEST_SETS);
  c->length = 2 * (size_t)ceil(fmin(length, fmax(2 * moves / (double)c->sets, 16)) / 2);
}

/* Sets an objective's value, and its influence values: that of the chains' length, and then those of the data sets. */
static void conclude(const sampler *c, size_t objective, sonde_pool *pool, sonde_estimate *found)
{
  const sonde_levels *levels = &c->loop.levels[objective];
  double *influence = found->influence + objective * found->influence_count, drift;
  found->values[objective] = sonde_extrapolate(
      &levels->data_risk, c->sets, sonde_outer_loop_values(&c->loop, objective, 0), pool, &drift, influence + 1);
  found->diagnostics.drift = fmax(found->diagnostics.drift, drift);
  /* What the next term of the series may be. Noise raises a risk over receptors, which hides some of the drift. */
  const bool hidden =
      !levels->kl && c->lifting.model->Q > 1 && levels->receptor_risk.family->risk_kind != SONDE_RISK_MEAN;
  influence[0] = fabs(found->values[objective]) *
                 fmax(drift * fmin(0.1 + 3 * drift, 1), hidden ? 0.5 / found->diagnostics.ess.median : 0);
}

/* The Jacobians of what is read, and the design in their terms. Sufficient components are fewer than the readings. */
static sonde_status linearize(const sampler *c, size_t draws, sonde_pool *pool, sonde_jacobians *jacobians,
                              double **design, sonde_error *error)
{
  const sonde_lifting *l = &c->lifting;
  sonde_parameter_table table = c->truths;
  sonde_observation_model components;
  table.count = sonde_min(table.count, draws);
  *design = sonde_pool_doubles(pool, l->count, 1);
  if (!*design) return sonde_out_of_memory(error);
  for (size_t i = 0; i < l->count; i++) (*design)[i] = l->sufficient ? 1 : c->request->design[l->candidates[i]];
  if (!l->sufficient) return sonde_linearize(l->model, l->count, l->candidates, table, pool, jacobians, error);
  const sonde_problem reduced = {{l->rank, l->model->Q, .noise_std = *design},
                                 .forward = sonde_source_map_model(&l->map)};
  SONDE_TRY(sonde_observation_create(&reduced, 0, pool, &components, error));
  return sonde_linearize(&components, l->rank, NULL, table, pool, jacobians, error);
}

static sonde_status apply_control_variate(const sampler *c, sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  const size_t count = c->request->count;
  sonde_jacobians jacobians;
  sonde_gaussian *linear;
  double *design;
  SONDE_TRY(linearize(c, sonde_min(CONTROLS_PER_SET * c->sets, found->influence_count - 1), pool, &jacobians, &design,
                      error));
  if (jacobians.draws <= c->sets) return SONDE_OK;
  double *values = sonde_pool_doubles(pool, count, 1), *control = sonde_pool_doubles(pool, jacobians.draws, 1);
  SONDE_TRY(sonde_gaussian_create(&jacobians, jacobians.draws, NULL, c->loop.scorers->receptor_weights,
                                  c->request->objectives, count, pool, &linear, error));
  SONDE_TRY(sonde_gaussian_values(linear, design, values, NULL, error));
  for (size_t i = 0; i < count; i++) {
    double *own = found->influence + i * found->influence_count + 1;
    const double deviation = sonde_gaussian_influence(linear, i, c->sets, control) - values[i];
    const double square = cblas_ddot(c->sets, control, 1, control, 1);
    if (c->loop.levels[i].kl || sonde_objective_decides(&c->request->objectives[i]) || !(square > 0)) continue;
    const double slope = fmin(fmax(cblas_ddot(c->sets, control, 1, own, 1) / square, 0), 2);
    found->values[i] -= slope * deviation;
    cblas_daxpy(c->sets, -slope, control, 1, own, 1);
    sonde_gaussian_influence(linear, i, jacobians.draws, control);
    cblas_daxpy(jacobians.draws, slope, control, 1, own, 1);
  }
  return SONDE_OK;
}

static sonde_status sample(sampler *c, double spacing, sonde_estimate *found, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  choose_sizes(c, spacing);
  SONDE_TRY(run(c, &pool, error));
  if (found->diagnostics.ess.median == 0) found->diagnostics.ess = sonde_ess_summarize(c->loop.sets, c->loop.ess);
  for (size_t i = 0; i < c->request->count; i++)
    if (c->loop.levels[i].kl == c->information) conclude(c, i, &pool, found);
  if (pool.failed) return sonde_out_of_memory(error);
  if (c->information) return SONDE_OK;
  SONDE_TRY(sonde_outer_loop_conclude(&c->loop, 1, found, error));
  return apply_control_variate(c, &pool, found, error);
}

static sonde_status estimate(const sonde_estimation *e, const sonde_request *request, sonde_pool *pool,
                             sonde_estimate *found, sonde_error *error)
{
  const sonde_posterior *posterior = &e->posterior;
  const sonde_draw draw = {e->seed, SONDE_STREAM_TRUTH, 0};
  sampler c = {e, request, .truths = sonde_posterior_draws(posterior, SIZE_MAX, SONDE_RULE_MONTE_CARLO, draw)};
  bool predictions = request->with_stds, information = false;
  double spacing;
  SONDE_SCRATCH(scratch);
  *found = sonde_estimate_make(request->count, 1 + 2 * MOST_SETS, posterior->model.Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  found->diagnostics.model_error = sonde_model_error(&e->problem, request->design);
  for (size_t i = 0; i < request->count; i++) *(request->objectives[i].kl ? &information : &predictions) = true;
  SONDE_TRY(sonde_lifting_create(&posterior->model, request->design, posterior->simplest, &scratch, &c.lifting, error));
  c.walkers = sonde_walkers_create(&c.lifting, sonde_thread_count(), &scratch);
  SONDE_TRY(pilot(&c, &scratch, &spacing, error));
  if (predictions) SONDE_TRY(sample(&c, spacing, found, error));
  for (size_t i = 0; i < request->count && !c.lifting.sufficient; i++)
    if (request->objectives[i].kl) SONDE_TRY(sonde_approximate_objective(e, request, i, found, error));
  c.information = true;
  return information && c.lifting.sufficient && c.lifting.rank ? sample(&c, spacing, found, error) : SONDE_OK;
}

const sonde_estimator_type sonde_mcmc_estimator = {
    "mcmc", "linearized", "follows a Markov chain through the posterior of each of many new data sets",
    .needs = sonde_needs_forward_model, .estimate = estimate};
