/* evaluate and optimize: one objective on one cache. PETSc is not started. */
#include <math.h>

#include "oed/api/front_end.h"
#include "pipeline/cache/problem.h"
#include "pipeline/cli/commands.h"
#include "pipeline/cli/preference.h"
#include "pipeline/io/design_file.h"
#include "pipeline/io/text.h"
#include "pipeline/results/warnings.h"

typedef struct {
  const sonde_arguments *arguments;
  sonde_objective objective;
  sonde_preference preference;
  sonde_cache cache;
  sonde_design_answer found;
  sonde_pool *pool;
  json_t *answer, *forecast;
} query;

static sonde_status open_query(query *asked, sonde_error *error)
{
  const char *const *values = asked->arguments->values, *smoothing = values[SONDE_FLAG_SMOOTHING];
  SONDE_TRY(sonde_objective_parse(values[SONDE_FLAG_OBJECTIVE], &asked->objective, error));
  if (smoothing && (!sonde_number_parse(smoothing, &asked->objective.smoothing) || asked->objective.smoothing < 0))
    return sonde_fail(error, SONDE_BAD_INPUT, "--smoothing must be a number of 0 or more, such as 1e5, not '%.80s'",
                      smoothing);
  SONDE_TRY(sonde_arguments_preference(asked->arguments, &asked->preference, error));
  return sonde_arguments_cache(asked->arguments, &asked->preference, &asked->cache, &asked->forecast, error);
}

static sonde_status choose_design(query *asked, const sonde_problem *problem, double **design, sonde_error *error)
{
  const char *const *values = asked->arguments->values;
  if (values[SONDE_FLAG_DESIGN])
    return sonde_design_read(values[SONDE_FLAG_DESIGN], values[SONDE_FLAG_OBJECTIVE], &asked->cache.candidates,
                             asked->cache.installed != NULL, asked->pool, design, error);
  *design = sonde_pool_doubles(asked->pool, asked->cache.candidates.count, 1);
  if (!*design) return sonde_out_of_memory(error);
  sonde_design_normalize(problem, NULL, *design);
  return SONDE_OK;
}

static json_t *describe(const query *asked, json_t *warnings)
{
  const sonde_design_answer *found = &asked->found;
  const sonde_estimate_summary *summary = &found->summary;
  const double needed = sonde_runs_needed(summary), drift = summary->diagnostics.drift;
  return json_pack(
      "{s:s, s:o, s:o, s:s, s:o, s:s, s:o, s:o*, s:o*, s:o, s:O*}", "objective",
      asked->arguments->values[SONDE_FLAG_OBJECTIVE], "value", sonde_json_number(summary->value), "standard_error",
      sonde_json_number(summary->standard_error), "estimator", found->estimator->name, "ess",
      sonde_json_ess(summary->diagnostics.ess), "kernel", found->kernel ? found->kernel : found->estimator->name,
      "names", sonde_json_texts(asked->cache.candidates.names, asked->cache.candidates.count), "drift",
      drift > 0 ? json_real(drift) : NULL, "runs_needed", needed > 0 ? json_integer((json_int_t)needed) : NULL,
      "warnings", warnings, "forecast", asked->forecast);
}

static json_t *describe_gradient(const sonde_design_answer *found, size_t count)
{
  double *gradient = found->root_gradient;
  json_t *by_root = sonde_json_numbers(gradient, count);
  for (size_t k = 0; k < count; k++)
    gradient[k] = found->design[k] > 0 ? gradient[k] / (2 * sqrt(found->design[k])) : NAN;
  return json_pack("{s:o, s:o, s:s}", "gradient", sonde_json_numbers(gradient, count), "gradient_root", by_root,
                   "gradient_estimator", found->estimator->gradient);
}

static json_t *describe_optimum(const sonde_design_answer *found, size_t count)
{
  return json_pack("{s:o, s:I, s:b}", "weights", sonde_json_numbers(found->weights, count), "evaluations",
                   (json_int_t)found->optimum.evaluations, "converged", found->optimum.converged);
}

static sonde_status find_answer(query *asked, bool optimize, sonde_error *error)
{
  const bool with_gradient = asked->arguments->values[SONDE_FLAG_GRADIENT] != NULL;
  sonde_problem problem;
  double *design = NULL;
  sonde_status status = sonde_cache_problem(&asked->cache, asked->pool, &problem, error);
  if (status == SONDE_OK && !optimize) SONDE_TRY(choose_design(asked, &problem, &design, error));
  json_t *warnings = asked->answer = json_array();
  asked->preference.listener = sonde_warnings_listener(warnings);
  if (status == SONDE_OK)
    status = sonde_answer_design(&problem, &asked->objective, &asked->preference, design, with_gradient, asked->pool,
                                 &asked->found, error);
  if (status != SONDE_OK) return sonde_fail(error, status, "%s: %s", asked->arguments->operand, error->message);
  asked->answer = describe(asked, warnings);
  json_t *more = optimize || with_gradient
                     ? (optimize ? describe_optimum : describe_gradient)(&asked->found, problem.samples.candidate_count)
                     : json_object();
  return json_object_update_new(asked->answer, more) == 0 ? SONDE_OK : sonde_out_of_memory(error);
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
  printf("std. error   %.2g\n", sonde_json_number_at(answer, "standard_error"));
  printf("estimator    %s\n", sonde_json_text_at(answer, "estimator"));
  if (sonde_json_number_at(ess, "median") > 0)
    printf("ESS          median %.1f, least %.1f\n", sonde_json_number_at(ess, "median"),
           sonde_json_number_at(ess, "min"));
  if (asked->found.kernel) printf("kernel       %s\n", asked->found.kernel);
  if (evaluations)
    printf("optimiser    %s after %.0f evaluations\n",
           sonde_json_flag_at(answer, "converged") ? "converged" : "not converged", json_number_value(evaluations));
  print_by_candidate(asked, "weights", false);
  print_by_candidate(asked, "gradient", true);
}

static sonde_status ask(const sonde_arguments *arguments, bool optimize, sonde_error *error)
{
  query asked = {.arguments = arguments, .pool = arguments->pool};
  sonde_status status = open_query(&asked, error);
  if (status == SONDE_OK) status = find_answer(&asked, optimize, error);
  if (status == SONDE_OK) print_answer(&asked);
  json_decref(asked.answer);
  json_decref(asked.forecast);
  return status;
}

sonde_status sonde_command_evaluate(const sonde_arguments *arguments, sonde_error *error)
{
  return ask(arguments, false, error);
}

sonde_status sonde_command_optimize(const sonde_arguments *arguments, sonde_error *error)
{
  return ask(arguments, true, error);
}
