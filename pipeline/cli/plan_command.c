/* plan: whole measurements for one cache. */

#include "pipeline/cli/commands.h"
#include "pipeline/cli/preference.h"
#include "pipeline/design/constraints.h"
#include "pipeline/design/planner.h"
#include "pipeline/io/folder.h"
#include "pipeline/io/text.h"
#include "pipeline/results/plans.h"
#include "pipeline/results/warnings.h"
#include "pipeline/study/outputs.h"

static sonde_status read_terms(const sonde_arguments *arguments, sonde_deployment *terms, sonde_error *error)
{
  const char *const *values = arguments->values, *budget = values[SONDE_FLAG_BUDGET];
  *terms = (sonde_deployment){.objective = values[SONDE_FLAG_OBJECTIVE],
                              .sites = values[SONDE_FLAG_SITES],
                              .target = values[SONDE_FLAG_TARGET]};
  if (!budget && !terms->target)
    return sonde_fail(error, SONDE_BAD_INPUT, "plan needs --budget NUMBER or --target VALUE. See `sonde plan --help`");
  if (budget && (!sonde_number_parse(budget, &terms->budget) || terms->budget <= 0))
    return sonde_fail(error, SONDE_BAD_INPUT, "--budget must be a number above 0, not '%.80s'", budget);
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_MAX_PER_SITE, 1, &terms->max_per_site, error));
  return sonde_arguments_count(arguments, SONDE_FLAG_MAX_SITES, 1, &terms->max_sites, error);
}

/* Before the search, which may take minutes. */
static sonde_status prepare_sheet(const sonde_arguments *arguments, const char *sheet, sonde_pool *pool,
                                  sonde_error *error)
{
  if (sonde_is_same_file(sheet, arguments->operand) || sonde_is_same_file(sheet, arguments->values[SONDE_FLAG_SITES]) ||
      sonde_is_same_file(sheet, arguments->values[SONDE_FLAG_READINGS]))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is an input of this plan; name another file with -o, such as plan.csv", sheet);
  return sonde_folder_create(sonde_text_format(pool, "%s.", sonde_path_folder(sheet, pool)), error);
}

static sonde_status plan(const sonde_arguments *arguments, sonde_pool *pool, json_t **plans, json_t **forecast,
                         sonde_error *error)
{
  const char *sheet = arguments->values[SONDE_FLAG_SHEET];
  sonde_deployment terms;
  sonde_cache cache;
  sonde_preference preference;
  SONDE_TRY(read_terms(arguments, &terms, error));
  SONDE_TRY(sonde_arguments_preference(arguments, &preference, error));
  SONDE_TRY(sonde_arguments_cache(arguments, &preference, &cache, forecast, error));
  terms.crs = cache.crs;
  if (sheet) SONDE_TRY(prepare_sheet(arguments, sheet, pool, error));
  SONDE_TRY(sonde_deployment_plan(&(sonde_deployment_request){&terms, preference, 1, &(const char *){"cache"}, &cache,
                                                              .team = &(sonde_team){.size = 1}},
                                  plans, error));

  json_t *regime = json_array_get(json_object_get(*plans, "regimes"), 0);
  json_t *best = json_array_get(json_object_get(regime, "plans"), 0);
  json_t *names = sonde_json_texts(cache.candidates.names, cache.candidates.count);
  if (json_object_set_new(*plans, "names", names) != 0 || json_object_update_missing(*plans, best) != 0)
    return sonde_out_of_memory(error);
  json_object_del(*plans, "name");
  if (*forecast) json_object_set(*plans, "forecast", *forecast);
  json_object_set(*plans, "estimator", json_object_get(regime, "estimator"));
  if (arguments->values[SONDE_FLAG_JSON]) {
    sonde_warnings_print(NULL, json_object_get(regime, "warnings"));
    sonde_json_print(*plans);
  } else {
    if (terms.sites) printf("columns of %s\n", sonde_deployment_columns(&terms, pool));
    sonde_plans_print(*plans, names);
  }
  return sheet ? sonde_plan_write(sheet, *plans, best, &cache.candidates, error) : SONDE_OK;
}

sonde_status sonde_command_plan(const sonde_arguments *arguments, sonde_error *error)
{
  json_t *plans = NULL, *forecast = NULL;
  const sonde_status status = plan(arguments, arguments->pool, &plans, &forecast, error);
  json_decref(forecast);
  json_decref(plans);
  return status;
}
