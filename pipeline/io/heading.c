#include "pipeline/io/heading.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "oed/support/support.h"

/* A pattern is a list of parts that ends with NULL. A part is words between bars, of which an empty one makes it
   optional. */
#define SYSTEM "|utm|point|pos|position|coord|coordinate|local|grid|map|well|site|station"
#define COORDINATE "|coord|coords|coordinate|coordinates|pos|position|utm"
#define LENGTH "|m|km|cm|mm|ft|feet|metres|meters"
#define ANGLE "|dd|deg|degrees|wgs84"
#define PLACE                                                                                                          \
  "well|monitoringwell|borehole|bore|hole|piezometer|station|site|location|loc|point|sensor|gauge|candidate|receptor|" \
  "outfall|monitoringlocation|sysloc"
#define TAG "id|name|label|code|identifier"

static const struct {
  const char *name, *pattern[5];
} kin[] = {{"name", {PLACE, "|no|nr|number|" TAG}},
           {"name", {TAG}},
           {"sample", {"sample|samplingpoint|samplepoint", "|no|nr|number|" TAG}},
           {"value",
            {"|measured|reported|report|lab", "value|result|reading|concentration|conc|measurement", "|measure",
             "|value|va|numeric"}},
           {"x", {SYSTEM, "x|east|easting|eastings|xeasting|eastingx|utme|rechtswert", COORDINATE, LENGTH}},
           {"y", {SYSTEM, "y|north|northing|northings|ynorthing|northingy|utmn|hochwert", COORDINATE, LENGTH}},
           {"z", {SYSTEM, "z", COORDINATE, LENGTH}},
           {"elevation", {"elevation|elev|altitude|height", LENGTH}},
           {"longitude", {"|decimal|dec|gps", "longitude|long|lon|lng", ANGLE}},
           {"latitude", {"|decimal|dec|gps", "latitude|lat", ANGLE}}};

static bool spells(const char *letters, const char *const *pattern)
{
  if (!*pattern) return !*letters;
  for (const char *word = *pattern;; word++) {
    const size_t length = strcspn(word, "|");
    if (!strncasecmp(letters, word, length) && spells(letters + length, pattern + 1)) return true;
    word += length;
    if (!*word) return false;
  }
}

/* Compares the cell up to the first of `ends`, without its spaces and the marks that join words. */
static bool matches(const char *cell, const char *ends, const char *const *pattern)
{
  char letters[48] = "";
  size_t length = 0;
  for (; *cell && !strchr(ends, *cell); cell++) {
    if (length + 1 == sizeof letters) return false;
    if (!strchr(" \n_-.,:#", *cell)) letters[length++] = *cell;
  }
  return spells(letters, pattern);
}

bool sonde_heading_is(const char *cell, const char *name)
{
  cell += strspn(cell, "# ");
  for (; *name; cell++, name++)
    if (tolower((unsigned char)*cell) != *name && !(*name == '_' && (*cell == ' ' || *cell == '-'))) return false;
  cell += strspn(cell, " \n");
  return !*cell || *cell == '(' || *cell == '[';
}

bool sonde_heading_is_kin(const char *cell, const char *name)
{
  for (size_t i = 0; i < SONDE_LENGTH(kin); i++)
    if (!strcmp(kin[i].name, name) && matches(cell, "([", kin[i].pattern)) return true;
  return false;
}

bool sonde_heading_is_label(const char *cell)
{
  static const char *const counted[] = {"run|inputrun|sample|real|realization|realisation|member|draw|chain|sim|"
                                        "simulation|case|scenario|trial|replicate|iteration|iter|row",
                                        "|no|nr|num|number|index|names|" TAG, NULL};
  static const char *const bare[] = {"index|idx|unnamed0|unnamed01|varname|obsnme|" TAG, NULL};
  return matches(cell, "", counted) || matches(cell, "", bare);
}

bool sonde_heading_is_no_unit(const char *cell)
{
  static const char *const pattern[] = {"|(|[", "|\u2013|\u2014|unit|units|text|string|unitless|dimensionless", "|)|]",
                                        NULL};
  return matches(cell, "", pattern);
}

bool sonde_heading_is_unit(const char *cell)
{
  static const char *const metric[] = {"|k|c|m|u|\u00b5|\u03bc|n|p|h", "m|g|l|s|mol|pa|bq|eq|bar", "|\u00b2|\u00b3",
                                       NULL};
  static const char *const others[] = {
      "m2|m3|ft|ft3|feet|metre|metres|meter|meters|masl|maod|sec|seconds|min|h|hr|hours|d|day|days|yr|years|ppm|ppb|"
      "ppt|"
      "ntu|psu|cfu|mpn|cfs|%|k|deg|degc|degrees|\u00b0|\u00b0c|\u00b0f|$|\u20ac|\u00a3|usd|eur|gbp",
      NULL};
  if (sonde_heading_is_no_unit(cell) || !strncmp(cell, "1/", 2)) return true;
  if (strchr("([", *cell)) return strchr(")]", cell[strlen(cell) - 1]) != NULL;
  return !strpbrk(cell, "_#") && (matches(cell, " /^*", metric) || matches(cell, " /^*", others));
}
