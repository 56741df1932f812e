/* A short chain reads low, by a term in one over its length. Each objective is therefore also taken from the chains'
   halves, and the difference is added once more (extrapolation.h). The linearised map at the same parameters, and at
   many further ones, is a control variate for the luck of the data sets.

   The information gain is the integral over t from 0 to 1 of half the readings' posterior variance, at t times their
   precision (Guo, Shamai and Verdú). Each data set gets its own t, from the density that a normal model would call for.
 */
#include "oed/estimators/mcmc/mcmc.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/estimators/decision.h"
#include "oed/estimators/mcmc/extrapolation.h"
#include "oed/estimators/mcmc/readings.h"
#include "oed/inference/chain.h"
#include "oed/inference/gaussian.h"
#include "oed/inference/lifting.h"
#include "oed/risk/score.h"

enum {
  PILOT_SETS = 12,
  PILOT_LENGTH = 8,
  FEWEST_SETS = 60,
  MOST_SETS = 8000,
  CONTROLS_PER_SET = 8,
  LONGEST = 2000,
  MOST_STEPS = 32
};
#define OPERATIONS_PER_EFFORT 6e10
#define SETS_PER_EFFORT 1000
#define FEWEST_DRAWS 24.0

typedef struct {
  sonde_chain *chain;
  sonde_walker *walker; /* under a belief */
  sonde_scorer scorer;
  double *trace, *part; /* a row of the chain's length for each prediction or reading, and the same for half of it */
  double *probability;
} workspace;

typedef struct {
  const sonde_request *request;
  const sonde_posterior *posterior;
  sonde_lifting lift; /* of the belief, whose map the readings then have */
  sonde_readings readings;
  sonde_levels *levels;
  size_t Q;
  const double *receptor_weights;
  bool information; /* is what the chains are for, not the predictions */
  size_t sets, length, steps;
  double *values;             /* objectives × parts × sets */
  double *ess, *taken, *stds; /* sets; sets, as a share of the moves; sets × Q */
  double *chances;            /* sets × Q: of exceeding the thresholds */
  double *losses;             /* objectives × sets × Q: of those that call an exceedance */
  workspace *workspaces;
  int threads;
} sampler;

static double *values_of(const sampler *c, size_t part, size_t objective)
{
  return c->values + (objective * SONDE_PARTS + part) * c->sets;
}

/* ---- One data set ---- */

static double normal_information(const sonde_readings *readings, double precision, double *slope)
{
  double sum = *slope = 0;
  for (size_t i = 0; i < readings->count; i++) {
    sum += log1p(precision * readings->variances[i]) / 2;
    *slope += readings->variances[i] / (1 + precision * readings->variances[i]) / 2;
  }
  return sum;
}

/* Newton's method rises to the quantile, as the distribution function is concave. */
static double draw_precision(const sampler *c, size_t set, double *density)
{
  const double share = sonde_uniform((sonde_draw){c->request->seed, SONDE_STREAM_TRUTH, 1}, set, 0);
  const double total = normal_information(&c->readings, 1, density);
  double precision = 0;
  for (int i = 0; i < 60; i++) {
    const double reached = normal_information(&c->readings, precision, density);
    precision += (share * total - reached) / *density;
  }
  *density /= total;
  return precision;
}

/* The variance of a row, and the share of it that is still there one move later. */
static double row_variance(size_t length, const double *row, double *correlation)
{
  double mean = 0, variance = 0, jumps = 0;
  for (size_t n = 0; n < length; n++) mean += (row[n] - row[0]) / (double)length;
  for (size_t n = 0; n < length; n++) variance += pow(row[n] - row[0] - mean, 2) / (double)length;
  for (size_t n = 1; n < length; n++) jumps += pow(row[n] - row[n - 1], 2) / (double)(length - 1);
  *correlation = variance > 0 ? fmax(1 - jumps / (2 * variance), 0) : 0;
  return variance;
}

