#include "oed/problem/problem.h"

#include <stdlib.h>
#include <string.h>

#include "oed/problem/linear_map.h"
#include "oed/problem/source_map.h"

/* A table that a caller gives, and its range. */
typedef struct {
  const char *name;
  const double *numbers;
  size_t rows, columns;
  enum { OPTIONAL, REQUIRED, WITH_BLANKS, WEIGHTS } kind;
  double least, most;
} table;

#define ANY_NUMBER -SONDE_LARGEST, SONDE_LARGEST

static sonde_status check_tables(const table *tables, size_t count, sonde_error *error)
{
  for (const table *t = tables; t < tables + count; t++) {
    double total = t->kind != WEIGHTS || !t->numbers;
    if (t->kind == REQUIRED && t->rows && !t->numbers)
      return sonde_fail(error, SONDE_BAD_INPUT, "the samples have no %s", t->name);
    for (size_t i = 0; t->numbers && t->least >= 0 && i < t->rows; i++)
      if (t->kind == WEIGHTS ? t->numbers[i] < 0 : t->kind == REQUIRED && t->numbers[i] < t->least)
        return sonde_fail(error, SONDE_BAD_INPUT,
                          t->kind == WEIGHTS ? "%s is negative in row %zu" : "%s must be above 0 at candidate %zu",
                          t->name, i + 1);
    SONDE_TRY(
        sonde_check_range(t->name, t->numbers, t->rows, t->columns, t->least, t->most, t->kind == WITH_BLANKS, error));
    for (size_t i = 0; t->numbers && i < t->rows && total == 0; i++) total += t->numbers[i];
    if (total == 0) return sonde_fail(error, SONDE_BAD_INPUT, "%s are all 0; give some a weight", t->name);
  }
  return SONDE_OK;
}

static sonde_status check_samples(const sonde_samples *s, size_t fewest, sonde_error *error)
{
  const size_t K = s->candidate_count, Q = s->receptor_count, M = s->outer_count, N = s->inner_count;
  const table tables[] = {{"noise_std", s->noise_std, K, 1, REQUIRED, 1 / SONDE_LARGEST, SONDE_LARGEST},
                          {"outer_observations", s->outer_observations, M, K, REQUIRED, ANY_NUMBER},
                          {"outer_noise", s->outer_noise, M, K, REQUIRED, ANY_NUMBER},
                          {"inner_observations", s->inner_observations, N, K, REQUIRED, ANY_NUMBER},
                          {"inner_predictions", s->inner_predictions, N, Q, REQUIRED, ANY_NUMBER},
                          {"outer_weights", s->outer_weights, M, 1, WEIGHTS, 0, SONDE_LARGEST},
                          {"inner_weights", s->inner_weights, N, 1, WEIGHTS, 0, SONDE_LARGEST},
                          {"receptor_weights", s->receptor_weights, Q, 1, WEIGHTS, 0, SONDE_LARGEST}};
  if (!K || !Q || sonde_min(M, N) < fewest || (K | Q | M | N) > INT32_MAX)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "the numbers of candidates, receptors, outer and inner samples must be from 1 to %d", INT32_MAX);
  return check_tables(tables, SONDE_LENGTH(tables), error);
}

sonde_status sonde_samples_check(const sonde_samples *samples, sonde_error *error)
{
  return check_samples(samples, 1, error);
}

