#include "oed/design/choice.h"

#include "oed/design/optimize.h"
#include "oed/risk/objective.h"

enum { PROBING_DRAWS = 64 };

/* A copy of a table whose last Q columns, or rows, are divided by the scales. */
static const double *divided(const double *table, size_t rows, size_t columns, bool by_row, size_t Q,
                             const double *scales, sonde_pool *pool)
{
  const size_t first = (by_row ? rows : columns) - Q;
  double *copy = table ? sonde_pool_doubles(pool, rows, columns) : NULL;
  for (size_t i = 0; copy && i < rows * columns; i++) {
    const size_t place = by_row ? i / columns : i % columns;
    copy[i] = table[i] / (place < first ? 1 : scales[place - first]);
  }
  return copy;
}

static sonde_status divide(const double *scales, sonde_pool *pool, sonde_knowledge *known, sonde_error *error)
{
  sonde_samples *s = &known->samples;
  const size_t K = s->candidate_count, Q = s->receptor_count;
  s->inner_predictions = divided(s->inner_predictions, s->inner_count, Q, false, Q, scales, pool);
  known->outer_predictions = divided(known->outer_predictions, s->outer_count, Q, false, Q, scales, pool);
  known->jacobian = divided(known->jacobian, K + Q, known->parameter_count, true, Q, scales, pool);
  known->means = divided(known->means, 1, K + Q, false, Q, scales, pool);
  known->thresholds = divided(known->thresholds, 1, Q, false, Q, scales, pool);
  known->posterior.outputs = divided(known->posterior.outputs, known->posterior.count, K + Q, false, Q, scales, pool);
  known->map.response = divided(known->map.response, K + Q, known->map.node_count, true, Q, scales, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status find_scales(const sonde_analyst *plain, sonde_pool *pool, double **scales, sonde_error *error)
{
  double *present = sonde_pool_doubles(pool, plain->known.samples.candidate_count, 1);
  if (!present) return sonde_out_of_memory(error);
  const sonde_question question = {
      &(sonde_objective){0}, 1, sonde_analyst_complete(plain, present, present), plain->seed, plain->effort,
      .with_spreads = true};
  sonde_appraisal found;
  SONDE_TRY(sonde_analyst_appraise(plain, (sonde_portion){0}, &question, pool, &found, error));
  for (size_t j = 0; j < plain->known.samples.receptor_count; j++)
    found.spreads[j] = found.spreads[j] > 0 ? found.spreads[j] : 1;
  *scales = found.spreads;
  return SONDE_OK;
}

sonde_status sonde_analyst_repeat(const sonde_analyst *model, const sonde_knowledge *known, sonde_analyst *analyst,
                                  sonde_error *error)
{
  sonde_knowledge used = *known;
  *analyst = (sonde_analyst){.scales = model->scales};
  if (model->scales) SONDE_TRY(divide(model->scales, &analyst->pool, &used, error));
  return sonde_analyst_open(&used, model->method, &(sonde_preference){.options = model->options, .seed = model->seed},
                            analyst, error);
}

sonde_status sonde_analyst_start(const sonde_knowledge *known, const sonde_preference *preference,
                                 sonde_analyst *analyst, bool *open, sonde_error *error)
{
  const sonde_method *method, *robust = sonde_method_robust(known);
  sonde_knowledge used = *known;
  *analyst = (sonde_analyst){0};
  SONDE_TRY(sonde_method_find(preference->estimator, &method, error));
  const bool plain_errors = sonde_knowledge_is_plain(known, preference->decides);
  if (method) SONDE_TRY(sonde_method_adapt(plain_errors, &method, error));
  *open = !method;
  if (preference->scaled) {
    sonde_analyst plain = {0};
    sonde_status status = sonde_analyst_open(known, robust, preference, &plain, error);
    if (status == SONDE_OK) status = find_scales(&plain, &analyst->pool, &analyst->scales, error);
    sonde_analyst_close(&plain);
    SONDE_TRY(status);
    SONDE_TRY(divide(analyst->scales, &analyst->pool, &used, error));
  }
  /* A handful of samples has only the paper's estimator, and its warning. */
  if (!method && robust->holds_out && known->samples.inner_count < SONDE_FEWEST_RUNS)
    SONDE_TRY(sonde_method_find(plain_errors ? "prior" : "reweighted", &robust, error));
  *open = *open && !robust->reweights && (plain_errors || robust->holds_out);
  return sonde_analyst_open(&used, method ? method : robust, preference, analyst, error);
}

/* The guide's own optima show how sharp the best designs are. */
static sonde_status list_optima(const sonde_analyst *analyst, const sonde_objective *objectives, size_t count,
                                double *designs, sonde_error *error)
{
  const size_t K = analyst->known.samples.candidate_count;
  for (size_t i = 0; i < count; i++) {
    sonde_optimum optimum;
    SONDE_TRY(sonde_analyst_optimize(analyst, (sonde_portion){.most = PROBING_DRAWS},
                                     &(sonde_options){.tolerance = 1e-2}, &objectives[i], designs + i * K, &optimum,
                                     error));
    sonde_analyst_complete(analyst, designs + i * K, designs + i * K);
  }
  return SONDE_OK;
}

sonde_status sonde_analyst_choose(const sonde_knowledge *known, const sonde_preference *preference,
                                  const sonde_objective *objectives, size_t count, const double *design,
                                  sonde_analyst *analyst, sonde_error *error)
{
  const size_t K = known->samples.candidate_count, optima = design ? 0 : count;
  bool open, sound;
  sonde_preference asked = *preference;
  for (size_t i = 0; i < count; i++) asked.decides |= sonde_objective_decides(&objectives[i]);
  SONDE_TRY(sonde_analyst_start(known, &asked, analyst, &open, error));
  if (!open || known->jacobian) return SONDE_OK;
  double *designs = sonde_pool_doubles(&analyst->pool, 1 + optima, K);
  if (!designs) return sonde_out_of_memory(error);
  sonde_analyst_complete(analyst, design ? design : sonde_analyst_share_out(analyst, NULL, designs), designs);
  SONDE_TRY(list_optima(analyst, objectives, optima, designs + K, error));
  SONDE_TRY(sonde_prior_is_sound(analyst, (sonde_portion){0}, objectives, count, designs, 1 + optima, &sound, error));
  if (sound) sonde_analyst_use_prior(analyst);
  return SONDE_OK;
}
