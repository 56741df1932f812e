/* With a = u ∘ g + z and b = u ∘ f:

       S = a·b − |b|²/2 + log ω      P = softmax S      O = P V      dS = P ∘ (dO Vᵀ − Σ dO ∘ O)

   The forward pass gives O, scoring turns it into values and dO, and the backward pass gives dS F. */
#include "oed/estimators/prior/block.h"

#include <math.h>
#include <string.h>

enum { LANES = SONDE_LANES, PANEL = SONDE_PANEL };

static void fill(sonde_real *values, size_t count, sonde_real value)
{
  for (size_t i = 0; i < count; i++) values[i] = value;
}

/* Spare lanes repeat the last data set. */
static void load_strip(const sonde_fused *fused, const double *u, sonde_block *block, sonde_strip *strip)
{
  const sonde_centered *p = fused->problem;
  sonde_real *data = fused->in_basis ? block->wide : strip->data;
  if (fused->in_basis && fused->active_count < p->candidate_count) fill(data, p->candidate_count * LANES, 0);
  for (size_t lane = 0; lane < LANES; lane++) {
    const size_t m = strip->rows[sonde_min(lane, strip->row_count - 1)];
    const double *signal = sonde_centered_signal(p, m), *z = sonde_centered_noise(p, m);
    double offset = 0;
    for (size_t i = 0; i < fused->active_count; i++) {
      const size_t k = fused->active[i];
      const double clean = u[k] * (signal[k] - p->centre[k]) * p->inverse_noise[k];
      data[(fused->in_basis ? k : i) * LANES + lane] = u[k] * (clean + z[k]);
      offset -= clean * (clean / 2 + z[k]);
    }
    strip->offset[lane] = offset;
  }
  const sonde_operand *f = &fused->observations;
  if (fused->in_basis) fused->kernel->multiply(f->rank, f->columns, f->reduce, data, NULL, strip->data, NULL);
  fill(strip->data + (fused->depth - 1) * LANES, LANES, 1);
}

/* A panel's weights have since been rescaled by every later panel. */
static void accumulate_scales(size_t panel_count, sonde_strip *strip)
{
  const double least = ldexp(1, SONDE_MIN_BITS);
  for (size_t lane = 0; lane < LANES; lane++) {
    double scale = 1 / strip->softmax.sum[lane];
    for (size_t panel = panel_count; panel-- > 0;) {
      const double rescale = strip->scales[panel * LANES + lane];
      strip->scales[panel * LANES + lane] = scale;
      scale = scale * rescale > least ? scale * rescale : 0;
    }
  }
}

static void weigh(const sonde_fused *fused, sonde_block *block, bool keep, bool with_features)
{
  const sonde_kernel *kernel = fused->kernel;
  const size_t N = fused->problem->inner_count, rank = fused->features.rank;
  for (sonde_strip *strip = block->strips; strip < block->strips + block->strip_count; strip++) {
    strip->softmax = (sonde_softmax){0};
    fill(strip->softmax.peak, LANES, -INFINITY);
  }
  for (size_t first = 0; first < N; first += PANEL) {
    const size_t size = sonde_min(PANEL, N - first);
    for (sonde_strip *strip = block->strips; strip < block->strips + block->strip_count; strip++) {
      sonde_real *weights = keep ? strip->weights + first * LANES : block->panel;
      kernel->multiply(size, fused->depth, fused->logit_matrix + first * fused->depth, strip->data, NULL, weights,
                       keep ? weights + PANEL * LANES : NULL);
      kernel->exponentiate(size, weights, &strip->softmax);
      if (keep) memcpy(strip->scales + first / PANEL * LANES, strip->softmax.rescale, sizeof strip->softmax.rescale);
      if (with_features)
        kernel->multiply(rank, size, fused->features.transposed + first * rank, weights,
                         first ? strip->softmax.rescale : NULL, strip->sums, NULL);
    }
  }
  for (size_t s = 0; keep && s < block->strip_count; s++) accumulate_scales(sonde_pieces(N, PANEL), &block->strips[s]);
  block->kept = keep;
}

/* ---- Scoring ---- */

