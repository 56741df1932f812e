#include "pipeline/results/warnings.h"

#include <stdarg.h>

void sonde_warn(json_t *warnings, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  json_array_append_new(warnings, json_vsprintf(format, arguments));
  va_end(arguments);
}

static void add(void *warnings, const char *sentence)
{
  sonde_warn(warnings, "%s", sentence);
}

sonde_listener sonde_warnings_listener(json_t *warnings)
{
  return (sonde_listener){add, warnings};
}

void sonde_warnings_print(const char *prefix, const json_t *warnings)
{
  for (size_t i = 0; i < json_array_size(warnings); i++)
    fprintf(stderr, "warning: %s%s%s\n", prefix ? prefix : "", prefix ? ": " : "",
            json_string_value(json_array_get(warnings, i)));
}
