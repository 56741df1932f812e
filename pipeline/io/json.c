#include "pipeline/io/json.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/output.h"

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

bool sonde_json_flag_at(const json_t *object, const char *key)
{
  return json_is_true(json_object_get(object, key));
}

double sonde_json_item(const json_t *numbers, size_t index)
{
  return json_number_value(json_array_get(numbers, index));
}

json_t *sonde_json_named(const json_t *list, const char *name)
{
  for (size_t i = 0; i < json_array_size(list); i++)
    if (!strcmp(sonde_json_text_at(json_array_get(list, i), "name"), name)) return json_array_get(list, i);
  return NULL;
}

json_t *sonde_json_load_current(const char *path, const char *input_hash)
{
  json_t *stored = json_load_file(path, 0, NULL);
  if (!strcmp(sonde_json_text_at(stored, "input_hash"), input_hash)) return stored;
  json_decref(stored);
  return NULL;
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
