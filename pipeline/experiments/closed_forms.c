#include "pipeline/experiments/experiments.h"
#include "pipeline/experiments/linear_gaussian/model.h"
#include "pipeline/io/json.h"

const char *const sonde_closed_form_names[SONDE_CLOSED_FORMS] = {"U1", "U3", "U6", "KL"};

static const double uniform[] = {0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1};

static sonde_status parse_objectives(sonde_objective *objectives, sonde_error *error)
{
  for (size_t i = 0; i < SONDE_CLOSED_FORMS; i++)
    SONDE_TRY(sonde_objective_parse(sonde_closed_form_names[i], &objectives[i], error));
  return SONDE_OK;
}

sonde_status sonde_closed_form_values(double *values, sonde_error *error)
{
  sonde_objective objectives[SONDE_CLOSED_FORMS];
  SONDE_TRY(parse_objectives(objectives, error));
  for (size_t i = 0; i < SONDE_CLOSED_FORMS; i++)
    SONDE_TRY(sonde_linear_gaussian_value(&SONDE_PAPERS_LINEAR_GAUSSIAN, &objectives[i], uniform, &values[i], error));
  return SONDE_OK;
}

sonde_status sonde_closed_form_estimates(sonde_samples samples, size_t outer, size_t inner, double *values,
                                         sonde_error *error)
{
  sonde_objective objectives[SONDE_CLOSED_FORMS];
  sonde_estimator *estimator;
  samples.outer_count = outer;
  samples.inner_count = inner;
  SONDE_TRY(parse_objectives(objectives, error));
  SONDE_TRY(sonde_estimator_create(&samples, objectives, SONDE_CLOSED_FORMS, NULL, &estimator, error));
  const sonde_status status = sonde_estimator_values(estimator, uniform, values, NULL, error);
  sonde_estimator_destroy(&estimator);
  return status;
}

static sonde_status print_json(const double *exact, const double *estimates, sonde_error *error)
{
  json_t *answer = json_object();
  int failed = 0;
  for (size_t i = 0; i < SONDE_CLOSED_FORMS; i++)
    failed |= json_object_set_new(answer, sonde_closed_form_names[i],
                                  json_pack("{s:f, s:f}", "value", exact[i], "estimate", estimates[i]));
  if (!failed) sonde_json_print(answer);
  json_decref(answer);
  return failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_run_closed_forms(const sonde_experiment *experiment, sonde_error *error)
{
  const size_t size = experiment->quick ? 400 : 4000;
  double exact[SONDE_CLOSED_FORMS], estimates[SONDE_CLOSED_FORMS];
  sonde_samples samples;
  SONDE_TRY(sonde_closed_form_values(exact, error));
  SONDE_TRY(sonde_linear_gaussian_draw(&SONDE_PAPERS_LINEAR_GAUSSIAN, SONDE_RULE_HALTON, experiment->seed, 0, size,
                                       size, experiment->pool, &samples, error));
  SONDE_TRY(sonde_closed_form_estimates(samples, size, size, estimates, error));
  if (experiment->json) return print_json(exact, estimates, error);
  printf("objective         closed form   estimate (Halton, M = N = %zu)\n", size);
  for (size_t i = 0; i < SONDE_CLOSED_FORMS; i++)
    printf("%-9s %19.15f %10.5f\n", sonde_closed_form_names[i], exact[i], estimates[i]);
  return SONDE_OK;
}
