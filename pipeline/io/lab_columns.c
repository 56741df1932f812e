#include "pipeline/io/lab_columns.h"

#include <ctype.h>
#include <string.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/dates.h"
#include "pipeline/io/heading.h"
#include "pipeline/io/names.h"
#include "pipeline/io/units.h"

#define SUBSTANCE_HEADINGS                                                                                             \
  "analyte|parameter|parmcd|paramcode|determinand|compound|substance|chemical|constituent|characteristic|contaminant|" \
  "pollutant|species|casrn|casno|casnumber|fraction"
#define SUBSTANCES                                                                                                    \
  "benzene|toluene|xylene|chlor|nitrat|nitrit|nitrogen|ammoni|sulfat|sulphat|phosph|arsenic|cadmium|chromium|copper|" \
  "mercury|nickel|manganese|sodium|calcium|magnesium|potassium|boron|barium|selenium|uranium|tritium|fluor|bromide|"  \
  "cyanide|phenol|naphthal|ethene|ethane|ethylene|mtbe|btex|pfos|pfoa|atrazine|conductivity|alkalinity|oxygen|zinc"
#define OTHER_LIMITS "action|regulat|permit|screening|standard|guideline|compliance|upper|type|name"

/* How many cells of a column are of each kind. */
typedef struct {
  size_t filled, numbers, dates, units, substances, answers[2];
  size_t known, marking, worded; /* qualifiers; those that change a result; and of those, the ones in words */
  size_t first_marking, suspect; /* rows, from 1 */
} census;

/* A CAS registry number, such as 71-43-2, or the usual name or symbol of a contaminant. */
static bool names_substance(const char *text)
{
  static const char *const symbols[] = {"Cl",  "NO3", "NO2", "NH4", "NH3", "SO4", "PO4",  "Pb",
                                        "As",  "Zn",  "Cu",  "Cd",  "Cr",  "Hg",  "Fe",   "Mn",
                                        "TCE", "PCE", "DCE", "TDS", "TOC", "TPH", "Lead", "Iron"};
  const size_t length = strlen(text);
  if (length >= 7 && strspn(text, "0123456789-") == length && text[length - 2] == '-' && text[length - 5] == '-')
    return true;
  for (size_t i = 0; i < SONDE_LENGTH(symbols); i++)
    if (!strcmp(text, symbols[i])) return true;
  return length < 40 && sonde_text_mentions(text, SUBSTANCES);
}

static census count_cells(const sonde_table *table, size_t column)
{
  census all = {0}, cell = {0};
  const char *last = "";
  for (size_t row = 0; row < table->row_count; row++) {
    const char *text = sonde_table_text(table, row, column);
    if (!*text) continue;
    if (strcmp(text, last) != 0) {
      const bool number = sonde_cell_parse_number(text, &(double){0});
      const bool date = !number && sonde_date_parse(text, (double[SONDE_DATE_ORDERS]){0});
      const sonde_qualifier q = number || date ? (sonde_qualifier){0} : sonde_qualifier_read(text, strlen(text));
      const bool marks = q.known && (q.below || q.above || q.rejected), word = !number && !date;
      const int answer = date ? -1 : sonde_yes_or_no(text);
      cell = (census){1,
                      number,
                      date,
                      word && sonde_unit_parse(text).family,
                      word && names_substance(text),
                      {answer == 0, answer == 1},
                      q.known,
                      marks,
                      marks && !q.letters,
                      .suspect = q.suspect};
    }
    last = text;
    all.filled++, all.numbers += cell.numbers, all.dates += cell.dates, all.units += cell.units;
    all.substances += cell.substances, all.answers[0] += cell.answers[0], all.answers[1] += cell.answers[1];
    all.known += cell.known, all.marking += cell.marking, all.worded += cell.worded;
    if (cell.marking && !all.first_marking) all.first_marking = row + 1;
    if (cell.suspect && !all.suspect) all.suspect = row + 1;
  }
  return all;
}

static bool is_limit_heading(const char *heading)
{
  static const char *const short_names[] = {"rl", "dl", "lod", "loq", "lor", "mdl", "mrl", "pql", "eql"};
  for (size_t i = 0; i < SONDE_LENGTH(short_names); i++)
    if (sonde_heading_is(heading, short_names[i])) return true;
  return sonde_text_mentions(heading, "limit|rptlev") && !sonde_text_mentions(heading, OTHER_LIMITS);
}

static sonde_lab_role role_of_answers(const char *heading)
{
  if (sonde_heading_is(heading, "nd") ||
      sonde_text_mentions(heading, "nondet|notdet|undet|censor|below|bdl|lessthan|ndflag"))
    return SONDE_UNDETECTED_COLUMN;
  if (sonde_text_mentions(heading, "detect")) return SONDE_DETECTED_COLUMN;
  if (sonde_text_mentions(heading, "reject|omit|exclude|invalid|unusable")) return SONDE_REJECTED_COLUMN;
  if (sonde_heading_is(heading, "use") || sonde_heading_is(heading, "valid") ||
      sonde_text_mentions(heading, "reportable|usable|include|accept"))
    return SONDE_ACCEPTED_COLUMN;
  return SONDE_NOTE_COLUMN;
}

