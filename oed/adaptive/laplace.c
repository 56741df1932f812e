/* With j_k the derivatives of observation k over its noise, and g those of a prediction, a draw has the precision
   H = I + Σ w_k j_k j_kᵀ, the predictive variance s² = gᵀH⁻¹g and the information gain ½ log det H. Their derivatives
   by w_k are −(j_kᵀH⁻¹g)² and ½ j_kᵀH⁻¹j_k. */
#include "oed/adaptive/laplace.h"

#include <omp.h>
#include <string.h>

#include "oed/adaptive/cholesky.h"
#include "oed/estimator/score.h"

enum { MIN_DRAWS = 16, MAX_DERIVATIVES = 1 << 24 };

typedef struct {
  sonde_scorer scorer;
  double *factor, *vector;
  double *solved; /* D × Q: L⁻¹g */
  double *variances, *overlaps;
} workspace;

struct sonde_laplace {
  size_t D, K, Q, draws;
  sonde_levels levels;
  double *observed;                             /* draws × K × D: j */
  double *predicted;                            /* draws × D × Q: g */
  double *values, *weights, *seeds, *gradients; /* draws, and draws × K */
  sonde_atom *atoms;
  size_t *active, active_count;
  int threads;
  workspace *workspaces;
};

/* Overwrites the D × columns right-hand sides with L⁻¹ times them. */
static inline void solve_lower(size_t D, const double *factor, size_t columns, double *sides)
{
  for (size_t i = 0; i < D; i++) {
    double *restrict row = sides + i * columns;
    const double inverse = 1 / factor[i * D + i];
    for (size_t d = 0; d < i; d++)
      for (size_t c = 0; c < columns; c++) row[c] -= factor[i * D + d] * sides[d * columns + c];
    for (size_t c = 0; c < columns; c++) row[c] *= inverse;
  }
}

/* Leaves in `variances` the derivatives of the value by them. */
SONDE_EVERY_WIDTH
static double value_of_draw(const sonde_laplace *l, const double *design, size_t draw, workspace *w)
{
  const size_t D = l->D, Q = l->Q;
  sonde_cholesky_identity(D, w->factor);
  for (size_t i = 0; i < l->active_count; i++) {
    const double *j = l->observed + (draw * l->K + l->active[i]) * D, root = sqrt(design[l->active[i]]);
    for (size_t d = 0; d < D; d++) w->vector[d] = root * j[d];
    sonde_cholesky_add(D, w->factor, w->vector);
  }
  double value = 0;
  for (size_t d = 0; d < D && l->levels.kl; d++) value -= log(w->factor[d * D + d]);
  if (l->levels.kl) return value;

  const sonde_measure *deviation = &l->levels.deviation;
  const sonde_power_law law = deviation->family->of_normal(deviation->parameter);
  memcpy(w->solved, l->predicted + draw * D * Q, D * Q * sizeof(double));
  solve_lower(D, w->factor, Q, w->solved);
  memset(w->variances, 0, Q * sizeof(double));
  for (size_t d = 0; d < D; d++)
    for (size_t j = 0; j < Q; j++) w->variances[j] += w->solved[d * Q + j] * w->solved[d * Q + j];
  for (size_t j = 0; j < Q; j++)
    w->scorer.deviations[j] = law.factor * (law.of_variance ? w->variances[j] : sqrt(w->variances[j]));
  value = sonde_score_receptors(&w->scorer, &l->levels.receptor_risk, true);
  for (size_t j = 0; j < Q; j++)
    if (w->variances[j] > 0)
      w->variances[j] = w->scorer.slopes[j] * w->scorer.deviations[j] / w->variances[j] * (law.of_variance ? 1 : 0.5);
  return value;
}

static void gradient_of_draw(const sonde_laplace *l, size_t draw, workspace *w)
{
  const size_t D = l->D, Q = l->Q;
  memset(l->gradients + draw * l->K, 0, l->K * sizeof(double));
  for (size_t i = 0; i < l->active_count; i++) {
    double *slope = &l->gradients[draw * l->K + l->active[i]];
    memcpy(w->vector, l->observed + (draw * l->K + l->active[i]) * D, D * sizeof(double));
    solve_lower(D, w->factor, 1, w->vector);
    for (size_t d = 0; d < D && l->levels.kl; d++) *slope -= w->vector[d] * w->vector[d] / 2;
    if (l->levels.kl) continue;
    memset(w->overlaps, 0, Q * sizeof(double));
    for (size_t d = 0; d < D; d++)
      for (size_t j = 0; j < Q; j++) w->overlaps[j] += w->vector[d] * w->solved[d * Q + j];
    for (size_t j = 0; j < Q; j++) *slope -= w->variances[j] * w->overlaps[j] * w->overlaps[j];
  }
}

