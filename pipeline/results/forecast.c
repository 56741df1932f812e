#include "pipeline/results/forecast.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/names.h"
#include "pipeline/io/output.h"
#include "pipeline/io/text.h"
#include "pipeline/results/likely_source.h"
#include "pipeline/results/phrases.h"
#include "pipeline/results/warnings.h"

#define SLIGHT_GAIN 0.1
#define SLIGHT_CHANCE 0.005

enum { MOST_SHOWN = 20 };

/* ---- Warnings ---- */

static void warn(const sonde_cache *cache, const sonde_forecast *found, const char *unit, json_t *warnings)
{
  const sonde_reading_sheet *sheet = &cache->readings;
  sonde_pool pool = {0};
  const char **labels = sonde_pool_take(&pool, sheet->count, 1, sizeof *labels);
  for (size_t i = 0; i < sheet->count && labels; i++) {
    const sonde_measurement *m = &sheet->measurements[i];
    labels[i] = sonde_text_format(&pool, "%s%.4g at '%s' (%s, line %zu)", m->below ? "<" : "", m->value,
                                  cache->candidates.names[m->candidate], sonde_path_name(sheet->path), sheet->lines[i]);
  }
  if (labels) sonde_forecast_warn(found, sheet->count, labels, sonde_warnings_listener(warnings));
  if (unit && sheet->unit && sonde_names_compare_folded(unit, sheet->unit) != 0)
    sonde_warn(warnings, "%s is in %s and the study in %s, but nothing is converted; check that they are the same",
               sonde_path_name(sheet->path), sheet->unit, unit);
  const struct {
    const sonde_left_out *rows;
    const char *which, *cure;
  } reasons[] = {{&sheet->blank, "without a value", ""},
                 {&sheet->rejected, "that are marked as rejected", ""},
                 {&sheet->repeated, "that repeat another in every cell",
                  ". If they are separate analyses, tell them apart in a column"},
                 {&sheet->unknown, "at wells that the study does not have",
                  ". Add the wells to the candidates, or mend their names"},
                 {&sheet->early, "from before time 0", ". Check transport.start"},
                 {&sheet->late, "from after the final time", ". Raise transport.final_time"}};
  for (size_t r = 0; r < SONDE_LENGTH(reasons); r++) {
    const sonde_left_out *rows = reasons[r].rows;
    const char *wells = "";
    for (size_t i = 0; i < rows->well_count; i++)
      wells = sonde_text_format(&pool, "%s%s'%.80s'", wells, i ? ", " : "", rows->names[i]);
    if (rows->count)
      sonde_warn(warnings, "%s: rows %s were left out: %zu, from line %zu on, at %s%s%s", sonde_path_name(sheet->path),
                 reasons[r].which, rows->count, rows->first, wells,
                 rows->well_count == SONDE_LENGTH(rows->names) ? " and perhaps more" : "", reasons[r].cure);
  }
  sonde_pool_release(&pool);
}

/* ---- JSON ---- */

static json_t *describe_row(const double *row)
{
  json_t *described = json_object();
  for (size_t column = 0; column < SONDE_FORECAST_COLUMNS; column++)
    json_object_set_new(described, sonde_forecast_columns[column], sonde_json_number(row[column]));
  return described;
}

json_t *sonde_forecast_describe(const sonde_cache *cache, const sonde_forecast *forecast, const char *unit,
                                json_t *warnings)
{
  static const char *const methods[] = {"formula", "chains", "weights", "linear fit", "held-out flows"};
  const double *thresholds = cache->receptors.attributes[SONDE_THRESHOLD];
  json_t *receptors = json_array(), *readings = json_array();
  for (size_t j = 0; j < cache->receptors.count; j++)
    receptors =
        sonde_json_extend(receptors, json_pack("{s:s, s:o*, s:o, s:o}", "name", cache->receptors.names[j], "threshold",
                                               thresholds ? sonde_json_number(thresholds[j]) : NULL, "before",
                                               describe_row(forecast->before + j * SONDE_FORECAST_COLUMNS), "after",
                                               describe_row(forecast->after + j * SONDE_FORECAST_COLUMNS)));
  for (size_t i = 0; i < cache->readings.count; i++) {
    const sonde_measurement *m = &cache->readings.measurements[i];
    const sonde_reading_check *fit = &forecast->fits[i];
    readings = sonde_json_extend(
        readings, json_pack("{s:s, s:I, s:f, s:b, s:o, s:o, s:b}", "name", cache->candidates.names[m->candidate],
                            "line", (json_int_t)cache->readings.lines[i], "value", m->value, "below", m->below,
                            "expected", sonde_json_number(fit->expected), "surprise", sonde_json_number(fit->surprise),
                            "fits", sonde_forecast_fits(fit)));
  }
  warn(cache, forecast, unit, warnings);
  return json_pack("{s:o*, s:s, s:b, s:f, s:o, s:o, s:o*}", "error_model",
                   forecast->errors.misfit ? json_pack("{s:f, s:f}", "noise_relative", forecast->errors.relative,
                                                       "bias_std", forecast->errors.bias)
                                           : NULL,
                   "method", methods[forecast->method], "flow_known", cache->map.node_count > 0, "ess", forecast->ess,
                   "receptors", receptors, "readings", readings, "outfalls",
                   cache->posterior.parameters ? sonde_likely_rates(cache) : NULL);
}

/* ---- Tables ---- */

