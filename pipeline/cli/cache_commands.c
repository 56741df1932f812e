/* evaluate and optimize: one objective on one cache. PETSc is not started. */
#include <math.h>
#include <string.h>

#include "oed/adaptive/adaptive.h"
#include "pipeline/cache/cache.h"
#include "pipeline/cli/commands.h"
#include "pipeline/io/design_file.h"
#include "pipeline/io/json.h"
#include "pipeline/io/text.h"
#include "pipeline/results/warnings.h"

#define MAX_MAP_ERROR 0.3 /* of the noise */

typedef struct {
  const sonde_arguments *arguments;
  sonde_objective objective;
  sonde_options options;
  sonde_cache cache;
  sonde_pool *pool;
  json_t *answer;
} query;

static sonde_status open_query(query *asked, sonde_error *error)
{
  const char *const *values = asked->arguments->values, *smoothing = values[SONDE_FLAG_SMOOTHING];
  SONDE_TRY(sonde_objective_parse(values[SONDE_FLAG_OBJECTIVE], &asked->objective, error));
  if (smoothing && (!sonde_number_parse(smoothing, &asked->objective.smoothing) || asked->objective.smoothing < 0))
    return sonde_fail(error, SONDE_BAD_INPUT, "--smoothing must be a number of 0 or more, such as 1e5, not '%.80s'",
                      smoothing);
  asked->options.kernel = values[SONDE_FLAG_KERNEL];
  return sonde_cache_read(asked->arguments->operand, asked->pool, &asked->cache, error);
}

static json_t *prior_warnings(const sonde_optimum *found)
{
  json_t *warnings = json_array();
  sonde_warn_of_design(warnings, "this design", found->ess, found->converged);
  return json_pack("{s:o}", "warnings", warnings);
}

/* Takes over `members`, which has the warnings. */
static sonde_status begin_answer(query *asked, const sonde_optimum *found, json_t *members, sonde_error *error)
{
  asked->answer =
      json_pack("{s:s, s:o, s:o, s:s, s:o}", "objective", asked->arguments->values[SONDE_FLAG_OBJECTIVE], "value",
                sonde_json_number(found->value), "ess", sonde_json_ess(found->ess), "kernel", found->kernel, "names",
                sonde_json_texts(asked->cache.candidates.names, asked->cache.candidates.count));
  return json_object_update_new(asked->answer, members) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}

static sonde_status choose_design(query *asked, double **design, sonde_error *error)
{
  const char *file = asked->arguments->values[SONDE_FLAG_DESIGN],
             *objective = asked->arguments->values[SONDE_FLAG_OBJECTIVE];
  if (file) return sonde_design_read(file, objective, &asked->cache.candidates, asked->pool, design, error);
  *design = sonde_pool_probabilities(asked->pool, asked->cache.candidates.count, NULL);
  return *design ? SONDE_OK : sonde_out_of_memory(error);
}

/* The largest error of the forward map, in units of the noise that the design leaves at its candidate. */
static double map_error(const sonde_cache *cache, const double *design)
{
  double largest = 0;
  for (size_t k = 0; cache->map.errors && k < cache->candidates.count; k++)
    largest = fmax(largest, cache->map.errors[k] * sqrt(design[k]) / cache->samples.noise_std[k]);
  return largest;
}

static sonde_status evaluate_adaptively(query *asked, sonde_error *error)
{
  const sonde_cache *cache = &asked->cache;
  size_t seed = 1;
  double *design;
  if (asked->arguments->values[SONDE_FLAG_GRADIENT])
    return sonde_fail(error, SONDE_BAD_INPUT, "the adaptive estimator has no gradient; leave out --gradient");
  if (!cache->map.node_count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has no forward map, which the adaptive estimator needs. `sonde simulate` stores one; for "
                      "other samples, use --estimator prior with more inner samples",
                      asked->arguments->operand);
  SONDE_TRY(sonde_arguments_count(asked->arguments, SONDE_FLAG_SEED, 0, &seed, error));
  SONDE_TRY(choose_design(asked, &design, error));
  const sonde_model model = sonde_source_map_model(&cache->map, cache->candidates.count);
  sonde_estimate found;
  SONDE_TRY(sonde_adaptive_estimate_soundly(
      (sonde_adaptive){&model, &cache->samples, asked->objective, SONDE_ADAPTIVE_DRAWS, seed}, design, &found, NULL,
      error));

  json_t *warnings = json_array();
  if (found.ess.median < SONDE_LOW_ESS)
    sonde_warn(warnings,
               "the median effective sample size (ESS) is %.1f: the data are too sharp "
               "even for this estimator, and the value is too hopeful",
               found.ess.median);
  if (map_error(cache, design) > MAX_MAP_ERROR)
    sonde_warn(warnings, "the forward map's error is not small beside this design's noise");
  return begin_answer(asked, &(sonde_optimum){found.value, found.ess, .kernel = "adaptive"},
                      json_pack("{s:f, s:o}", "standard_error", found.standard_error, "warnings", warnings), error);
}

