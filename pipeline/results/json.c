#include "pipeline/results/json.h"

#include <math.h>

#include "pipeline/io/output.h"

json_t *sonde_json_number(double number)
{
  return isfinite(number) ? json_real(number) : json_null();
}

static json_t *extend(json_t *list, json_t *item)
{
  if (json_array_append_new(list, item) == 0) return list;
  json_decref(list);
  return NULL;
}

json_t *sonde_json_numbers(const double *numbers, size_t count)
{
  json_t *list = json_array();
  for (size_t i = 0; i < count && list; i++) list = extend(list, sonde_json_number(numbers[i]));
  return list;
}

json_t *sonde_json_texts(const char *const *texts, size_t count)
{
  json_t *list = json_array();
  for (size_t i = 0; i < count && list; i++) list = extend(list, json_string(texts[i]));
  return list;
}

json_t *sonde_json_ess(sonde_ess ess)
{
  return json_pack("{s:o, s:o}", "min", sonde_json_number(ess.min), "median", sonde_json_number(ess.median));
}

void sonde_warn_of_design(json_t *warnings, const char *design, sonde_ess ess, bool converged)
{
  if (ess.median < SONDE_LOW_ESS)
    json_array_append_new(
        warnings, json_sprintf("the median effective sample size (ESS) at %s is %.1f, below %.0f, so its values "
                               "are too hopeful to trust; use more inner samples",
                               design, ess.median, SONDE_LOW_ESS));
  if (!converged)
    json_array_append_new(warnings, json_sprintf("the optimiser did not converge on %s, which is the best one that it "
                                                 "saw; more samples or a smaller smoothing delta may help",
                                                 design));
}

void sonde_warnings_print(const char *prefix, const json_t *warnings)
{
  for (size_t i = 0; i < json_array_size(warnings); i++)
    fprintf(stderr, "warning: %s%s%s\n", prefix ? prefix : "", prefix ? ": " : "",
            json_string_value(json_array_get(warnings, i)));
}

sonde_status sonde_json_write(const char *path, const json_t *json, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  json_dumpf(json, output.stream, JSON_INDENT(1));
  fputc('\n', output.stream);
  return sonde_output_commit(&output, error);
}
