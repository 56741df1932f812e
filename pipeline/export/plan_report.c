#include "pipeline/export/plan_report.h"

#include "pipeline/export/page.h"
#include "pipeline/io/text.h"
#include "pipeline/results/phrases.h"

enum { MOST_ROWS = 40 };

/* No line may break between a site and its count. */
static const char *plan_text(sonde_writer *w, const json_t *plan)
{
  return sonde_phrase_plan(sonde_sites_of(w->deployment, w->names), plan, "\u00a0", &w->pool);
}

static void put_plan_table(sonde_writer *w, const json_t *regime)
{
  const json_t *deployment = w->deployment;
  const bool goal_oriented = sonde_json_flag_at(deployment, "goal_oriented");
  static const char *const titles[][2] = {{"plan", "this regime's plan"},
                                          {"joint", "the plan for all regimes"},
                                          {"rounded", "the rounded design"},
                                          {"kl", "the KL plan"},
                                          {"uniform", "uniform, in fractions"}};
  sonde_page_put(
      w->page,
      "<table><tr><th>%s<th>site: new measurements<th>%s (%s)<th>this regime's plan gains<th>effective samples\n",
      sonde_json_text_at(regime, "name"), sonde_json_text_at(deployment, "objective"),
      sonde_writer_unit(w, deployment));
  for (size_t i = 0; i < SONDE_LENGTH(titles); i++) {
    const json_t *plan = sonde_json_named(json_object_get(regime, "plans"), titles[i][0]);
    const char *gain = sonde_phrase_gain(json_object_get(plan, "gain"), goal_oriented, &w->pool);
    if (plan)
      sonde_page_put(w->page, "<tr><td>%s<td>%s<td class=\"number\">%.4g ± %.2g<td class=\"number\">%s<td>%s\n",
                     titles[i][1], plan_text(w, plan), sonde_json_number_at(plan, "value"),
                     sonde_json_number_at(plan, "standard_error"), gain ? gain : "–", sonde_phrase_ess(plan, &w->pool));
  }
  sonde_page_put(w->page, "</table>\n");
}

static void put_forecasts(sonde_writer *w, const json_t *regime)
{
  const json_t *names = json_object_get(w->deployment, "receptors"), *forecasts = json_object_get(regime, "forecasts");
  if (!forecasts) return;
  sonde_page_put(w->page,
                 "<table><tr><th>%s: standard deviation of<th>with no readings<th>with those installed<th>with the "
                 "plan<th>the plan removes\n",
                 sonde_json_text_at(regime, "name"));
  for (size_t j = 0; j < sonde_min(json_array_size(names), MOST_ROWS); j++) {
    const double present = sonde_json_item(json_object_get(forecasts, "present"), j),
                 planned = sonde_json_item(json_object_get(forecasts, "planned"), j);
    sonde_page_put(w->page,
                   "<tr><td>%s<td class=\"number\">%.4g<td class=\"number\">%.4g<td class=\"number\">%.4g<td "
                   "class=\"number\">%.1f%%\n",
                   json_string_value(json_array_get(names, j)), sonde_json_item(json_object_get(forecasts, "prior"), j),
                   present, planned, present > 0 ? 100 * (1 - planned / present) : 0);
  }
  sonde_page_put(w->page, "</table>\n");
  if (json_array_size(names) > MOST_ROWS)
    sonde_page_put(w->page, "<p class=\"note\">The file spreads.csv has the others.</p>\n");
}

static void put_losses(sonde_writer *w, const json_t *regime)
{
  const json_t *losses = json_object_get(regime, "loss"), *names = sonde_sites_of(w->deployment, w->names).names;
  const bool as_share = sonde_json_flag_at(w->deployment, "goal_oriented");
  size_t leaders[MOST_ROWS];
  const size_t count = sonde_find_leaders(losses, 1e-12, MOST_ROWS, leaders);
  if (!count || !json_is_number(json_array_get(losses, leaders[0]))) return;
  sonde_page_put(w->page, "<table><tr><th>%s: without the installed site<th>%s rises by\n",
                 sonde_json_text_at(regime, "name"), sonde_json_text_at(w->deployment, "objective"));
  for (size_t i = 0; i < count; i++)
    sonde_page_put(w->page,
                   as_share ? "<tr><td>%s<td class=\"number\">%.2f%%\n" : "<tr><td>%s<td class=\"number\">%.3f nats\n",
                   json_string_value(json_array_get(names, leaders[i])),
                   (as_share ? 100 : 1) * sonde_json_item(losses, leaders[i]));
  sonde_page_put(w->page,
                 "</table>\n<p class=\"note\">Each is dropped alone, with no new measurements. Sites that stand in for "
                 "each other all look cheap to lose. The file site_worth.csv has every site.</p>\n");
}