static void add_losses(const sampler *c, size_t objective, size_t set, size_t part, const double *rows, size_t length)
{
  const double weight = c->request->objectives[objective].deviation.parameter;
  for (size_t j = 0; j < c->Q; j++) {
    double chance = 0;
    for (size_t n = 0; n < length; n++) chance += (rows[j * length + n] > c->posterior->thresholds[j]) / (double)length;
    if (part == SONDE_WHOLE) c->chances[set * c->Q + j] = chance;
    c->losses[(objective * c->sets + set) * c->Q + j] +=
        (part == SONDE_WHOLE ? 2 : -0.5) * sonde_classification_loss(weight, chance);
  }
}

/* `scale` turns the noise's variance into information. */
static void score_part(const sampler *c, size_t set, size_t part, double scale, workspace *w)
{
  const size_t rows = c->information ? c->readings.count : c->Q,
               length = part == SONDE_WHOLE ? c->length : c->length / 2;
  double total = 0, unused;
  for (size_t n = 0; n < length; n++) w->probability[n] = 1 / (double)length;
  for (size_t i = 0; i < rows; i++) {
    cblas_dcopy(length, w->trace + i * c->length + (part == SONDE_SECOND_HALF) * length, 1, w->part + i * length, 1);
    const double variance = row_variance(length, w->part + i * length, &unused);
    total += variance;
    if (!c->information) c->stds[set * c->Q + i] += (part == SONDE_WHOLE ? 2 : -0.5) * sqrt(variance);
  }
  for (size_t i = 0; i < c->request->count; i++) {
    if (c->levels[i].kl != c->information) continue;
    if (sonde_objective_classifies(&c->request->objectives[i])) add_losses(c, i, set, part, w->part, length);
    if (!c->information)
      sonde_score_deviations(&w->scorer, &c->levels[i].deviation,
                             &(sonde_weighted_sample){length, w->part, NULL, w->probability, NULL});
    values_of(c, part, i)[set] =
        c->information ? -scale * total : sonde_score_receptors(&w->scorer, &c->levels[i].receptor_risk, false);
  }
}

static bool start(const sampler *c, size_t set, double precision, const workspace *w)
{
  const sonde_draw draw = {c->request->seed, SONDE_STREAM_TRUTH, 0};
  if (!c->posterior) return sonde_chain_start(w->chain, draw, set, precision);
  const size_t truth = set % c->posterior->runs.count;
  return sonde_walker_start(w->walker, c->posterior->parameters + truth * sonde_observation_width(&c->posterior->model),
                            1, draw, set);
}

static void follow(const sampler *c, size_t set, workspace *w)
{
  const size_t rows = c->information ? c->readings.count : c->Q;
  double density = 1, persistence = 0, correlation;
  const double precision = c->information ? draw_precision(c, set, &density) : 1;
  if (!start(c, set, precision, w)) {
    c->taken[set] = NAN;
    return;
  }
  for (size_t n = 0; n < c->length; n++) {
    if (n > 0) c->taken[set] += sonde_chain_move(w->chain, c->steps) / (double)(c->length - 1);
    (c->information ? sonde_chain_noise : sonde_chain_predict)(w->chain, c->length, w->trace + n);
  }
  for (size_t i = 0; i < rows; i++) {
    row_variance(c->length, w->trace + i * c->length, &correlation);
    persistence += correlation / (double)rows;
  }
  c->ess[set] = c->taken[set] > 0 ? fmax((double)c->length * (1 - persistence) / (1 + persistence), 1) : 1;
  for (size_t part = 0; part < SONDE_PARTS; part++) score_part(c, set, part, 0.5 / (precision * density), w);
}

/* ---- All of them ---- */