static bool deviations_from_moments(const sonde_fused *fused, const sonde_levels *objective, const sonde_strip *strip,
                                    size_t lane, sonde_block *block)
{
  const sonde_measure *deviation = &objective->deviation;
  if (!deviation->family->from_moments) return false;
  const size_t column = fused->feature_column[objective - fused->problem->objectives];
  const double normaliser = 1 / strip->softmax.sum[lane];
  for (size_t j = 0; j < fused->problem->receptor_count; j++) {
    sonde_moments *moments = &block->moments[j];
    *moments = (sonde_moments){.first = strip->moments[j * LANES + lane] * normaliser * fused->feature_units[j],
                               .second = strip->moments[(column + j) * LANES + lane] * normaliser *
                                         fused->feature_units[column + j],
                               .second_error = fused->feature_errors[column + j]};
    const bool constant = moments->first == 0 && moments->second == 0;
    if (!constant && !deviation->family->from_moments(deviation->parameter, moments)) return false;
    block->scorer.deviations[j] = moments->deviation;
  }
  return true;
}

static void seed_moments(const sonde_fused *fused, const sonde_levels *objective, double seed, const sonde_block *block,
                         sonde_strip *strip, size_t lane)
{
  const size_t column = fused->feature_column[objective - fused->problem->objectives];
  for (size_t j = 0; j < fused->problem->receptor_count; j++) {
    const sonde_moments *moments = &block->moments[j];
    const double slope = seed * block->scorer.slopes[j];
    block->wide[j * LANES + lane] = slope * moments->by_first * fused->feature_units[j];
    block->wide[(column + j) * LANES + lane] = slope * moments->by_second * fused->feature_units[column + j];
    strip->mean[lane] += slope * (moments->by_first * moments->first + moments->by_second * moments->second);
  }
}

/* One lane's probabilities, for a quantile or where moments cancel. */
static sonde_weighted_sample unpack_posterior(const sonde_fused *fused, const sonde_strip *strip, size_t lane,
                                              sonde_block *block)
{
  const sonde_centered *p = fused->problem;
  if (!block->kept) weigh(fused, block, true, false);
  for (size_t n = 0; n < p->inner_count; n++)
    block->probability[n] = (double)strip->weights[n * LANES + lane] * strip->scales[n / PANEL * LANES + lane];
  return (sonde_weighted_sample){p->inner_count, p->predictions, p->order, block->probability, NULL};
}

/* With dO = 0, a mean of −1 and scales of 1, the backward pass takes a lane's weights for its dS. */
static void seed_logits(size_t inner_count, const double *by_logit, sonde_strip *strip, size_t lane)
{
  for (size_t n = 0; n < inner_count; n++) strip->weights[n * LANES + lane] = by_logit[n];
  for (size_t panel = 0; panel * PANEL < inner_count; panel++) strip->scales[panel * LANES + lane] = 1;
  strip->mean[lane] = -1;
}

static void score_lane(const sonde_fused *fused, const sonde_sweep *sweep, sonde_strip *strip, size_t lane,
                       sonde_block *block)
{
  const size_t m = strip->rows[lane];
  const sonde_softmax *softmax = &strip->softmax;
  sonde_weighted_sample posterior = {0};
  sweep->ess[m] = softmax->sum[lane] * softmax->sum[lane] / softmax->square_sum[lane];
  for (size_t i = 0; i < sweep->objective_count; i++) {
    const sonde_levels *objective = &sweep->objectives[i];
    double *value = &sweep->values[i * fused->problem->outer_count + m];
    if (objective->kl) {
      *value = M_LN2 * softmax->peak[lane] + log(softmax->sum[lane]) + strip->offset[lane];
      continue;
    }
    if (!sonde_same_deviation(sweep->objectives, i) && !deviations_from_moments(fused, objective, strip, lane, block)) {
      if (!posterior.count) posterior = unpack_posterior(fused, strip, lane, block);
      sonde_score_deviations(&block->scorer, &objective->deviation, &posterior);
    }
    *value = sonde_score_receptors(&block->scorer, &objective->receptor_risk, sweep->seeds != NULL);
  }

  if (!sweep->seeds) return;
  if (sweep->objectives->kl) {
    strip->mean[lane] = -sweep->seeds[m];
  } else if (posterior.count) {
    sonde_score_by_logit(&block->scorer, &sweep->objectives->deviation, &posterior, sweep->seeds[m] / fused->unit,
                         block->by_logit);
    seed_logits(posterior.count, block->by_logit, strip, lane);
  } else {
    seed_moments(fused, sweep->objectives, sweep->seeds[m] / fused->unit, block, strip, lane);
  }
}

