#include "pipeline/export/forecast_report.h"

#include "pipeline/export/page.h"
#include "pipeline/results/forecast.h"
#include "pipeline/results/phrases.h"

enum { MOST_ROWS = 40 };

static const char *chance(sonde_writer *w, const json_t *forecast, const json_t *receptor, const char *when)
{
  return sonde_phrase_chance(sonde_json_number_at(json_object_get(receptor, when), "exceedance"),
                             sonde_json_number_at(forecast, "ess"), &w->pool);
}

static double after(const json_t *receptor, const char *what)
{
  return sonde_json_number_at(json_object_get(receptor, "after"), what);
}

/* The likeliest to exceed its threshold, or else the highest. */
static const json_t *foremost(const json_t *receptors)
{
  const json_t *best = json_array_get(receptors, 0);
  for (size_t j = 1; j < json_array_size(receptors); j++) {
    const json_t *other = json_array_get(receptors, j);
    const double lead = after(other, "exceedance") - after(best, "exceedance");
    if (lead > 0 || (lead == 0 && after(other, "mean") > after(best, "mean"))) best = other;
  }
  return best;
}

static void put_answer(sonde_writer *w, const json_t *regime, const json_t *planned)
{
  const json_t *forecast = json_object_get(regime, "forecast"), *readings = json_object_get(forecast, "readings");
  const json_t *receptor = foremost(json_object_get(forecast, "receptors"));
  size_t misfits = 0;
  for (size_t i = 0; i < json_array_size(readings); i++)
    misfits += !sonde_json_flag_at(json_array_get(readings, i), "fits");
  sonde_page_put(w->page, "<p class=\"answer\">After %z reading%s", json_array_size(readings),
                 json_array_size(readings) > 1 ? "s" : "");
  if (json_array_size(w->regimes) > 1)
    sonde_page_put(w->page, ", in the <b>%s</b> regime", sonde_json_text_at(regime, "name"));
  sonde_page_put(w->page, ", expect <b>%.3g %s</b> at <b>%s</b>; nine times in ten it lies between %.3g and %.3g.",
                 after(receptor, "mean"), w->unit, sonde_json_text_at(receptor, "name"), after(receptor, "q05"),
                 after(receptor, "q95"));
  if (json_is_number(json_object_get(receptor, "threshold")))
    sonde_page_put(w->page, " The chance that it exceeds %.4g is <b>%s</b>, the highest of any receptor.",
                   sonde_json_number_at(receptor, "threshold"), chance(w, forecast, receptor, "after"));
  if (misfits)
    sonde_page_put(
        w->page,
        " <b>The model does not fit %z of the readings</b>: <a href=\"#warnings\">read the warnings</a> first.",
        misfits);
  else
    sonde_page_put(w->page, " The readings fit the model.");
  const char *next = sonde_phrase_next_round(w->deployment, planned, &w->pool);
  sonde_page_put(w->page, " %s</p>\n", next ? next : "A deployment in the config would show what another round buys.");
}

static void put_receptors(sonde_writer *w, const json_t *forecast)
{
  const json_t *receptors = json_object_get(forecast, "receptors");
  static const char *const stages[] = {"before", "after"};
  const bool limited = json_object_get(json_array_get(receptors, 0), "threshold") != NULL;
  sonde_page_put(w->page, "<table><tr><th>receptor<th>before: mean (5%% to 95%%)<th>after");
  if (limited) sonde_page_put(w->page, "<th>threshold<th>chance above it, before<th>after");
  for (size_t j = 0; j < sonde_min(json_array_size(receptors), MOST_ROWS); j++) {
    const json_t *receptor = json_array_get(receptors, j);
    sonde_page_put(w->page, "\n<tr><td>%s", sonde_json_text_at(receptor, "name"));
    for (size_t i = 0; i < SONDE_LENGTH(stages); i++) {
      const json_t *row = json_object_get(receptor, stages[i]);
      sonde_page_put(w->page, "<td class=\"number\">%.3g (%.3g to %.3g)", sonde_json_number_at(row, "mean"),
                     sonde_json_number_at(row, "q05"), sonde_json_number_at(row, "q95"));
    }
    if (json_is_number(json_object_get(receptor, "threshold")))
      sonde_page_put(w->page, "<td class=\"number\">%.4g<td class=\"number\">%s<td class=\"number\">%s",
                     sonde_json_number_at(receptor, "threshold"), chance(w, forecast, receptor, "before"),
                     chance(w, forecast, receptor, "after"));
    else if (limited)
      sonde_page_put(w->page, "<td>–<td>–<td>–");
  }
  sonde_page_put(w->page, "\n</table>\n");
}

void sonde_writer_forecasts(sonde_writer *w)
{
  const json_t *planned = json_object_get(w->deployment, "regimes");
  if (!json_object_get(json_array_get(w->regimes, 0), "forecast")) return;
  for (size_t i = 0; i < json_array_size(w->regimes); i++) {
    const json_t *regime = json_array_get(w->regimes, i);
    put_answer(w, regime, json_array_get(planned, i));
    sonde_writer_figure(w, "forecast", i);
    put_receptors(w, json_object_get(regime, "forecast"));
    sonde_writer_figure(w, "likely_source", i);
    sonde_writer_figure(w, "outfall_rates", i);
    sonde_writer_figure(w, "readings", i);
  }
  sonde_page_put(w->page, "<h2>The next round</h2>\n<p class=\"note\">From here on, the prior is what is known after "
                          "these readings.</p>\n");
}