static sonde_status run(sampler *c, sonde_pool *pool, sonde_error *error)
{
  const size_t rows = sonde_max(c->readings.count, c->Q);
  c->values = sonde_pool_doubles(pool, SONDE_PARTS * c->request->count, c->sets);
  c->losses = sonde_pool_doubles(pool, c->posterior ? c->request->count * c->sets : 0, c->Q);
  c->chances = sonde_pool_doubles(pool, c->posterior ? c->sets : 0, c->Q);
  c->ess = sonde_pool_doubles(pool, c->sets, 1);
  c->taken = sonde_pool_doubles(pool, c->sets, 1);
  c->stds = sonde_pool_doubles(pool, c->sets, c->Q);
  for (workspace *w = c->workspaces; w < c->workspaces + c->threads; w++)
    *w = (workspace){w->chain,
                     w->walker,
                     sonde_scorer_make(c->Q, c->receptor_weights, c->length, pool),
                     sonde_pool_doubles(pool, rows, c->length),
                     sonde_pool_doubles(pool, rows, c->length),
                     sonde_pool_doubles(pool, c->length, 1)};
  if (pool->failed) return sonde_out_of_memory(error);
#pragma omp parallel for schedule(dynamic) num_threads(c->threads)
  for (size_t set = 0; set < c->sets; set++)
    if (!sonde_monitor_stopped(c->request->monitor)) follow(c, set, &c->workspaces[omp_get_thread_num()]);
  SONDE_TRY(sonde_monitor_check(c->request->monitor, error));
  if (isfinite(cblas_dasum(c->sets, c->taken, 1))) return SONDE_OK;
  return sonde_fail(error, SONDE_FAILED,
                    "the forward map overflows, or the noise is under 1e-8 of the readings' spread; check the units");
}

/* Finds how many steps a move needs to be taken two times in three. Returns the moves between independent draws. */
static sonde_status pilot(sampler *c, sonde_pool *pool, double *spacing, sonde_error *error)
{
  c->sets = PILOT_SETS;
  c->length = PILOT_LENGTH;
  for (c->steps = 1;; c->steps += sonde_pieces(c->steps, 3)) {
    SONDE_TRY(run(c, pool, error));
    const double taken = fmax(cblas_dasum(c->sets, c->taken, 1) / (double)c->sets, 0.1);
    *spacing = c->readings.count ? 2.4 / taken - 1 : 1;
    if (taken >= 0.66 || c->steps >= MOST_STEPS) return SONDE_OK;
  }
}

/* Independent draws that a chain should yield: tails need more than moments, and noise inflates any risk but the mean.
 */
static double draws_needed(const sampler *c)
{
  double most = FEWEST_DRAWS;
  for (const sonde_levels *l = c->levels; l < c->levels + c->request->count && !c->information; l++) {
    if (l->kl) continue;
    const bool averaged = l->data_risk.family->risk_kind == SONDE_RISK_MEAN &&
                          (c->Q == 1 || l->receptor_risk.family->risk_kind == SONDE_RISK_MEAN);
    const bool tail = l->deviation.family->deviation_kind == SONDE_DEVIATION_AVAR;
    const sonde_objective *objective = &c->request->objectives[l - c->levels];
    if (sonde_objective_classifies(objective)) /* the call turns at a chance of 1 / (1 + λ) */
      most = fmax(most, FEWEST_DRAWS *
                            fmin(fmax(objective->deviation.parameter, 1 / objective->deviation.parameter) / 2, 40));
    if (sonde_objective_decides(objective)) continue;
    most = fmax(most, FEWEST_DRAWS * (averaged ? 1 : 5) * (tail ? fmax(0.25 / (1 - l->deviation.parameter), 1) : 1));
  }
  return most;
}

static void size_up(sampler *c, double spacing)
{
  const double P = (double)c->readings.map.node_count, D = (double)c->readings.map.parameter_count;
  const double step = sonde_chain_cost(&c->readings.map, c->readings.count) + 4 * P * (double)c->lift.count;
  const double length =
      fmin(spacing * draws_needed(c) * sqrt(fmax(c->request->effort / 4, 1)), LONGEST * fmax(c->request->effort, 1));
  const double move = (double)c->steps * step + 4 * P * (double)c->Q + 1000 * D,
               moves = c->request->effort * OPERATIONS_PER_EFFORT / move;
  const double wanted = (c->information ? 2 : 1) * SETS_PER_EFFORT; /* information has no control variate */
  c->sets = (size_t)fmax(
      fmin(moves / length, fmin(wanted * c->request->effort * sqrt(FEWEST_DRAWS / draws_needed(c)), MOST_SETS)),
      FEWEST_SETS);
  c->length = 2 * (size_t)ceil(fmin(length, fmax(2 * moves / (double)c->sets, 16)) / 2);
}

