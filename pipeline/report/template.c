#include "pipeline/report/template.h"

#include <string.h>

#include "pipeline/io/text.h"

typedef struct {
  FILE *stream;
  const json_t *partials;
} output;

static void put_value(FILE *stream, const json_t *value)
{
  if (json_is_string(value)) sonde_xml_put_text(stream, json_string_value(value));
  if (json_is_number(value)) fprintf(stream, json_is_real(value) ? "%.1f" : "%.0f", json_number_value(value));
}

static void render(const output *to, const char *text, const char *end, const json_t *data)
{
  for (const char *tag; (tag = strstr(text, "{{")) && tag < end;) {
    const char kind = tag[2], *name = tag + 2 + (kind == '#' || kind == '>');
    const size_t length = strcspn(name, "}");
    const json_t *value = *name == '.' ? data : json_object_getn(kind == '>' ? to->partials : data, name, length);
    fwrite(text, 1, (size_t)(tag - text), to->stream);
    text = name + length + 2;
    if (kind == '>') {
      fputs(json_string_value(value), to->stream);
    } else if (kind != '#') {
      put_value(to->stream, value);
    } else {
      char closing[64];
      snprintf(closing, sizeof closing, "{{/%.*s}}", (int)length, name);
      const char *stop = strstr(text, closing);
      for (size_t i = 0; i < json_array_size(value); i++) render(to, text, stop, json_array_get(value, i));
      if (value && !json_is_array(value) && !json_is_false(value) && !json_is_null(value))
        render(to, text, stop, value);
      text = stop + strlen(closing);
      text += *text == '\n';
    }
  }
  if (text < end) fwrite(text, 1, (size_t)(end - text), to->stream);
}

void sonde_template_render(FILE *stream, const char *text, const json_t *data, const json_t *partials)
{
  render(&(output){stream, partials}, text, text + strlen(text), data);
}
