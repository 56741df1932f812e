#include "pipeline/export/writer.h"

#include <string.h>

#include "pipeline/export/page.h"
#include "pipeline/io/json.h"
#include "pipeline/io/text.h"

void sonde_writer_figure(sonde_writer *w, const char *kind, size_t regime)
{
  for (size_t i = 0; i < json_array_size(w->report->figures); i++) {
    const json_t *figure = json_array_get(w->report->figures, i), *owner = json_object_get(figure, "regime");
    if (strcmp(sonde_json_text_at(figure, "kind"), kind) != 0) continue;
    if (regime == (json_is_integer(owner) ? (size_t)json_integer_value(owner) : SONDE_OF_SITE))
      sonde_page_figure(
          w->page,
          sonde_text_format(&w->pool, "%s/figures/%s.png", w->report->folder, sonde_json_text_at(figure, "name")),
          sonde_json_text_at(figure, "caption"));
  }
}

const char *sonde_writer_unit(const sonde_writer *w, const json_t *of)
{
  if (sonde_json_flag_at(of, "chance")) return "chance";
  return sonde_json_flag_at(of, "goal_oriented") ? w->unit : "nats";
}

void sonde_writer_estimator(sonde_writer *w, const char *estimator)
{
  static const char *const ways[][2] = {
      {"prior", "reweights samples of the prior, as in the paper"},
      {"reweighted", "reweights samples under the instruments' own errors"},
      {"mcmc", "follows a Markov chain through the posterior of each of many new data sets"},
      {"mixture", "predicts each run from the others, for a design that was chosen without it"},
      {"exact", "needs no samples, and is as right as the model is linear"},
      {"linearized", "takes each posterior to be normal"},
      {"adaptive", "draws samples near each posterior's mode, and reads low where data are sharp"}};
  for (size_t i = 0; i < SONDE_LENGTH(ways); i++)
    if (!strcmp(estimator, ways[i][0]))
      sonde_page_put(w->page, " The estimator is <i>%s</i>, which %s.", estimator, ways[i][1]);
}