/* Sets an objective's value, and its pulls: first that of the chains' length, and then those of the data sets. */
static void conclude(const sampler *c, size_t objective, sonde_pool *pool, sonde_estimate *found)
{
  const sonde_levels *levels = &c->levels[objective];
  double *influence = found->influence + objective * found->influence_count, drift;
  found->values[objective] =
      sonde_extrapolate(&levels->data_risk, c->sets, values_of(c, 0, objective), pool, &drift, influence + 1);
  found->drift = fmax(found->drift, drift);
  /* What the next term of the series may be. Noise raises a risk over receptors, which hides some of the drift. */
  const bool hidden = !levels->kl && c->Q > 1 && levels->receptor_risk.family->risk_kind != SONDE_RISK_MEAN;
  influence[0] =
      fabs(found->values[objective]) * fmax(drift * fmin(0.1 + 3 * drift, 1), hidden ? 0.5 / found->ess.median : 0);
}

static sonde_status conclude_calls(const sampler *c, size_t objective, sonde_pool *pool, sonde_estimate *found,
                                   sonde_error *error)
{
  sonde_decision decision;
  double *influence =
      memset(found->influence + objective * found->influence_count, 0, found->influence_count * sizeof *influence);
  SONDE_TRY(sonde_decision_open(c->posterior, NULL, &c->request->objectives[objective], c->receptor_weights, pool,
                                &decision, error));
  found->values[objective] =
      sonde_decision_conclude(&decision, c->sets, c->chances, c->losses + objective * c->sets * c->Q, influence + 1);
  return SONDE_OK;
}

static sonde_status control(const sampler *c, sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  const size_t r = c->posterior ? c->lift.count : c->readings.count, count = c->request->count;
  const size_t draws = sonde_min(CONTROLS_PER_SET * c->sets, found->influence_count - 1);
  sonde_jacobians jacobians;
  sonde_gaussian *linear;
  SONDE_TRY(c->posterior ? sonde_linearize(&c->posterior->model, r, c->lift.candidates,
                                           sonde_min(draws, c->posterior->runs.count), c->posterior->parameters, pool,
                                           &jacobians, error)
                         : sonde_tangents_of_map(&c->readings.map, r, NULL, SONDE_RULE_MONTE_CARLO,
                                                 (sonde_draw){c->request->seed, SONDE_STREAM_TRUTH, 0}, draws, pool,
                                                 &jacobians, error));
  if (jacobians.draws <= c->sets) return SONDE_OK;
  SONDE_TRY(sonde_gaussian_create(&jacobians, jacobians.draws, NULL, c->receptor_weights, c->request->objectives, count,
                                  pool, &linear, error));
  double *design = sonde_pool_doubles(pool, r, 1), *values = sonde_pool_doubles(pool, count, 1),
         *influence = sonde_pool_doubles(pool, jacobians.draws, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < r; i++) design[i] = c->posterior ? c->request->design[c->lift.candidates[i]] : 1;
  SONDE_TRY(sonde_gaussian_values(linear, design, values, NULL, error));
  for (size_t i = 0; i < count; i++) {
    double *own = found->influence + i * found->influence_count + 1;
    const double luck = sonde_gaussian_influence(linear, i, c->sets, influence) - values[i],
                 square = cblas_ddot(c->sets, influence, 1, influence, 1);
    if (c->levels[i].kl || sonde_objective_decides(&c->request->objectives[i]) || !(square > 0)) continue;
    const double slope = fmin(fmax(cblas_ddot(c->sets, influence, 1, own, 1) / square, 0), 2);
    found->values[i] -= slope * luck;
    cblas_daxpy(c->sets, -slope, influence, 1, own, 1);
    sonde_gaussian_influence(linear, i, jacobians.draws, influence);
    cblas_daxpy(jacobians.draws, slope, influence, 1, own, 1);
  }
  return SONDE_OK;
}