static void put_number(FILE *stream, const json_t *number)
{
  fprintf(stream, ",%s", json_is_number(number) ? sonde_number_format(json_number_value(number)).text : "");
}

static void put_receptors(FILE *stream, const json_t *receptors)
{
  const size_t count = SONDE_EXCEEDANCE + (json_object_get(json_array_get(receptors, 0), "threshold") != NULL);
  fputs("name", stream);
  for (size_t column = 0; column < count; column++) fprintf(stream, ",%s", sonde_forecast_columns[column]);
  for (size_t j = 0; j < json_array_size(receptors); j++) {
    const json_t *receptor = json_array_get(receptors, j);
    fputc('\n', stream);
    sonde_cell_put_text(stream, sonde_json_text_at(receptor, "name"));
    for (size_t column = 0; column < count; column++)
      put_number(stream, json_object_get(json_object_get(receptor, "after"), sonde_forecast_columns[column]));
  }
  fputc('\n', stream);
}

static void put_readings(FILE *stream, const json_t *readings)
{
  fputs("name,line,value,expected,surprise,below,fits\n", stream);
  for (size_t i = 0; i < json_array_size(readings); i++) {
    static const char *const numbers[] = {"line", "value", "expected", "surprise"};
    const json_t *reading = json_array_get(readings, i);
    sonde_cell_put_text(stream, sonde_json_text_at(reading, "name"));
    for (size_t column = 0; column < SONDE_LENGTH(numbers); column++)
      put_number(stream, json_object_get(reading, numbers[column]));
    fprintf(stream, ",%s,%s\n", sonde_json_flag_at(reading, "below") ? "yes" : "no",
            sonde_json_flag_at(reading, "fits") ? "yes" : "no");
  }
}

sonde_status sonde_forecast_write(const char *forecast_path, const char *readings_path, const json_t *forecast,
                                  sonde_error *error)
{
  sonde_output output;
  if (!forecast) {
    sonde_output_remove(forecast_path);
    sonde_output_remove(readings_path);
    return SONDE_OK;
  }
  SONDE_TRY(sonde_output_open(forecast_path, &output, error));
  put_receptors(output.stream, json_object_get(forecast, "receptors"));
  SONDE_TRY(sonde_output_commit(&output, error));
  SONDE_TRY(sonde_output_open(readings_path, &output, error));
  put_readings(output.stream, json_object_get(forecast, "readings"));
  return sonde_output_commit(&output, error);
}

/* ---- Words ---- */

void sonde_forecast_print(const char *regime, const json_t *forecast)
{
  const json_t *receptors = json_object_get(forecast, "receptors");
  if (!forecast) return;
  printf("\n%s: forecast from %zu readings\n  %-24s %10s %10s %23s  %s\n", regime,
         json_array_size(json_object_get(forecast, "readings")), "", "mean", "std", "90% lie between",
         "over its threshold");
  for (size_t j = 0; j < sonde_min(json_array_size(receptors), MOST_SHOWN); j++) {
    const json_t *receptor = json_array_get(receptors, j), *after = json_object_get(receptor, "after");
    printf("  %-24s %10.4g %10.3g %11.4g %11.4g", sonde_json_text_at(receptor, "name"),
           sonde_json_number_at(after, "mean"), sonde_json_number_at(after, "std"), sonde_json_number_at(after, "q05"),
           sonde_json_number_at(after, "q95"));
    SONDE_SCRATCH(pool);
    const json_t *chance = json_object_get(after, "exceedance");
    printf(json_is_number(chance) ? "  %s\n" : "\n",
           sonde_phrase_chance(json_number_value(chance), sonde_json_number_at(forecast, "ess"), &pool));
  }
  if (sonde_json_flag_at(forecast, "flow_known"))
    puts("  These intervals take the flow as known. If it is not, they are too narrow.");
}

static double value_of_first(const json_t *planned, const char *list)
{
  return sonde_json_number_at(json_array_get(json_object_get(planned, list), 0), "value");
}

bool sonde_round_gains_little(const json_t *deployment, const json_t *planned)
{
  const double now = value_of_first(planned, "curve"), gain = now - value_of_first(planned, "plans");
  return planned && sonde_json_flag_at(deployment, "goal_oriented") &&
         (gain < SLIGHT_GAIN * now || (sonde_json_flag_at(deployment, "chance") && gain < SLIGHT_CHANCE));
}

const char *sonde_phrase_next_round(const json_t *deployment, const json_t *planned, sonde_pool *pool)
{
  const double now = value_of_first(planned, "curve"), then = value_of_first(planned, "plans");
  const bool chance = sonde_json_flag_at(deployment, "chance");
  sonde_objective objective;
  if (!planned || sonde_objective_parse(sonde_json_text_at(deployment, "objective"), &objective, NULL) != SONDE_OK)
    return NULL;
  const char *round =
      sonde_text_format(pool, "Another round, with a budget of %g, would", sonde_json_number_at(deployment, "budget"));
  if (objective.kl) return sonde_text_format(pool, "%s gain %.2f nats.", round, now - then);
  return sonde_text_format(
      pool, "%s lower the %s from %s%s to %s%s.%s", round, sonde_objective_quantity(&objective),
      sonde_phrase_digits(chance ? 100 * now : now, 2, pool), chance ? "%" : "",
      sonde_phrase_digits(chance ? 100 * then : then, 2, pool), chance ? "%" : "",
      sonde_round_gains_little(deployment, planned) ? " That is little, so it is reasonable to stop here." : "");
}