static sonde_status evaluate(query *asked, sonde_error *error)
{
  const size_t count = asked->cache.candidates.count;
  const bool with_gradient = asked->arguments->values[SONDE_FLAG_GRADIENT] != NULL;
  double *design, *gradient = sonde_pool_doubles(asked->pool, count, 1);
  if (!gradient) return sonde_out_of_memory(error);
  SONDE_TRY(choose_design(asked, &design, error));

  sonde_estimator *estimator;
  SONDE_TRY(sonde_estimator_create(&asked->cache.samples, &asked->objective, 1, &asked->options, &estimator, error));
  sonde_optimum found = {.converged = true, .kernel = sonde_estimator_kernel(estimator)};
  const sonde_status status =
      with_gradient ? sonde_estimator_gradient(estimator, 0, design, &found.value, gradient, &found.ess, error)
                    : sonde_estimator_values(estimator, design, &found.value, &found.ess, error);
  sonde_estimator_destroy(&estimator);
  SONDE_TRY(status);
  SONDE_TRY(begin_answer(asked, &found, prior_warnings(&found), error));
  if (!with_gradient) return SONDE_OK;

  json_t *by_root = sonde_json_numbers(gradient, count);
  for (size_t k = 0; k < count; k++) gradient[k] = design[k] > 0 ? gradient[k] / (2 * sqrt(design[k])) : NAN;
  json_t *added = json_pack("{s:o, s:o}", "gradient", sonde_json_numbers(gradient, count), "gradient_root", by_root);
  return json_object_update_new(asked->answer, added) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}

static sonde_status optimize(query *asked, sonde_error *error)
{
  const size_t count = asked->cache.candidates.count;
  double *weights = sonde_pool_doubles(asked->pool, count, 1);
  if (!weights) return sonde_out_of_memory(error);
  sonde_optimum found;
  SONDE_TRY(sonde_optimize(&asked->cache.samples, &asked->objective, &asked->options, NULL, weights, &found, error));
  SONDE_TRY(begin_answer(asked, &found, prior_warnings(&found), error));
  json_t *added = json_pack("{s:o, s:I, s:b}", "weights", sonde_json_numbers(weights, count), "evaluations",
                            (json_int_t)found.evaluations, "converged", found.converged);
  return json_object_update_new(asked->answer, added) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}

static void print_by_candidate(const query *asked, const char *key, bool with_zeros)
{
  const json_t *numbers = json_object_get(asked->answer, key);
  if (numbers) printf("\n%-12s %s\n", "candidate", key);
  for (size_t k = 0; k < json_array_size(numbers); k++) {
    const json_t *number = json_array_get(numbers, k);
    if (json_is_null(number))
      printf("%-12s none at weight 0\n", asked->cache.candidates.names[k]);
    else if (with_zeros || json_number_value(number) != 0)
      printf("%-12s %.6g\n", asked->cache.candidates.names[k], json_number_value(number));
  }
}

static void print_answer(const query *asked)
{
  const json_t *answer = asked->answer, *ess = json_object_get(answer, "ess");
  const json_t *evaluations = json_object_get(answer, "evaluations");
  sonde_warnings_print(NULL, json_object_get(answer, "warnings"));
  if (asked->arguments->values[SONDE_FLAG_JSON]) {
    sonde_json_print(answer);
    return;
  }
  printf("objective    %s\n", asked->arguments->values[SONDE_FLAG_OBJECTIVE]);
  printf("value        %.10g\n", sonde_json_number_at(answer, "value"));
  if (json_object_get(answer, "standard_error"))
    printf("std. error   %.2g\n", sonde_json_number_at(answer, "standard_error"));
  printf("ESS          median %.1f, least %.1f\n", sonde_json_number_at(ess, "median"),
         sonde_json_number_at(ess, "min"));
  printf("kernel       %s\n", sonde_json_text_at(answer, "kernel"));
  if (evaluations)
    printf("optimiser    %s after %.0f evaluations\n",
           sonde_json_flag_at(answer, "converged") ? "converged" : "not converged", json_number_value(evaluations));
  print_by_candidate(asked, "weights", false);
  print_by_candidate(asked, "gradient", true);
}

static sonde_status ask(const sonde_arguments *arguments, sonde_status (*work)(query *, sonde_error *),
                        sonde_error *error)
{
  query asked = {.arguments = arguments, .pool = arguments->pool};
  sonde_status status = open_query(&asked, error);
  if (status == SONDE_OK) status = work(&asked, error);
  if (status == SONDE_OK) print_answer(&asked);
  json_decref(asked.answer);
  return status;
}

sonde_status sonde_command_evaluate(const sonde_arguments *arguments, sonde_error *error)
{
  const char *estimator = arguments->values[SONDE_FLAG_ESTIMATOR];
  const bool adaptive = estimator && !strcmp(estimator, "adaptive");
  if (estimator && !adaptive && strcmp(estimator, "prior") != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "--estimator must be prior or adaptive, not '%.80s'", estimator);
  return ask(arguments, adaptive ? evaluate_adaptively : evaluate, error);
}

sonde_status sonde_command_optimize(const sonde_arguments *arguments, sonde_error *error)
{
  return ask(arguments, optimize, error);
}
