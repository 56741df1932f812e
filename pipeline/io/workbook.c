#include "pipeline/io/workbook.h"

#include <stdlib.h>
#include <string.h>

#include "pipeline/io/text.h"

enum { MAX_STYLES = 1 << 16, MAX_FORMATS = 1 << 16 };

typedef struct {
  sonde_workbook *book;
  const char *main_part, *folder; /* where the links that are being read start */
  bool *date_formats, in_cell_styles;
  sonde_pool *pool;
  sonde_error *error;
} reader;

static bool is_kind(const char **link, const char *kind)
{
  return !strcmp(sonde_path_name(sonde_xml_attribute(link, "Type")), kind);
}

static void keep_target(const reader *in, const char **link, const char **part)
{
  const char *target = sonde_xml_attribute(link, "Target");
  if (!*part)
    *part = sonde_text_format(in->pool, "%s%.1000s", *target == '/' ? "" : in->folder, target + (*target == '/'));
}

static sonde_status take_link(void *context, const char *name, const char **link)
{
  reader *in = context;
  sonde_workbook *book = in->book;
  if (strcmp(name, "Relationship") != 0) return SONDE_OK;
  if (is_kind(link, "officeDocument")) keep_target(in, link, &in->main_part);
  if (is_kind(link, "sharedStrings")) keep_target(in, link, &book->strings_part);
  if (is_kind(link, "styles")) keep_target(in, link, &book->styles_part);
  const char *id = sonde_xml_attribute(link, "Id");
  const size_t count = is_kind(link, "worksheet") ? book->sheet_count : 0;
  for (sonde_worksheet *sheet = book->sheets; sheet < book->sheets + count; sheet++)
    if (!strcmp(sheet->link, id)) {
      keep_target(in, link, &sheet->part);
      break;
    }
  return SONDE_OK;
}

static sonde_status take_sheet(void *context, const char *name, const char **attributes)
{
  reader *in = context;
  sonde_workbook *book = in->book;
  if (!strcmp(name, "calcPr")) {
    const char *asked = sonde_xml_attribute(attributes, "fullCalcOnLoad");
    book->uncalculated = !strcmp(asked, "1") || !strcmp(asked, "true");
  }
  if (!strcmp(name, "workbookPr")) book->from_1904 = strspn(sonde_xml_attribute(attributes, "date1904"), "1t") > 0;
  if (strcmp(name, "sheet") != 0) return SONDE_OK;
  if (book->sheet_count == SONDE_WORKBOOK_MAX_SHEETS)
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s is beyond the limit of %d sheets; save the table by itself",
                      book->archive.path, SONDE_WORKBOOK_MAX_SHEETS);
  const char *state = sonde_xml_attribute(attributes, "state");
  book->sheets[book->sheet_count++] =
      (sonde_worksheet){.name = sonde_text_format(in->pool, "%.200s", sonde_xml_attribute(attributes, "name")),
                        .link = sonde_text_format(in->pool, "%.200s", sonde_xml_attribute(attributes, "id")),
                        .hidden = *state && strcmp(state, "visible") != 0};
  return SONDE_OK;
}

/* Looks for the letters of days, months, years, hours and seconds, outside literal text and [Red] or the like. */
static bool is_date_code(const char *code)
{
  for (; *code && !strchr("dmyhsDMYHS", *code); code += *code != '\0') {
    if (*code == '"' || *code == '[')
      code += 1 + strcspn(code + 1, *code == '"' ? "\"" : "]");
    else if (strchr("\\_*", *code))
      code++;
  }
  return *code != '\0';
}

static bool is_built_in_date(size_t format)
{
  return (format >= 14 && format <= 22) || (format >= 27 && format <= 36) || (format >= 45 && format <= 47) ||
         (format >= 50 && format <= 58);
}

static sonde_status take_style(void *context, const char *name, const char **attributes)
{
  reader *in = context;
  const size_t format = strtoul(sonde_xml_attribute(attributes, "numFmtId"), NULL, 10) % MAX_FORMATS;
  if (!strcmp(name, "cellXfs")) in->in_cell_styles = true;
  if (!strcmp(name, "numFmt")) in->date_formats[format] = is_date_code(sonde_xml_attribute(attributes, "formatCode"));
  if (!strcmp(name, "xf") && in->in_cell_styles && in->book->style_count < MAX_STYLES)
    in->book->shows_date[in->book->style_count++] = in->date_formats[format];
  return SONDE_OK;
}

static sonde_status parse(reader *in, const char *part, sonde_status (*take)(void *, const char *, const char **))
{
  SONDE_TRY(sonde_archive_parse(&in->book->archive, part, &(sonde_xml_handlers){.open = take}, in, in->error));
  return in->pool->failed ? sonde_out_of_memory(in->error) : SONDE_OK;
}

sonde_status sonde_workbook_read(sonde_workbook *book, sonde_pool *pool, sonde_error *error)
{
  reader in = {.book = book, .folder = "", .pool = pool, .error = error};
  if (sonde_archive_size(&book->archive, "_rels/.rels")) SONDE_TRY(parse(&in, "_rels/.rels", take_link));
  if (in.main_part && !strstr(in.main_part, ".bin")) SONDE_TRY(parse(&in, in.main_part, take_sheet));
  if (!in.main_part || !book->sheet_count)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is an archive, such as .npz, .ods or .xlsb, and no .xlsx workbook; save each table as .xlsx "
                      "or CSV, or samples with numpy.save",
                      book->archive.path);
  in.folder = sonde_path_folder(in.main_part, pool);
  SONDE_TRY(
      parse(&in, sonde_text_format(pool, "%s_rels/%s.rels", in.folder, sonde_path_name(in.main_part)), take_link));
  if (!book->styles_part) return SONDE_OK;
  book->shows_date = sonde_pool_take(pool, MAX_STYLES, 1, sizeof(bool));
  in.date_formats = sonde_pool_take(pool, MAX_FORMATS, 1, sizeof(bool));
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t format = 0; format < MAX_FORMATS; format++) in.date_formats[format] = is_built_in_date(format);
  return parse(&in, book->styles_part, take_style);
}