/* Of the plan that the answer names, in each regime. */
static void put_effect(sonde_writer *w, const json_t *regimes, const char *name)
{
  const bool lowers = sonde_json_flag_at(w->deployment, "goal_oriented"),
             chance = sonde_json_flag_at(w->deployment, "chance");
  const double scale = chance ? 100 : 1;
  const char *unit = chance ? "%" : sonde_text_format(&w->pool, " %s", sonde_writer_unit(w, w->deployment));
  const size_t count = json_array_size(regimes);
  sonde_page_put(w->page, lowers ? " That lowers %s" : " That gains", sonde_phrase_objective(w->deployment, &w->pool));
  for (size_t i = 0; i < count; i++) {
    const json_t *regime = json_array_get(regimes, i), *plan = sonde_json_named(json_object_get(regime, "plans"), name);
    const double now = scale * sonde_json_number_at(json_array_get(json_object_get(regime, "curve"), 0), "value"),
                 then = scale * sonde_json_number_at(plan, "value"),
                 error = scale * sonde_json_number_at(plan, "standard_error");
    if (lowers) sonde_page_put(w->page, " from %.3g%s to", now, chance ? unit : "");
    sonde_page_put(w->page, " <b>%.3g", lowers ? then : now - then);
    sonde_page_put(w->page, error > 0 ? "\u00a0±\u00a0%.1g" : "", error);
    sonde_page_put(w->page, "%s</b>", unit);
    if (count > 1) sonde_page_put(w->page, " in the %s regime", sonde_json_text_at(regime, "name"));
    sonde_page_put(w->page, i + 1 == count ? "." : (i + 2 == count ? ", and" : ","));
  }
}

static void put_answer(sonde_writer *w, const json_t *regimes)
{
  const json_t *first = json_object_get(json_array_get(regimes, 0), "plans"), *joint = sonde_json_named(first, "joint");
  const sonde_named_sites sites = sonde_sites_of(w->deployment, w->names);
  size_t installed = 0, warnings = 0;
  for (size_t i = 0; i < json_array_size(sites.installed); i++) installed += sonde_json_item(sites.installed, i) > 0;
  for (size_t i = 0; i < json_array_size(regimes); i++)
    warnings += json_array_size(json_object_get(json_array_get(regimes, i), "warnings"));
  sonde_page_put(
      w->page,
      "<p class=\"answer\">With a budget of %.9g, take these numbers of new measurements (site: count): <b>%s</b>.",
      sonde_json_number_at(w->deployment, "budget"), plan_text(w, joint ? joint : json_array_get(first, 0)));
  if (installed)
    sonde_page_put(w->page, " They add to those installed already at %z site%s.", installed, installed > 1 ? "s" : "");
  put_effect(w, regimes, joint ? "joint" : "plan");
  if (joint)
    sonde_page_put(
        w->page,
        " This one layout serves all regimes, and keeps its %s loss against their own plans as small as it can.",
        sonde_json_text_at(w->deployment, "across_regimes"));
  if (warnings) sonde_page_put(w->page, " <a href=\"#warnings\">Read the warnings</a> before you rely on this.");
  sonde_page_put(w->page, "</p>\n");
}

void sonde_writer_plans(sonde_writer *w)
{
  const json_t *regimes = json_object_get(w->deployment, "regimes");
  put_answer(w, regimes);
  sonde_writer_figure(w, "plans", SONDE_OF_SITE);
  for (size_t i = 0; i < json_array_size(regimes); i++) put_plan_table(w, json_array_get(regimes, i));
  sonde_page_put(w->page, "<p class=\"note\">Lower is better. Values are ± one standard error, and owe nothing to the "
                          "samples that a plan was fitted to.");
  sonde_writer_estimator(w, sonde_json_text_at(json_array_get(regimes, 0), "estimator"));
  sonde_page_put(w->page, "</p>\n");
  sonde_writer_figure(w, "budget_curve", SONDE_OF_SITE);
  if (json_object_get(json_array_get(regimes, 0), "forecasts"))
    sonde_page_put(w->page, "<h2>What each forecast and site gets</h2>\n");
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    sonde_writer_figure(w, "forecasts", i);
    put_forecasts(w, json_array_get(regimes, i));
    sonde_writer_figure(w, "site_worth", i);
    put_losses(w, json_array_get(regimes, i));
  }
  sonde_page_put(w->page, "<h2>With one measurement's effort</h2>\n");
}