sonde_status sonde_laplace_estimate(void *context, const double *weights, double *value, double *root_gradient,
                                    sonde_error *error)
{
  sonde_laplace *l = context;
  SONDE_TRY(sonde_check_design(l->K, weights, error));
  l->active_count = 0;
  for (size_t k = 0; k < l->K; k++)
    if (weights[k] > 0) l->active[l->active_count++] = k;
#pragma omp parallel for num_threads(l->threads)
  for (size_t draw = 0; draw < l->draws; draw++) {
    l->values[draw] = value_of_draw(l, weights, draw, &l->workspaces[omp_get_thread_num()]);
    if (root_gradient) gradient_of_draw(l, draw, &l->workspaces[omp_get_thread_num()]);
  }
  const sonde_distribution values = {
      .count = l->draws, .values = l->values, .probability = l->weights, .scratch = l->atoms};
  *value = sonde_measure_risk(&l->levels.data_risk, &values, l->seeds);
  for (size_t k = 0; root_gradient && k < l->K; k++) {
    root_gradient[k] = 0;
    for (size_t draw = 0; draw < l->draws; draw++) root_gradient[k] += l->seeds[draw] * l->gradients[draw * l->K + k];
    root_gradient[k] *= 2 * sqrt(weights[k]);
  }
  return isfinite(*value) ? SONDE_OK : sonde_fail(error, SONDE_FAILED, "the linearised forward map overflows");
}

static void linearize(const sonde_probe *probe, const double *noise_std, double *parameters, sonde_laplace *l)
{
  const size_t D = l->D, K = l->K, Q = l->Q;
  for (size_t draw = 0; draw < l->draws; draw++) {
    sonde_normal_table(SONDE_RULE_HALTON, (sonde_draw){0, SONDE_STREAM_SKETCH, 2}, draw, 1, 0, D, parameters);
    const double *linear = sonde_probe_linearize(probe, K + Q, parameters) + 1;
    for (size_t d = 0; d < D; d++) {
      for (size_t k = 0; k < K; k++) l->observed[(draw * K + k) * D + d] = linear[k * (D + 1) + d] / noise_std[k];
      for (size_t j = 0; j < Q; j++) l->predicted[(draw * D + d) * Q + j] = linear[(K + j) * (D + 1) + d];
    }
  }
}

sonde_status sonde_laplace_create(const sonde_model *model, const sonde_samples *samples,
                                  const sonde_objective *objective, size_t max_draws, sonde_pool *pool,
                                  sonde_laplace **laplace, sonde_error *error)
{
  const size_t D = model->parameter_count, K = model->candidate_count, Q = model->receptor_count;
  const size_t draws = sonde_min(max_draws, sonde_max(MIN_DRAWS, MAX_DERIVATIVES / ((K + Q) * D)));
  const int threads = draws == 1 ? 1 : sonde_thread_count();
  sonde_laplace *l = *laplace = sonde_pool_take(pool, 1, 1, sizeof *l);
  if (!l) return sonde_out_of_memory(error);
  *l = (sonde_laplace){D,
                       K,
                       Q,
                       draws,
                       .observed = sonde_pool_doubles(pool, draws * K, D),
                       .predicted = sonde_pool_doubles(pool, draws * Q, D),
                       .values = sonde_pool_doubles(pool, draws, 1),
                       .weights = sonde_pool_probabilities(pool, draws, NULL),
                       .seeds = sonde_pool_doubles(pool, draws, 1),
                       .gradients = sonde_pool_doubles(pool, draws, K),
                       .atoms = sonde_pool_take(pool, draws, 1, sizeof(sonde_atom)),
                       .active = sonde_pool_take(pool, K, 1, sizeof(size_t)),
                       .threads = threads,
                       .workspaces = sonde_pool_take(pool, threads, 1, sizeof(workspace))};
  const double *receptor_weights = sonde_pool_probabilities(pool, Q, samples->receptor_weights);
  for (int t = 0; t < threads && !pool->failed; t++)
    l->workspaces[t] = (workspace){sonde_scorer_make(Q, receptor_weights, 0, pool),
                                   sonde_pool_doubles(pool, D, D),
                                   sonde_pool_doubles(pool, D, 1),
                                   sonde_pool_doubles(pool, D, Q),
                                   sonde_pool_doubles(pool, Q, 1),
                                   sonde_pool_doubles(pool, Q, 1)};
  const sonde_probe probe = sonde_probe_make(model, K + Q, NULL, 1, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  linearize(&probe, samples->noise_std, l->workspaces[0].vector, l);
  return sonde_objective_resolve(objective, &l->levels, error);
}
