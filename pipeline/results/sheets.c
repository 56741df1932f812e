/* Plans for the crew and for the screen, read from their JSON. */
#include <math.h>
#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/output.h"
#include "pipeline/io/sites.h"
#include "pipeline/io/text.h"
#include "pipeline/results/phrases.h"
#include "pipeline/results/plans.h"
#include "pipeline/results/warnings.h"

enum { MOST_FORECASTS_SHOWN = 10 };

sonde_status sonde_plan_write(const char *path, const json_t *plans, const json_t *plan, const sonde_points *candidates,
                              sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  sonde_points_put_headings(output.stream, candidates);
  fputs(candidates->sites ? ",count,installed,new,site\n" : ",count,installed,new\n", output.stream);
  for (size_t k = 0; k < candidates->count; k++) {
    const double count = sonde_json_item(json_object_get(plan, "counts"), k);
    const double installed = sonde_json_item(json_object_get(plans, "installed"), k);
    if (count == 0) continue;
    sonde_points_put_cells(output.stream, candidates, k);
    fprintf(output.stream, ",%.0f,%.0f,%.0f%s", count, installed, count - installed, candidates->sites ? "," : "");
    if (candidates->sites) sonde_cell_put_text(output.stream, candidates->sites[k]);
    fputc('\n', output.stream);
  }
  return sonde_output_commit(&output, error);
}