/* *doubt is the row, from 1, of a cell that it cannot judge; or 0. */
static sonde_lab_role judge(const char *heading, census c, size_t *doubt)
{
  const bool of_qualifiers =
      sonde_heading_is(heading, "<") || sonde_heading_is(heading, "q") || sonde_heading_is(heading, "sign") ||
      sonde_text_mentions(heading, "qual|flag|remark|detect|letter|prefix|operator|censor|status");
  const bool answers = c.answers[0] + c.answers[1] == c.filled;
  *doubt = 0;
  if (!c.filled) return SONDE_NOTE_COLUMN;
  if (answers && role_of_answers(heading)) return role_of_answers(heading);
  if (c.units && sonde_text_mentions(heading, "limit")) return SONDE_LIMIT_UNIT_COLUMN;
  if (2 * c.units > c.filled || sonde_heading_is(heading, "unit") || sonde_heading_is(heading, "units"))
    return SONDE_UNIT_COLUMN;
  if (2 * c.numbers >= c.filled && is_limit_heading(heading)) return SONDE_LIMIT_COLUMN;
  if (2 * c.dates > c.filled || (c.numbers == c.filled && sonde_text_mentions(heading, "date|sampled")))
    return SONDE_DATE_COLUMN;
  if (sonde_text_mentions(heading, SUBSTANCE_HEADINGS) || (3 * c.substances >= c.filled && !of_qualifiers))
    return SONDE_SUBSTANCE_COLUMN;
  *doubt = c.suspect;
  if (answers && !c.numbers && (of_qualifiers || (c.answers[0] && c.answers[1]))) *doubt = 1;
  if (of_qualifiers ? c.numbers < c.filled : c.known == c.filled && c.worded) return SONDE_QUALIFIER_COLUMN;
  if (!*doubt) *doubt = c.first_marking;
  return SONDE_NOTE_COLUMN;
}

static sonde_status set_aside(const sonde_table *table, const char *heading, sonde_error *error)
{
  bool found = false;
  for (size_t column = 0; column < table->header.cell_count; column++)
    if (!sonde_names_compare_folded(table->header.cells[column], heading) && !table->uses[column])
      table->uses[column] = "", found = true;
  if (found) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s has no column '%.80s' that could be ignored; spell it as its heading is", table->path, heading);
}

sonde_status sonde_lab_columns_judge(const sonde_table *table, size_t ignored_count, const char *const *ignored,
                                     sonde_pool *pool, sonde_lab_columns *columns, sonde_error *error)
{
  static const char *const uses[] = {NULL,       "qualifier",       "detected", "not detected",      "accepted",
                                     "rejected", "detection limit", "unit",     "unit of the limit", "substance",
                                     "date"};
  *columns = (sonde_lab_columns){table, sonde_pool_take(pool, table->header.cell_count, 1, sizeof *columns->roles)};
  if (!columns->roles) return sonde_out_of_memory(error);
  for (size_t i = 0; i < ignored_count; i++) SONDE_TRY(set_aside(table, ignored[i], error));
  for (size_t column = 0, doubt; column < table->header.cell_count; column++) {
    const char *heading = table->header.cells[column];
    if (table->uses[column]) continue;
    columns->roles[column] = judge(heading, count_cells(table, column), &doubt);
    table->uses[column] = uses[columns->roles[column]];
    if (doubt)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, %s %zu: '%.80s' may mark a non-detect or a rejected result, but Sonde cannot tell. Write "
                        "U or R in a column headed qualifier " SONDE_IGNORE_COLUMN,
                        table->path, table->unit, table->rows[doubt - 1].line,
                        sonde_table_text(table, doubt - 1, column), heading);
  }
  return SONDE_OK;
}

size_t sonde_lab_column(const sonde_lab_columns *columns, sonde_lab_role role, size_t first)
{
  for (; first < columns->table->header.cell_count; first++)
    if (columns->roles[first] == role) return first;
  return SONDE_NO_COLUMN;
}

sonde_qualifier sonde_lab_qualifiers(const sonde_lab_columns *columns, size_t row)
{
  sonde_qualifier all = {0};
  for (size_t column = 0; column < columns->table->header.cell_count; column++) {
    const sonde_lab_role role = columns->roles[column];
    const char *text = sonde_table_text(columns->table, row, column);
    if (!*text || role == SONDE_NOTE_COLUMN || role > SONDE_REJECTED_COLUMN) continue;
    const sonde_qualifier own = sonde_qualifier_read(text, role == SONDE_QUALIFIER_COLUMN ? strlen(text) : 0);
    const bool yes = sonde_yes_or_no(text) == 1;
    all.below |= own.below || role == (yes ? SONDE_UNDETECTED_COLUMN : SONDE_DETECTED_COLUMN);
    all.rejected |= own.rejected || role == (yes ? SONDE_REJECTED_COLUMN : SONDE_ACCEPTED_COLUMN);
    all.above |= own.above;
  }
  return all;
}

size_t sonde_lab_limit(const sonde_lab_columns *columns, size_t row)
{
  size_t found = SONDE_NO_COLUMN;
  for (size_t column = 0; (column = sonde_lab_column(columns, SONDE_LIMIT_COLUMN, column)) != SONDE_NO_COLUMN;
       column++) {
    const char *heading = columns->table->header.cells[column];
    const bool reporting = sonde_text_mentions(heading, "report") || sonde_heading_is(heading, "rl");
    if (*sonde_table_text(columns->table, row, column) && (reporting || found == SONDE_NO_COLUMN)) found = column;
  }
  return found;
}