static sonde_status check_facts(const sonde_facts *f, sonde_error *error)
{
  const sonde_samples *s = &f->samples;
  const size_t K = s->candidate_count, Q = s->receptor_count, D = f->parameter_count, P = f->node_count;
  const table tables[] = {{"outer_predictions", f->outer_predictions, s->outer_count, Q, OPTIONAL, ANY_NUMBER},
                          {"modes", f->modes, P, D, OPTIONAL, ANY_NUMBER},
                          {"response", f->response, K + Q, P, OPTIONAL, ANY_NUMBER},
                          {"slopes", f->slopes, K + Q, D, OPTIONAL, ANY_NUMBER},
                          {"means", f->means, K + Q, 1, OPTIONAL, ANY_NUMBER},
                          {"noise_relative", f->noise_relative, K, 1, WITH_BLANKS, 0, 1},
                          {"detection_limit", f->detection_limit, K, 1, WITH_BLANKS, ANY_NUMBER},
                          {"bias_std", f->bias_std, K, 1, WITH_BLANKS, 0, SONDE_LARGEST},
                          {"installed", f->installed, K, 1, OPTIONAL, 0, 1e9},
                          {"threshold", f->threshold, Q, 1, WITH_BLANKS, ANY_NUMBER}};
  if (f->slopes && (s->inner_count || s->outer_count || P))
    return sonde_fail(error, SONDE_BAD_INPUT, "the facts have both slopes and samples; keep one of the two");
  if (f->slopes && !(K && Q && D && s->noise_std))
    return sonde_fail(error, SONDE_BAD_INPUT, "a linear model needs candidates, their noise, receptors and parameters");
  if (P && !(f->modes && f->response && D))
    return sonde_fail(error, SONDE_BAD_INPUT, "a forward map needs its modes, its response and its parameters");
  SONDE_TRY(check_samples(s, !f->slopes, error));
  for (size_t k = 0; f->sites && k < K; k++)
    if (f->sites[k] >= K)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "the site of candidate %zu must be numbered below the candidates' count", k + 1);
  return check_tables(tables, SONDE_LENGTH(tables), error);
}

sonde_status sonde_problem_create(const sonde_facts *f, sonde_pool *pool, sonde_problem *problem, sonde_error *error)
{
  const size_t K = f->samples.candidate_count, outputs = K + f->samples.receptor_count, D = f->parameter_count;
  SONDE_TRY(check_facts(f, error));
  sonde_source_map *map = sonde_pool_take(pool, 1, 1, sizeof *map);
  if (!map) return sonde_out_of_memory(error);
  *map = (sonde_source_map){f->node_count, D, outputs, f->modes, f->response, .errors = f->map_errors};
  *problem = (sonde_problem){f->samples, f->outer_predictions,
                             .instruments = {f->noise_relative, f->detection_limit, f->bias_std, f->sites},
                             .thresholds = f->threshold};
  if (f->node_count) problem->forward = sonde_source_map_model(map);
  if (f->slopes) problem->forward = sonde_linear_map_model((sonde_linear_map){D, outputs, f->slopes, f->means}, pool);
  for (size_t k = 0; f->installed && k < K; k++)
    if (f->installed[k] > 0) problem->installed = f->installed;
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static int compare_sizes(const void *left, const void *right)
{
  return (*(const size_t *)left > *(const size_t *)right) - (*(const size_t *)left < *(const size_t *)right);
}

/* Replaces each number by its rank among the distinct ones, and counts those. 0 if memory runs out. */
static size_t renumber(size_t count, size_t *numbers)
{
  SONDE_SCRATCH(pool);
  size_t *sorted = sonde_pool_take(&pool, count, 1, sizeof *sorted), distinct = 0;
  if (!sorted) return 0;
  qsort(memcpy(sorted, numbers, count * sizeof *sorted), count, sizeof *sorted, compare_sizes);
  for (size_t i = 0; i < count; i++)
    if (i == 0 || sorted[i] != sorted[distinct - 1]) sorted[distinct++] = sorted[i];
  for (size_t i = 0; i < count; i++)
    numbers[i] = (size_t)((size_t *)bsearch(&numbers[i], sorted, distinct, sizeof *sorted, compare_sizes) - sorted);
  return distinct;
}

sonde_status sonde_problem_set_realizations(sonde_problem *p, const size_t *outer, const size_t *inner,
                                            sonde_pool *pool, sonde_error *error)
{
  const size_t N = p->samples.inner_count, M = p->outer_predictions ? p->samples.outer_count : 0;
  size_t *numbers = sonde_pool_take(pool, N + M, 1, sizeof *numbers);
  if (!numbers) return sonde_out_of_memory(error);
  if (!N || !inner || (M && !outer) || p->forward.operations || p->samples.inner_weights || p->samples.outer_weights)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "realisations need a number for each sample, and samples of equal weight without a forward map");
  for (size_t n = 0; n < N + M; n++) numbers[n] = n < N ? inner[n] : outer[n - N];
  const size_t count = renumber(N + M, numbers);
  if (count > 1) p->realization_count = count, p->realizations = numbers;
  return count ? SONDE_OK : sonde_out_of_memory(error);
}

