#include "pipeline/report/document.h"

#include <ctype.h>
#include <openssl/evp.h>
#include <stdarg.h>
#include <string.h>

#include "pipeline/io/input.h"
#include "pipeline/results/phrases.h"

enum { MAX_FIGURE_BYTES = 64 << 20, SHORT_CELL = 22 };

/* Memory has run out where an item is missing. */
static void append(sonde_report *r, json_t *list, json_t *item)
{
  r->pool->failed |= json_array_append_new(list, item) != 0;
}

void sonde_report_section(sonde_report *r, const char *id, const char *heading)
{
  json_t *section = json_pack("{s:s, s:s*, s:[]}", "id", id, "heading", heading, "blocks");
  r->blocks = json_object_get(section, "blocks");
  append(r, r->sections, section);
}

void sonde_report_block(sonde_report *r, const char *kind, json_t *content)
{
  append(r, r->blocks, json_pack("{s:o}", kind, content));
}

const char *sonde_report_capital(const sonde_report *r, const char *text)
{
  return *text ? SONDE_TEXT(r, "%c%s", toupper((unsigned char)*text), text + 1) : text;
}

void sonde_report_say(sonde_report *r, const char *kind, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  json_t *text = json_vsprintf(format, arguments);
  va_end(arguments);
  sonde_report_block(r, kind, text ? json_string_nocheck(sonde_report_capital(r, json_string_value(text))) : NULL);
  json_decref(text);
}

void sonde_report_cells(sonde_report *r, bool heading, size_t count, const char *const *cells)
{
  json_t *row = json_array();
  for (size_t i = 0; i < count; i++)
    if (cells[i])
      append(r, row,
             json_pack("{s:o, s:s}", "text",
                       json_string_nocheck(heading ? sonde_report_capital(r, cells[i]) : cells[i]), "class",
                       strlen(cells[i]) <= SHORT_CELL ? "short" : "long"));
  if (heading)
    sonde_report_block(r, "table", r->table = json_pack("{s:o, s:[]}", "head", row, "rows"));
  else
    append(r, json_object_get(r->table, "rows"), row);
}

void sonde_report_figure(sonde_report *r, const char *kind, size_t regime)
{
  SONDE_SCRATCH(pool);
  for (size_t i = 0; i < json_array_size(r->figures); i++) {
    const json_t *figure = json_array_get(r->figures, i), *owner = json_object_get(figure, "regime");
    char *bytes;
    size_t size;
    if (strcmp(sonde_json_text_at(figure, "kind"), kind) != 0 ||
        regime != (json_is_integer(owner) ? (size_t)json_integer_value(owner) : SONDE_OF_SITE))
      continue;
    const char *path = SONDE_TEXT(r, "%s/figures/%s.png", r->folder, sonde_json_text_at(figure, "name"));
    if (sonde_file_read(path, MAX_FIGURE_BYTES, &pool, &bytes, &size, NULL) != SONDE_OK) continue;
    unsigned char *encoded = sonde_pool_take(&pool, size / 3 + 2, 4, 1);
    if (encoded) EVP_EncodeBlock(encoded, (const unsigned char *)bytes, (int)size);
    sonde_report_block(r, "figure",
                       json_pack("{s:s, s:s}", "png", encoded, "caption", sonde_json_text_at(figure, "caption")));
  }
}

const char *sonde_report_in_regime(const sonde_report *r, size_t regime)
{
  return r->config->regime_count > 1 ? SONDE_TEXT(r, " in the %s regime", r->config->regimes[regime].name) : "";
}

const char *sonde_report_count(const sonde_report *r, double count, const char *noun)
{
  return SONDE_TEXT(r, "%s %s%s", sonde_phrase_cost(count, r->pool), noun, count == 1 ? "" : "s");
}
