/* Plans for the crew and for the screen, read from their JSON. */
#include <string.h>

#include "pipeline/io/output.h"
#include "pipeline/io/text.h"
#include "pipeline/results/phrases.h"
#include "pipeline/results/plans.h"
#include "pipeline/results/warnings.h"

sonde_status sonde_plan_write(const char *path, const json_t *plans, const json_t *plan, const sonde_points *candidates,
                              sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  sonde_points_put_headings(output.stream, candidates);
  fputs(",count,installed,new\n", output.stream);
  for (size_t k = 0; k < candidates->count; k++) {
    const double count = sonde_json_item(json_object_get(plan, "counts"), k);
    const double installed = sonde_json_item(json_object_get(plans, "installed"), k);
    if (count == 0) continue;
    sonde_points_put_cells(output.stream, candidates, k);
    fprintf(output.stream, ",%.0f,%.0f,%.0f\n", count, installed, count - installed);
  }
  return sonde_output_commit(&output, error);
}

sonde_status sonde_curve_write(const char *path, const json_t *regime, sonde_error *error)
{
  static const char *const columns[] = {"spent", "value", "standard_error"};
  const json_t *curve = json_object_get(regime, "curve");
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("spent,value,standard_error\n", output.stream);
  for (size_t i = 0; i < 3 * json_array_size(curve); i++)
    fprintf(output.stream, "%s%c",
            sonde_number_format(sonde_json_number_at(json_array_get(curve, i / 3), columns[i % 3])).text,
            i % 3 == 2 ? '\n' : ',');
  return sonde_output_commit(&output, error);
}

static void print_regime(const json_t *plans, const json_t *regime, const json_t *names, sonde_pool *pool)
{
  const json_t *list = json_object_get(regime, "plans"), *curve = json_object_get(regime, "curve");
  const bool goal_oriented = sonde_json_flag_at(plans, "goal_oriented");
  printf("\n%s: plan for %s with a budget of %g, on unseen samples (%s estimator)\n",
         sonde_json_text_at(regime, "name"), sonde_json_text_at(plans, "objective"),
         sonde_json_number_at(plans, "budget"), sonde_json_text_at(regime, "estimator"));
  printf("  %-8s %10s %8s %6s  %-18s %s\n", "", "value", "error", "ESS", "the plan gains", "sensor: count");
  for (size_t i = 0; i < json_array_size(list); i++) {
    const json_t *plan = json_array_get(list, i), *counts = json_object_get(plan, "counts");
    const char *gain = sonde_phrase_gain(json_object_get(plan, "gain"), goal_oriented, pool);
    printf("  %-8s %10.4g %8.1e %6.0f  %-*s %s\n", sonde_json_text_at(plan, "name"),
           sonde_json_number_at(plan, "value"), sonde_json_number_at(plan, "standard_error"),
           sonde_json_number_at(json_object_get(plan, "ess"), "median"), gain && strstr(gain, "±") ? 19 : 18,
           gain ? gain : "", counts ? sonde_phrase_allocation(names, counts, " ", pool) : "");
  }
  fputs("  by budget:", stdout);
  for (size_t i = 0; i < json_array_size(curve); i++)
    printf("%s %g: %.3g", i ? "," : "", sonde_json_number_at(json_array_get(curve, i), "spent"),
           sonde_json_number_at(json_array_get(curve, i), "value"));
  putchar('\n');
}

void sonde_plans_print(const json_t *plans, const json_t *names)
{
  const json_t *regimes = json_object_get(plans, "regimes");
  sonde_pool pool = {0};
  for (size_t r = 0; r < json_array_size(regimes); r++) {
    const json_t *regime = json_array_get(regimes, r);
    sonde_warnings_print(sonde_json_text_at(regime, "name"), json_object_get(regime, "warnings"));
    print_regime(plans, regime, names, &pool);
  }
  sonde_pool_release(&pool);
}