static sonde_status check_scenarios(const sonde_scenarios *s, sonde_error *error)
{
  if (!s->count || !s->candidate_count || (s->count | s->candidate_count) > INT32_MAX || !s->starts || *s->starts)
    return sonde_fail(error, SONDE_BAD_INPUT, "there must be from 1 to %d scenarios and candidates, and starts from 0",
                      INT32_MAX);
  for (size_t n = 0; n < s->count; n++) {
    if (s->starts[n + 1] < s->starts[n]) return sonde_fail(error, SONDE_BAD_INPUT, "the scenarios' starts must rise");
    for (size_t e = s->starts[n]; e < s->starts[n + 1]; e++)
      if (!s->candidates || s->candidates[e] >= s->candidate_count)
        return sonde_fail(error, SONDE_BAD_INPUT, "scenario %zu names a candidate that does not exist", n + 1);
  }
  const table tables[] = {{"impacts", s->impacts, s->starts[s->count], 1, OPTIONAL, 0, SONDE_LARGEST},
                          {"undetected", s->undetected, s->count, 1, OPTIONAL, 0, SONDE_LARGEST},
                          {"exceedances", s->exceedances, s->count, 1, OPTIONAL, ANY_NUMBER},
                          {"probabilities", s->probabilities, s->count, 1, WEIGHTS, 0, SONDE_LARGEST}};
  if (!s->undetected || (s->starts[s->count] && !s->impacts))
    return sonde_fail(error, SONDE_BAD_INPUT, "the scenarios need their impacts, and one for each if it is undetected");
  return check_tables(tables, SONDE_LENGTH(tables), error);
}

sonde_status sonde_problem_set_scenarios(sonde_problem *p, const sonde_scenarios *s, sonde_pool *pool,
                                         sonde_error *error)
{
  SONDE_TRY(check_scenarios(s, error));
  p->scenarios = *s;
  p->samples.candidate_count = s->candidate_count;
  if (!s->realizations) return SONDE_OK;
  size_t *numbers = sonde_pool_take(pool, s->count, 1, sizeof *numbers);
  const size_t count = numbers ? renumber(s->count, memcpy(numbers, s->realizations, s->count * sizeof *numbers)) : 0;
  p->scenarios.realizations = count > 1 ? numbers : NULL;
  return count ? SONDE_OK : sonde_out_of_memory(error);
}

static void divide(const double **numbers, size_t rows, size_t columns, const double *divisors, sonde_pool *pool)
{
  double *copy = *numbers ? sonde_pool_doubles(pool, rows, columns) : NULL;
  for (size_t i = 0; copy && i < rows * columns; i++) copy[i] = (*numbers)[i] / divisors[i % columns];
  *numbers = copy;
}

sonde_status sonde_problem_rescale(sonde_problem *p, const double *scales, sonde_pool *pool, sonde_error *error)
{
  const size_t K = p->samples.candidate_count, Q = p->samples.receptor_count;
  double *divisors = sonde_pool_doubles(pool, K + Q, 1);
  if (!divisors) return sonde_out_of_memory(error);
  for (size_t i = 0; i < K + Q; i++) divisors[i] = i < K ? 1 : scales[i - K];
  divide(&p->samples.inner_predictions, p->samples.inner_count, Q, scales, pool);
  divide(&p->outer_predictions, p->samples.outer_count, Q, scales, pool);
  divide(&p->thresholds, 1, Q, scales, pool);
  divide(&p->posterior.outputs, p->posterior.count, K + Q, divisors, pool);
  sonde_forward_model *const models[] = {&p->forward, &p->known_flow};
  for (size_t i = 0; i < SONDE_LENGTH(models); i++)
    if (models[i]->operations)
      *models[i] = models[i]->operations->select(models[i]->content, K + Q, NULL, divisors, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

double *sonde_design_complete(const sonde_problem *p, const double *design, double *total)
{
  for (size_t k = 0; k < p->samples.candidate_count; k++)
    total[k] = p->installed && p->installed[k] > 0 ? p->installed[k] : design[k];
  return total;
}

double *sonde_design_normalize(const sonde_problem *p, const double *design, double *shares)
{
  double total = 0;
  for (size_t k = 0; k < p->samples.candidate_count; k++)
    total += shares[k] = p->installed && p->installed[k] > 0 ? 0 : (design ? design[k] : 1);
  for (size_t k = 0; k < p->samples.candidate_count && total > 0; k++) shares[k] /= total;
  return shares;
}