static sonde_status estimate(sampler *c, double spacing, sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  size_up(c, spacing);
  SONDE_TRY(run(c, pool, error));
  const double *probability = sonde_pool_probabilities(pool, c->sets, NULL);
  sonde_atom *atoms = sonde_pool_take(pool, c->sets, 1, sizeof *atoms);
  if (pool->failed) return sonde_out_of_memory(error);
  if (!c->information || found->ess.median == 0) found->ess = sonde_ess_summarize(c->sets, c->ess, probability, atoms);
  for (size_t i = 0; i < c->request->count; i++) {
    if (c->levels[i].kl == c->information) conclude(c, i, pool, found);
    if (sonde_objective_classifies(&c->request->objectives[i])) SONDE_TRY(conclude_calls(c, i, pool, found, error));
  }
  if (pool->failed) return sonde_out_of_memory(error);
  if (c->information) return SONDE_OK;
  for (size_t i = 0; i < c->sets * c->Q; i++) found->stds[i % c->Q] += c->stds[i] / (double)c->sets;
  return control(c, pool, found, error);
}

static sonde_status appraise(sampler *c, sonde_pool *pool, sonde_estimate *found, sonde_error *error)
{
  const sonde_request *request = c->request;
  bool predictions = request->with_stds, information = false;
  double spacing;
  c->levels = sonde_pool_take(pool, request->count, 1, sizeof *c->levels);
  c->workspaces = sonde_pool_take(pool, c->threads, 1, sizeof *c->workspaces);
  for (int t = 0; t < c->threads && !pool->failed; t++) {
    c->workspaces[t].chain = sonde_chain_create(&c->readings.map, c->readings.count, pool);
    if (c->posterior) c->workspaces[t].walker = sonde_walker_create(&c->lift, c->workspaces[t].chain, pool);
  }
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < request->count; i++) {
    const sonde_objective spread = sonde_objective_as_std(&request->objectives[i]);
    SONDE_TRY(sonde_objective_resolve(&spread, &c->levels[i], error));
    *(c->levels[i].kl ? &information : &predictions) = true;
  }
  SONDE_TRY(pilot(c, pool, &spacing, error));
  if (predictions) SONDE_TRY(estimate(c, spacing, pool, found, error));
  c->information = true;
  return information && !c->posterior && c->readings.count ? estimate(c, spacing, pool, found, error) : SONDE_OK;
}

sonde_status sonde_mcmc_appraise(const sonde_source_map *map, const sonde_posterior *posterior,
                                 const sonde_samples *samples, const sonde_request *request, sonde_pool *pool,
                                 sonde_estimate *estimate, sonde_error *error)
{
  const size_t K = samples->candidate_count, Q = samples->receptor_count;
  SONDE_TRY(sonde_check_design(K, request->design, error));
  *estimate = sonde_estimate_make(request->count, 1 + 2 * MOST_SETS, Q, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_pool scratch = {0};
  sampler c = {.request = request,
               .posterior = posterior,
               .Q = Q,
               .receptor_weights = sonde_pool_probabilities(&scratch, Q, samples->receptor_weights),
               .threads = sonde_thread_count()};
  sonde_status status =
      posterior ? sonde_lifting_create(&posterior->model, request->design, &scratch, &c.lift, error)
                : sonde_readings_condense(map, K, samples->noise_std, request->design, &scratch, &c.readings, error);
  if (posterior) c.readings = (sonde_readings){c.lift.map, c.lift.rank, NULL};
  if (status == SONDE_OK) status = appraise(&c, &scratch, estimate, error);
  sonde_pool_release(&scratch);
  return status;
}
