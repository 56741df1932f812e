#include "pipeline/results/json.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/output.h"
#include "pipeline/io/text.h"

json_t *sonde_json_number(double number)
{
  return isfinite(number) ? json_real(number) : json_null();
}

json_t *sonde_json_extend(json_t *list, json_t *item)
{
  if (json_array_append_new(list, item) == 0) return list;
  json_decref(list);
  return NULL;
}

json_t *sonde_json_numbers(const double *numbers, size_t count)
{
  json_t *list = json_array();
  for (size_t i = 0; i < count && list; i++) list = sonde_json_extend(list, sonde_json_number(numbers[i]));
  return list;
}

json_t *sonde_json_counts(const double *counts, size_t count)
{
  json_t *list = json_array();
  for (size_t i = 0; i < count && list; i++) list = sonde_json_extend(list, json_integer((json_int_t)counts[i]));
  return list;
}

json_t *sonde_json_texts(const char *const *texts, size_t count)
{
  json_t *list = json_array();
  for (size_t i = 0; i < count && list; i++) list = sonde_json_extend(list, json_string(texts[i]));
  return list;
}

json_t *sonde_json_ess(sonde_ess ess)
{
  return json_pack("{s:o, s:o}", "min", sonde_json_number(ess.min), "median", sonde_json_number(ess.median));
}

double sonde_json_number_at(const json_t *object, const char *key)
{
  return json_number_value(json_object_get(object, key));
}

const char *sonde_json_text_at(const json_t *object, const char *key)
{
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

json_t *sonde_json_named(const json_t *list, const char *name)
{
  for (size_t i = 0; i < json_array_size(list); i++)
    if (!strcmp(sonde_json_text_at(json_array_get(list, i), "name"), name)) return json_array_get(list, i);
  return NULL;
}

const char *sonde_json_gain_text(const json_t *gain, bool as_share, sonde_pool *pool)
{
  const double scale = as_share ? 100 : 1, error = scale * sonde_json_number_at(gain, "standard_error");
  const int digits = as_share ? 1 : 2;
  if (!json_is_object(gain)) return NULL;
  return sonde_text_format(pool, "%.*f%s%s", digits, scale * sonde_json_number_at(gain, "value"),
                           error > 0 ? sonde_text_format(pool, " ± %.*f", digits, error) : "",
                           as_share ? "%" : " nats");
}

static double amount_at(const json_t *amounts, size_t index)
{
  return json_number_value(json_array_get(amounts, index));
}

size_t sonde_json_leaders(const json_t *amounts, double least, size_t most, size_t *leaders)
{
  size_t count = 0;
  for (size_t k = 0; k < json_array_size(amounts); k++) {
    size_t place = count;
    count += count < most;
    for (; place > 0 && amount_at(amounts, k) > amount_at(amounts, leaders[place - 1]); place--)
      if (place < most) leaders[place] = leaders[place - 1];
    if (place < most) leaders[place] = k;
  }
  while (count > 1 && amount_at(amounts, leaders[count - 1]) < least) count--;
  return count;
}

const char *sonde_json_allocation_text(const json_t *names, const json_t *amounts, sonde_pool *pool)
{
  const bool whole = json_is_integer(json_array_get(amounts, 0));
  const double least = 0.005;
  size_t leaders[12], used = 0;
  const size_t shown = sonde_json_leaders(amounts, least, whole ? SONDE_LENGTH(leaders) : 5, leaders);
  const char *text = "";
  for (size_t k = 0; k < json_array_size(amounts); k++) used += amount_at(amounts, k) >= least;
  for (size_t i = 0; i < shown && amount_at(amounts, leaders[i]) > 0; i++)
    text = sonde_text_format(pool, "%s%s%s: %.*f", text, i ? ", " : "",
                             json_string_value(json_array_get(names, leaders[i])), whole ? 0 : 2,
                             amount_at(amounts, leaders[i]));
  return used > shown ? sonde_text_format(pool, "%s and %zu more", text, used - shown) : text;
}

void sonde_warn_of_design(json_t *warnings, const char *design, sonde_ess ess, bool converged)
{
  if (ess.median < SONDE_LOW_ESS)
    json_array_append_new(
        warnings,
        json_sprintf("the median effective sample size (ESS) at %s is %.1f, below %.0f, so its values "
                     "are too hopeful to trust; use more inner samples, or `sonde evaluate --estimator adaptive`",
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

void sonde_json_print(const json_t *json)
{
  json_dumpf(json, stdout, 0);
  putchar('\n');
}
