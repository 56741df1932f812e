#include "pipeline/export/writer.h"

#include <string.h>

#include "oed/estimators/table.h"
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
  const char *description = sonde_estimator_describe(estimator);
  if (description) sonde_page_put(w->page, " The estimator is <i>%s</i>, which %s.", estimator, description);
}