static void score_strip(const sonde_fused *fused, const sonde_sweep *sweep, sonde_strip *strip, sonde_block *block)
{
  const sonde_operand *v = &fused->features;
  if (v->expand) fused->kernel->multiply(v->columns, v->rank, v->expand, strip->sums, NULL, strip->moments, NULL);
  fill(strip->mean, LANES, 0);
  if (sweep->seeds) fill(block->wide, v->columns * LANES, 0);
  for (size_t lane = 0; lane < strip->row_count; lane++) score_lane(fused, sweep, strip, lane, block);
  if (!sweep->seeds) return;
  if (v->reduce)
    fused->kernel->multiply(v->rank, v->columns, v->reduce, block->wide, NULL, strip->sums, NULL);
  else
    memcpy(strip->sums, block->wide, v->columns * LANES * sizeof(sonde_real));
}

/* ---- The gradient ---- */

static void pull_back(const sonde_fused *fused, sonde_block *block, bool with_features, sonde_real *totals)
{
  const sonde_kernel *kernel = fused->kernel;
  const sonde_operand *f = &fused->observations;
  const size_t N = fused->problem->inner_count, depth = with_features ? fused->features.rank : 0;
  _Alignas(64) sonde_real ones[LANES];
  fill(ones, LANES, 1);
  for (size_t first = 0; first < N; first += PANEL) {
    const size_t size = sonde_min(PANEL, N - first);
    for (sonde_strip *strip = block->strips; strip < block->strips + block->strip_count; strip++) {
      kernel->multiply(size, depth, fused->features_packed + first * depth, strip->sums, NULL, block->panel,
                       strip->weights + first * LANES);
      kernel->differentiate(size, strip->weights + first * LANES, strip->scales + first / PANEL * LANES, strip->mean,
                            block->panel, totals + first);
      kernel->multiply(f->rank, size, f->transposed + first * f->rank, block->panel, first ? ones : NULL,
                       strip->by_observation, NULL);
    }
  }
}

static void add_gradient(const sonde_fused *fused, const sonde_sweep *sweep, const sonde_strip *strip,
                         sonde_block *block, double *restrict gradient)
{
  const sonde_centered *p = fused->problem;
  const sonde_operand *f = &fused->observations;
  const double *u = sweep->root;
  const sonde_real *by_observation = f->expand ? block->wide : strip->by_observation;
  if (f->expand)
    fused->kernel->multiply(f->columns, f->rank, f->expand, strip->by_observation, NULL, block->wide, NULL);
  for (size_t lane = 0; lane < strip->row_count; lane++) {
    const size_t m = strip->rows[lane];
    const double *signal = sonde_centered_signal(p, m), *z = sonde_centered_noise(p, m);
    const double by_offset = sweep->objectives->kl ? sweep->seeds[m] : 0;
    for (size_t k = 0; k < p->candidate_count; k++) {
      const double g = (signal[k] - p->centre[k]) * p->inverse_noise[k], a = u[k] * g + z[k];
      gradient[k] += (u[k] * g + a) * by_observation[k * LANES + lane] - by_offset * a * g;
    }
  }
}

void sonde_block_sweep(const sonde_fused *fused, const sonde_sweep *sweep, const size_t *rows, size_t row_count,
                       sonde_block *block, double *gradient, sonde_real *totals)
{
  bool with_features = false, keep = sweep->seeds != NULL;
  for (size_t i = 0; i < sweep->objective_count; i++) {
    if (sweep->objectives[i].kl) continue;
    *(sweep->objectives[i].deviation.family->feature ? &with_features : &keep) = true;
  }
  block->strip_count = sonde_pieces(row_count, LANES);
  for (size_t s = 0; s < block->strip_count; s++) {
    block->strips[s].rows = rows + s * LANES;
    block->strips[s].row_count = sonde_min(LANES, row_count - s * LANES);
    load_strip(fused, sweep->root, block, &block->strips[s]);
  }
  weigh(fused, block, keep, with_features);
  for (size_t s = 0; s < block->strip_count; s++) score_strip(fused, sweep, &block->strips[s], block);
  if (!sweep->seeds) return;
  pull_back(fused, block, with_features, totals);
  for (size_t s = 0; s < block->strip_count; s++) add_gradient(fused, sweep, &block->strips[s], block, gradient);
}
