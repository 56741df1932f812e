/* evaluate and optimize: one objective on one cache. PETSc is not started. */
#include <math.h>

#include "oed/design/choice.h"
#include "oed/design/optimize.h"
#include "oed/estimators/diagnostics.h"
#include "oed/estimators/surrogate.h"
#include "pipeline/cache/knowledge.h"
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
  sonde_estimation estimation;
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

/* For one design, or for the optimum if there is none. */
static sonde_status choose_analyst(query *asked, const double *design, sonde_error *error)
{
  const sonde_problem problem = sonde_cache_problem(&asked->cache);
  const sonde_status status = sonde_design_choose_estimator(&problem, &asked->preference, &asked->objective, 1, design,
                                                            &asked->estimation, error);
  return status == SONDE_OK ? status : sonde_fail(error, status, "%s: %s", asked->arguments->operand, error->message);
}

static sonde_request question_about(const query *asked, const double *design)
{
  return (sonde_request){&asked->objective, 1, design, asked->estimation.seed, asked->estimation.effort,
                         .with_stds = false};
}

/* `hoped` is the value that a search found, or NULL. */
static sonde_status begin_answer(query *asked, const double *design, const sonde_estimate *found,
                                 const double *expected, sonde_error *error)
{
  const sonde_estimator_type *method = asked->estimation.method;
  sonde_estimate_summary summary = sonde_estimate_summarize(method, found, &asked->objective);
  json_t *warnings = json_array();
  if (expected) summary.expected = *expected;
  sonde_warn_of_estimate(sonde_warnings_listener(warnings), "this design", &summary);
  sonde_warn_of_map(sonde_warnings_listener(warnings), "this design", &asked->estimation, design);
  asked->answer =
      json_pack("{s:s, s:o, s:o, s:s, s:o, s:s, s:o, s:o*, s:o*, s:o}", "objective",
                asked->arguments->values[SONDE_FLAG_OBJECTIVE], "value", sonde_json_number(summary.value),
                "standard_error", sonde_json_number(summary.standard_error), "estimator", method->name, "ess",
                sonde_json_ess(found->ess), "kernel", found->kernel ? found->kernel : method->name, "names",
                sonde_json_texts(asked->cache.candidates.names, asked->cache.candidates.count), "drift",
                found->drift > 0 ? json_real(found->drift) : NULL, "runs_needed",
                sonde_runs_needed(&summary) > 0 ? json_integer((json_int_t)sonde_runs_needed(&summary)) : NULL,
                "warnings", warnings);
  if (asked->forecast) json_object_set(asked->answer, "forecast", asked->forecast);
  return asked->answer ? SONDE_OK : sonde_out_of_memory(error);
}

static sonde_status choose_design(query *asked, double **design, sonde_error *error)
{
  const char *file = asked->arguments->values[SONDE_FLAG_DESIGN],
             *objective = asked->arguments->values[SONDE_FLAG_OBJECTIVE];
  if (file)
    return sonde_design_read(file, objective, &asked->cache.candidates, asked->cache.installed != NULL, asked->pool,
                             design, error);
  *design = sonde_pool_doubles(asked->pool, asked->cache.candidates.count, 1);
  if (!*design) return sonde_out_of_memory(error);
  sonde_design_normalize(&(sonde_estimation){.problem = sonde_cache_problem(&asked->cache)}, NULL, *design);
  return SONDE_OK;
}

static sonde_status add_gradient(query *asked, const double *design, sonde_error *error)
{
  const size_t count = asked->cache.candidates.count;
  double *gradient = sonde_pool_doubles(asked->pool, count, 1);
  if (!gradient) return sonde_out_of_memory(error);
  sonde_surrogate surrogate;
  sonde_status status = sonde_surrogate_open(&asked->estimation, (sonde_subset){0}, &asked->estimation.options,
                                             &asked->objective, 1, &surrogate, error);
  if (status == SONDE_OK) status = sonde_guide_estimate(&surrogate, design, &(double){0}, gradient, error);
  sonde_guide_close(&surrogate);
  SONDE_TRY(status);
  json_t *by_root = sonde_json_numbers(gradient, count);
  for (size_t k = 0; k < count; k++) gradient[k] = design[k] > 0 ? gradient[k] / (2 * sqrt(design[k])) : NAN;
  json_t *added = json_pack("{s:o, s:o, s:s}", "gradient", sonde_json_numbers(gradient, count), "gradient_root",
                            by_root, "gradient_estimator", asked->estimation.method->surrogate);
  return json_object_update_new(asked->answer, added) == 0 ? SONDE_OK : sonde_out_of_memory(error);
}

static sonde_status evaluate(query *asked, sonde_error *error)
{
  const sonde_estimation *estimation = &asked->estimation;
  double *design;
  sonde_estimate found;
  SONDE_TRY(choose_design(asked, &design, error));
  SONDE_TRY(choose_analyst(asked, design, error));
  const sonde_request request = question_about(asked, sonde_design_complete(estimation, design, design));
  SONDE_TRY(sonde_estimate_design(estimation, (sonde_subset){0}, &request, asked->pool, &found, error));
  SONDE_TRY(begin_answer(asked, design, &found, NULL, error));
  return asked->arguments->values[SONDE_FLAG_GRADIENT] ? add_gradient(asked, design, error) : SONDE_OK;
}

static sonde_status optimize(query *asked, sonde_error *error)
{
  const sonde_estimation *estimation = &asked->estimation;
  const size_t count = asked->cache.candidates.count;
  double *weights = sonde_pool_doubles(asked->pool, count, 1), *totals = sonde_pool_doubles(asked->pool, count, 1);
  sonde_optimum optimum;
  sonde_estimate found;
  if (asked->pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(choose_analyst(asked, NULL, error));
  SONDE_TRY(sonde_analyst_optimize_and_appraise(estimation, &asked->objective, weights, totals, &optimum, asked->pool,
                                                &found, error));
  SONDE_TRY(begin_answer(asked, totals, &found, &optimum.value, error));
  sonde_warn_of_convergence(sonde_warnings_listener(json_object_get(asked->answer, "warnings")), "this design",
                            optimum.converged);
  json_t *added = json_pack("{s:o, s:I, s:b}", "weights", sonde_json_numbers(weights, count), "evaluations",
                            (json_int_t)optimum.evaluations, "converged", optimum.converged);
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
  printf("std. error   %.2g\n", sonde_json_number_at(answer, "standard_error"));
  printf("estimator    %s\n", sonde_json_text_at(answer, "estimator"));
  if (sonde_json_number_at(ess, "median") > 0)
    printf("ESS          median %.1f, least %.1f\n", sonde_json_number_at(ess, "median"),
           sonde_json_number_at(ess, "min"));
  if (asked->estimation.method->reweights) printf("kernel       %s\n", sonde_json_text_at(answer, "kernel"));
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
  json_decref(asked.forecast);
  sonde_analyst_close(&asked.estimation);
  return status;
}

sonde_status sonde_command_evaluate(const sonde_arguments *arguments, sonde_error *error)
{
  return ask(arguments, evaluate, error);
}

sonde_status sonde_command_optimize(const sonde_arguments *arguments, sonde_error *error)
{
  return ask(arguments, optimize, error);
}