sonde_status sonde_schedule_write(const char *path, const json_t *schedule, const sonde_points *candidates,
                                  sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("name,x,y,action,interval,samples,cost\n", output.stream);
  for (size_t i = 0; i < json_array_size(schedule); i++) {
    const json_t *well = json_array_get(schedule, i), *interval = json_object_get(well, "interval");
    const size_t k = sonde_min((size_t)sonde_json_number_at(well, "candidate"), candidates->count - 1);
    sonde_cell_put_text(output.stream, sonde_json_text_at(well, "name"));
    for (size_t d = 0; d < 2; d++) {
      const double coordinate =
          d < candidates->dimension ? candidates->coordinates[k * candidates->dimension + d] : NAN;
      fprintf(output.stream, ",%s", isnan(coordinate) ? "" : sonde_number_format(coordinate).text);
    }
    fprintf(output.stream, ",%s,%s,%.0f,%.12g\n", sonde_json_text_at(well, "action"),
            json_is_number(interval) ? sonde_number_format(json_number_value(interval)).text : "",
            sonde_json_number_at(well, "samples"), sonde_json_number_at(well, "cost"));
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

/* Ends a line with an item of each of an object's lists; null leaves its cell blank. */
static void put_items(FILE *stream, const json_t *object, size_t count, const char *const *lists, size_t index)
{
  for (size_t i = 0; i < count; i++) {
    const json_t *item = json_array_get(json_object_get(object, lists[i]), index);
    fprintf(stream, ",%s", json_is_number(item) ? sonde_number_format(json_number_value(item)).text : "");
  }
  fputc('\n', stream);
}

static const char *const stages[] = {"prior", "present", "planned"};

sonde_status sonde_spreads_write(const char *path, const json_t *plans, const json_t *regime, sonde_error *error)
{
  const json_t *names = json_object_get(plans, "receptors");
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("name,prior,present,planned\n", output.stream);
  for (size_t j = 0; j < json_array_size(names); j++) {
    sonde_cell_put_text(output.stream, json_string_value(json_array_get(names, j)));
    put_items(output.stream, json_object_get(regime, "forecasts"), SONDE_LENGTH(stages), stages, j);
  }
  return sonde_output_commit(&output, error);
}

sonde_status sonde_site_worth_write(const char *path, const json_t *regime, const sonde_points *candidates,
                                    sonde_pool *pool, sonde_error *error)
{
  static const char *const columns[] = {"worth", "loss"};
  sonde_site_list sites;
  sonde_output output;
  SONDE_TRY(sonde_sites_gather(candidates, candidates->values, pool, &sites, error));
  SONDE_TRY(sonde_output_open(path, &output, error));
  sonde_points_put_headings(output.stream, &sites.points);
  fputs(",worth,loss\n", output.stream);
  for (size_t site = 0; site < sites.points.count; site++) {
    sonde_points_put_cells(output.stream, &sites.points, site);
    put_items(output.stream, regime, SONDE_LENGTH(columns), columns, site);
  }
  return sonde_output_commit(&output, error);
}

sonde_status sonde_failures_write(const char *path, const json_t *failures, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("name,value,standard_error\n", output.stream);
  for (size_t i = 0; i < json_array_size(failures); i++) {
    const json_t *failure = json_array_get(failures, i);
    sonde_cell_put_text(output.stream, sonde_json_text_at(failure, "name"));
    fprintf(output.stream, ",%s,%s\n", sonde_number_format(sonde_json_number_at(failure, "value")).text,
            sonde_number_format(sonde_json_number_at(failure, "standard_error")).text);
  }
  return sonde_output_commit(&output, error);
}

sonde_status sonde_missed_write(const char *path, const json_t *map, sonde_error *error)
{
  const json_t *places = json_object_get(map, "places");
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("x,y,z,missed,leaks\n", output.stream);
  for (size_t i = 0; i < 5 * json_array_size(places); i++)
    fprintf(output.stream, "%.10g%c", sonde_json_item(json_array_get(places, i / 5), i % 5), i % 5 == 4 ? '\n' : ',');
  return sonde_output_commit(&output, error);
}

static void print_leak_review(const json_t *regime)
{
  const json_t *plan = json_array_get(json_object_get(regime, "plans"), 0),
               *failures = json_object_get(regime, "failures");
  const json_t *slower = json_object_get(regime, "half_as_often"), *worst = json_array_get(failures, 0);
  if (json_object_get(plan, "lower_bound"))
    printf("  On the scenarios that the search used, it has %.7g, and no plan has less than %.7g%s.\n",
           sonde_json_number_at(plan, "search_value"), sonde_json_number_at(plan, "lower_bound"),
           sonde_json_flag_at(plan, "optimal") ? ": it is proved optimal" : "");
  for (size_t i = 0; i < json_array_size(failures); i++)
    if (sonde_json_number_at(json_array_get(failures, i), "value") > sonde_json_number_at(worst, "value"))
      worst = json_array_get(failures, i);
  if (worst)
    printf("  If one well fails, the value rises at most to %.4g, without %s.\n", sonde_json_number_at(worst, "value"),
           sonde_json_text_at(worst, "name"));
  if (slower) printf("  With samples half as often, it is %.4g.\n", sonde_json_number_at(slower, "value"));
}

static void print_forecasts(const json_t *names, const json_t *forecasts)
{
  if (!forecasts || json_array_size(names) > MOST_FORECASTS_SHOWN) return;
  printf("  %-24s %10s %10s %10s\n", "standard deviation of", "prior", "now", "planned");
  for (size_t j = 0; j < json_array_size(names); j++) {
    printf("  %-24s", json_string_value(json_array_get(names, j)));
    for (size_t i = 0; i < SONDE_LENGTH(stages); i++)
      printf(" %10.4g", sonde_json_item(json_object_get(forecasts, stages[i]), j));
    putchar('\n');
  }
}

static void print_regime(const json_t *plans, const json_t *regime, const json_t *names, sonde_pool *pool)
{
  const json_t *list = json_object_get(regime, "plans"), *curve = json_object_get(regime, "curve");
  const bool goal_oriented = sonde_json_flag_at(plans, "goal_oriented");
  printf("\n%s: plan for %s with a budget of %g (%s estimator)\n", sonde_json_text_at(regime, "name"),
         sonde_json_text_at(plans, "objective"), sonde_json_number_at(plans, "budget"),
         sonde_json_text_at(regime, "estimator"));
  printf("  %-10s %10s %8s %6s  %-18s %s\n", "", "value", "error", "ESS", "the plan gains", "site: new measurements");
  for (size_t i = 0; i < json_array_size(list); i++) {
    const json_t *plan = json_array_get(list, i);
    const char *gain = sonde_phrase_gain(json_object_get(plan, "gain"), goal_oriented, pool);
    printf("  %-10s %10.4g %8.1e %6s  %-*s %s\n", sonde_json_text_at(plan, "name"), sonde_json_number_at(plan, "value"),
           sonde_json_number_at(plan, "standard_error"), sonde_phrase_ess(plan, pool),
           gain && strstr(gain, "±") ? 19 : 18, gain ? gain : "",
           sonde_phrase_plan(sonde_sites_of(plans, names), plan, " ", pool));
  }
  fputs("  by budget:", stdout);
  for (size_t i = 0; i < json_array_size(curve); i++)
    printf("%s %g: %.3g", i ? "," : "", sonde_json_number_at(json_array_get(curve, i), "spent"),
           sonde_json_number_at(json_array_get(curve, i), "value"));
  putchar('\n');
  if (sonde_json_flag_at(plans, "target_met"))
    printf("  It is the cheapest plan that was found to reach the target of %.4g.\n",
           sonde_json_number_at(plans, "target"));
  const char *saving = sonde_phrase_saving(regime, pool);
  if (saving) printf("  %s\n", saving);
  print_leak_review(regime);
  print_forecasts(json_object_get(plans, "receptors"), json_object_get(regime, "forecasts"));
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
