#include "pipeline/simulate/sampler.h"

#include <omp.h>
#include <string.h>

#include "oed/problem/source_map.h"
#include "oed/support/random.h"

/* As many as keep every thread busy. */
static size_t rows_at_once(void)
{
  return SONDE_SOURCE_BLOCK * (size_t)omp_get_max_threads();
}

sonde_status sonde_sampler_allocate(sonde_sampler *sampler, sonde_pool *pool, sonde_error *error)
{
  const size_t outer = sampler->config->samples.outer, inner = sampler->config->samples.inner, terms = sampler->terms;
  const size_t candidates = sampler->domain->candidates.count, receptors = sampler->domain->receptors.count;
  sampler->outer = (sonde_sample_loop){outer, sonde_pool_doubles(pool, outer, terms),
                                       sonde_pool_doubles(pool, outer, candidates), NULL};
  sampler->inner =
      (sonde_sample_loop){inner, sonde_pool_doubles(pool, inner, terms), sonde_pool_doubles(pool, inner, candidates),
                          sonde_pool_doubles(pool, inner, receptors)};
  sampler->noise = sonde_pool_doubles(pool, outer, candidates);
  sampler->block = sonde_pool_doubles(pool, rows_at_once(), candidates + receptors);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* All regimes share the parameters and the noise, so that they differ by their physics alone. */
static void draw_samples(const sonde_sampler *sampler, uint64_t replicate)
{
  const sonde_config *config = sampler->config;
  const size_t terms = sampler->terms;
  const sonde_rule rule = strcmp(config->samples.rule, "halton") != 0 ? SONDE_RULE_MONTE_CARLO : SONDE_RULE_HALTON;
  const sonde_draw outer = {config->samples.seed, SONDE_STREAM_OUTER, replicate};
  const sonde_draw inner = {config->samples.seed, SONDE_STREAM_INNER, replicate};
  sonde_normal_table(rule, outer, 0, sampler->outer.count, 0, terms, sampler->outer.parameters);
  sonde_normal_table(rule, outer, 0, sampler->outer.count, terms, sampler->domain->candidates.count, sampler->noise);
  sonde_normal_table(rule, inner, 0, sampler->inner.count, 0, terms, sampler->inner.parameters);
}

/* Each rank takes a stretch of the samples. */
static sonde_status respond(const sonde_sampler *sampler, const sonde_forward_model *model,
                            const sonde_sample_loop *loop, sonde_progress *progress, sonde_error *error)
{
  sonde_team *team = sampler->team;
  const size_t candidates = sampler->domain->candidates.count, receptors = sampler->domain->receptors.count;
  const size_t terms = sampler->terms, kept = loop->predictions ? receptors : 0;
  memset(loop->observations, 0, loop->count * candidates * sizeof(double));
  if (kept) memset(loop->predictions, 0, loop->count * kept * sizeof(double));
  const size_t start = loop->count * team->rank / team->size, end = loop->count * (team->rank + 1) / team->size;
  for (size_t first = start; first < end; first += rows_at_once()) {
    const size_t rows = sonde_min(rows_at_once(), end - first);
    if (!model->operations->evaluate(model->content, rows, loop->parameters + first * terms, terms, sampler->block))
      return sonde_out_of_memory(error);
    SONDE_TRY_PHYSICS(sampler->domain,
                      sonde_concentrations_check(PETSC_COMM_SELF, rows * model->output_count, sampler->block), error);
    for (size_t row = 0; row < rows; row++) {
      const double *outputs = sampler->block + row * (candidates + receptors);
      memcpy(loop->observations + (first + row) * candidates, outputs, candidates * sizeof(double));
      if (kept) memcpy(loop->predictions + (first + row) * kept, outputs + candidates, kept * sizeof(double));
    }
    sonde_progress_step(progress, (double)(rows * team->size) / (sampler->outer.count + sampler->inner.count));
  }
  SONDE_TRY(sonde_team_merge(team, loop->observations, loop->count * candidates, error));
  return sonde_team_merge(team, loop->predictions, loop->count * kept, error);
}

sonde_status sonde_sampler_fill(const sonde_sampler *sampler, const sonde_forward_model *model, uint64_t replicate,
                                sonde_progress *progress, sonde_cache *cache, sonde_error *error)
{
  cache->samples = (sonde_samples){.candidate_count = sampler->domain->candidates.count,
                                   .receptor_count = sampler->domain->receptors.count,
                                   .outer_count = sampler->outer.count,
                                   .inner_count = sampler->inner.count,
                                   .noise_std = sampler->domain->candidates.values,
                                   .outer_observations = sampler->outer.observations,
                                   .outer_noise = sampler->noise,
                                   .inner_observations = sampler->inner.observations,
                                   .inner_predictions = sampler->inner.predictions,
                                   .receptor_weights = sampler->domain->receptors.values};
  cache->parameter_count = sampler->terms;
  cache->outer_parameters = sampler->outer.parameters;
  cache->inner_parameters = sampler->inner.parameters;
  draw_samples(sampler, replicate);
  SONDE_TRY(respond(sampler, model, &sampler->outer, progress, error));
  return respond(sampler, model, &sampler->inner, progress, error);
}
