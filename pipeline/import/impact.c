#include "pipeline/import/impact.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/import/realizations.h"
#include "pipeline/io/input.h"
#include "pipeline/io/names.h"

enum { MAX_BYTES = 1 << 30, MAX_SCENARIOS = 2000000, MAX_TABLE_ROWS = 12000000 };

#define UNDETECTED UINT32_MAX /* in place of a sensor */

typedef struct {
  uint32_t scenario, sensor;
  double impact;
} entry;

typedef struct {
  const sonde_impact_import *import;
  size_t count, scenario_count;
  entry *entries;
  json_t *scenarios, *sensors; /* their numbers by name; the first is empty while they are TEVA-SPOT's own */
  sonde_listener listener;
  sonde_pool *pool, scratch;
  sonde_cache *cache;
  sonde_error *error;
} reader;

#define REFUSE(in, ...) sonde_fail((in)->error, SONDE_BAD_INPUT, __VA_ARGS__)

/* ---- TEVA-SPOT ---- */

/* Reads the numbers of the next line that is not blank, and counts them; 0 at the end, and SIZE_MAX for anything else.
 */
static size_t next_numbers(char **text, size_t *line, double numbers[4])
{
  size_t count = 0;
  for (; isspace((unsigned char)**text); ++*text) *line += **text == '\n';
  for (char *end; **text && **text != '\n'; *text = end + strspn(end, " \t")) {
    const double number = strtod(*text, &end);
    if (end == *text || !isfinite(number) || (*end && !isspace((unsigned char)*end))) return SIZE_MAX;
    if (count++ < 4) numbers[count - 1] = number;
  }
  return count;
}

static bool is_number_up_to(double number, double most)
{
  return number >= 1 && number <= most && number == floor(number);
}

static sonde_status read_teva(reader *in, char *text)
{
  const char *path = in->import->impacts;
  size_t line = 1, lines = 1, found;
  double numbers[4];
  for (const char *c = text; *c; c++) lines += *c == '\n';
  if (next_numbers(&text, &line, numbers) != 1 || !is_number_up_to(*numbers, SONDE_CACHE_MAX_POINTS))
    return REFUSE(in, "%s, line %zu: expected the number of sensors, from 1 to %d", path, line, SONDE_CACHE_MAX_POINTS);
  const size_t K = in->cache->candidates.count = (size_t)*numbers;
  if (next_numbers(&text, &line, numbers) != 2 || *numbers != 1)
    return REFUSE(in, "%s, line %zu: expected one response delay, as in '1 0'; give a file for one delay", path, line);
  in->entries = sonde_pool_take(in->pool, lines, 1, sizeof(entry));
  if (!in->entries) return sonde_out_of_memory(in->error);
  while ((found = next_numbers(&text, &line, numbers))) {
    if (found != 4)
      return REFUSE(
          in,
          "%s, line %zu: expected a scenario, a sensor, a time and an impact; if the file is cut short, copy it again",
          path, line);
    if (!is_number_up_to(numbers[0], fmin(MAX_SCENARIOS, (double)lines)) ||
        (numbers[1] != -1 && !is_number_up_to(numbers[1], (double)K)))
      return REFUSE(in,
                    "%s, line %zu: scenarios are numbered from 1 without gaps, up to %d, and sensors from 1 to the %zu "
                    "of line 1, or -1 for none",
                    path, line, MAX_SCENARIOS, K);
    if (!(numbers[3] >= 0 && numbers[3] < SONDE_LARGEST))
      return REFUSE(in, "%s, line %zu: the impact is %g, but must be 0 or more", path, line, numbers[3]);
    in->entries[in->count++] =
        (entry){(uint32_t)numbers[0] - 1, numbers[1] < 0 ? UNDETECTED : (uint32_t)numbers[1] - 1, numbers[3]};
    in->scenario_count = sonde_max(in->scenario_count, (size_t)numbers[0]);
  }
  return sonde_points_number(&in->cache->candidates, in->pool, in->error);
}

/* ---- Chama ---- */

static sonde_status read_amount(const reader *in, const sonde_table *table, size_t row, size_t column, double *amount)
{
  SONDE_TRY(sonde_table_number(table, row, column, amount, in->error));
  if (*amount >= 0 && *amount < SONDE_LARGEST) return SONDE_OK;
  return REFUSE(in, "%s, line %zu: '%.80s' is %g, but must be 0 or more", table->path, table->rows[row].line,
                table->header.cells[column], *amount);
}

static sonde_status read_chama(reader *in)
{
  static const char *const required[] = {"scenario", "sensor", "impact", NULL};
  sonde_points *sensors = &in->cache->candidates;
  sonde_table table;
  size_t columns[3];
  SONDE_TRY(sonde_table_read_long(in->import->impacts, (sonde_table_columns[]){required, NULL},
                                  "Scenario, Sensor and Impact", MAX_TABLE_ROWS, &in->scratch, &table, in->error));
  for (size_t i = 0; i < 3; i++) SONDE_TRY(sonde_table_column(&table, required[i], &columns[i], in->error));
  sonde_tell(in->listener, "columns of %s", sonde_table_describe(&table, &in->scratch));
  in->entries = sonde_pool_take(in->pool, table.row_count, 1, sizeof(entry));
  sensors->names = sonde_pool_take(in->pool, sonde_min(table.row_count, SONDE_CACHE_MAX_POINTS), 1, sizeof(char *));
  if (in->pool->failed) return sonde_out_of_memory(in->error);
  for (; in->count < table.row_count; in->count++) {
    const char *scenario = sonde_table_text(&table, in->count, columns[0]),
               *sensor = sonde_table_text(&table, in->count, columns[1]);
    entry *own = &in->entries[in->count];
    *own = (entry){(uint32_t)sonde_label_number(in->scenarios, scenario),
                   (uint32_t)sonde_label_number(in->sensors, sensor), 0};
    if (!*scenario ||
        (own->sensor == sensors->count && (!sonde_text_is_name(sensor) || sensors->count == SONDE_CACHE_MAX_POINTS)))
      return REFUSE(in, "%s, line %zu: name the scenario, and one of at most %d sensors", table.path,
                    table.rows[in->count].line, SONDE_CACHE_MAX_POINTS);
    if (own->sensor == sensors->count) sensors->names[sensors->count++] = sonde_text_format(in->pool, "%s", sensor);
    SONDE_TRY(read_amount(in, &table, in->count, columns[2], &own->impact));
  }
  return SONDE_OK;
}

/* It may list scenarios that no sensor detects. Those of TEVA-SPOT go by their numbers. */
static sonde_status open_scenarios(reader *in, sonde_table *table, size_t columns[4])
{
  static const char *const required[] = {"scenario", NULL}, *const names[] = {"scenario", "undetected_impact",
                                                                              "probability", "realization"};
  SONDE_TRY(sonde_table_read_long(in->import->scenarios, (sonde_table_columns[]){required, NULL},
                                  "Scenario and Undetected Impact", MAX_SCENARIOS, &in->scratch, table, in->error));
  for (size_t i = 0; i < 4; i++) SONDE_TRY(sonde_table_column(table, names[i], &columns[i], in->error));
  sonde_tell(in->listener, "columns of %s", sonde_table_describe(table, &in->scratch));
  for (size_t n = 0; n < in->scenario_count; n++)
    sonde_label_number(in->scenarios, sonde_number_format((double)n + 1).text);
  for (size_t row = 0; row < table->row_count; row++)
    sonde_label_number(in->scenarios, sonde_table_text(table, row, *columns));
  return SONDE_OK;
}

static sonde_status read_scenarios(reader *in, const sonde_table *table, const size_t columns[4], double *undetected)
{
  sonde_scenarios *s = &in->cache->leaks.table;
  double *chances = sonde_pool_doubles(in->pool, s->count, 1);
  size_t *flows = sonde_pool_take(in->pool, s->count, 1, sizeof *flows);
  bool *listed = sonde_pool_take(in->pool, s->count, 1, sizeof *listed);
  if (in->pool->failed) return sonde_out_of_memory(in->error);
  json_object_clear(in->sensors); /* It now numbers the realisations. */
  for (size_t row = 0; row < table->row_count; row++) {
    const char *name = sonde_table_text(table, row, *columns);
    const size_t n = sonde_label_number(in->scenarios, name);
    if (listed[n])
      return REFUSE(in, "%s, line %zu: the scenario '%.80s' is listed twice; keep one", table->path,
                    table->rows[row].line, name);
    listed[n] = true;
    if (columns[1] != SONDE_NO_COLUMN) SONDE_TRY(read_amount(in, table, row, columns[1], &undetected[n]));
    if (columns[2] != SONDE_NO_COLUMN) SONDE_TRY(read_amount(in, table, row, columns[2], &chances[n]));
    flows[n] = sonde_label_number(in->sensors, sonde_table_text(table, row, columns[3]));
  }
  for (size_t n = 0; n < s->count; n++) undetected[n] = listed[n] ? undetected[n] : NAN;
  if (columns[2] != SONDE_NO_COLUMN) s->probabilities = chances;
  if (columns[3] != SONDE_NO_COLUMN) s->realizations = flows;
  return SONDE_OK;
}

/* ---- Both ---- */

static const char *scenario_name(reader *in, size_t scenario)
{
  const char *name;
  json_t *number;
  json_object_foreach(in->scenarios, name, number) if ((size_t)json_integer_value(number) == scenario) return name;
  return sonde_text_format(&in->scratch, "%zu", scenario + 1);
}

/* A counting sort by scenario. A sensor that is listed twice for one has its least impact. */
static sonde_status sort_entries(reader *in, double *undetected)
{
  sonde_scenarios *s = &in->cache->leaks.table;
  size_t *starts = sonde_pool_take(in->pool, s->count + 2, 1, sizeof *starts),
         *sensors = sonde_pool_take(in->pool, in->count, 1, sizeof *sensors);
  double *impacts = sonde_pool_doubles(in->pool, in->count, 1);
  if (in->pool->failed) return sonde_out_of_memory(in->error);
  for (const entry *e = in->entries; e < in->entries + in->count; e++) {
    if (e->sensor == UNDETECTED && !isnan(undetected[e->scenario]) && undetected[e->scenario] != e->impact)
      return REFUSE(in, "%s: the scenario '%.80s' has two undetected impacts; keep one", in->import->impacts,
                    scenario_name(in, e->scenario));
    if (e->sensor == UNDETECTED)
      undetected[e->scenario] = e->impact;
    else
      starts[e->scenario + 2]++;
  }
  for (size_t n = 0; n < s->count; n++) starts[n + 2] += starts[n + 1];
  for (const entry *e = in->entries; e < in->entries + in->count; e++)
    if (e->sensor != UNDETECTED)
      sensors[starts[e->scenario + 1]] = e->sensor, impacts[starts[e->scenario + 1]++] = e->impact;
  s->starts = starts, s->candidates = sensors, s->impacts = impacts, s->undetected = undetected;
  return SONDE_OK;
}

static sonde_status place_sensors(const reader *in)
{
  sonde_points listed, *sensors = &in->cache->candidates;
  sonde_name_index index;
  size_t found, placed = 0;
  SONDE_TRY(sonde_points_read(in->import->candidates, NULL, "noise_std", false, in->pool, &listed, in->error));
  SONDE_TRY(sonde_names_index(listed.names, listed.count, in->pool, &index, in->error));
  sensors->coordinates = sonde_pool_doubles(in->pool, sensors->count, sensors->dimension = listed.dimension);
  if (!sensors->coordinates) return sonde_out_of_memory(in->error);
  for (size_t k = 0; k < sensors->count; k++) {
    const bool known = sonde_names_find(&index, sensors->names[k], "", &found, NULL) == SONDE_OK;
    for (size_t d = 0; d < listed.dimension; d++)
      sensors->coordinates[k * listed.dimension + d] = known ? listed.coordinates[found * listed.dimension + d] : NAN;
    placed += known;
  }
  if (!placed)
    return REFUSE(in, "%s names none of the sensors, such as '%s'; give it their names", in->import->candidates,
                  *sensors->names);
  if (placed < sonde_max(listed.count, sensors->count))
    sonde_tell(in->listener, "%zu sensors have no place, and %zu points are no sensors", sensors->count - placed,
               listed.count - placed);
  return SONDE_OK;
}

static sonde_status read_all(reader *in)
{
  const sonde_impact_import *import = in->import;
  sonde_scenarios *s = &in->cache->leaks.table;
  sonde_table table;
  size_t columns[4];
  char *text;
  const bool numbered = sonde_text_read(import->impacts, MAX_BYTES, &in->scratch, &text, NULL) == SONDE_OK &&
                        isdigit((unsigned char)text[strspn(text, " \t\n")]);
  if (!numbered) sonde_pool_release(&in->scratch);
  SONDE_TRY(numbered ? read_teva(in, text) : read_chama(in));
  sonde_pool_release(&in->scratch);
  if (import->scenarios) SONDE_TRY(open_scenarios(in, &table, columns));
  *s = (sonde_scenarios){sonde_max(in->scenario_count, json_object_size(in->scenarios)),
                         .candidate_count = in->cache->candidates.count};
  if (!s->count) return REFUSE(in, "%s has no scenarios; if it is cut short, copy it again", import->impacts);
  double *undetected = sonde_pool_doubles(in->pool, s->count, 1);
  for (size_t n = 0; undetected && n < s->count; n++) undetected[n] = NAN;
  if (undetected && import->scenarios) SONDE_TRY(read_scenarios(in, &table, columns, undetected));
  SONDE_TRY(undetected ? sort_entries(in, undetected) : sonde_out_of_memory(in->error));
  for (size_t n = 0; n < s->count; n++)
    if (isnan(undetected[n]))
      return REFUSE(in, "%s: the scenario '%.80s' has no impact for when nothing detects it; %s", import->impacts,
                    scenario_name(in, n),
                    numbered ? "give it a line with the sensor -1"
                             : "list it with an Undetected Impact, in a table for --scenarios");
  if (import->scenarios && table.row_count < s->count)
    return REFUSE(in, "%s lists %zu of the %zu scenarios; list them all", table.path, table.row_count, s->count);
  if (import->realizations)
    SONDE_TRY(sonde_realizations_read(import->realizations, s->count, "scenarios", in->pool,
                                      (size_t **)&s->realizations, in->error));
  if (import->candidates) SONDE_TRY(place_sensors(in));
  in->cache->samples.candidate_count = s->candidate_count;
  return sonde_problem_set_scenarios(&(sonde_problem){0}, s, &in->scratch, in->error);
}

sonde_status sonde_import_impacts(const sonde_impact_import *import, sonde_listener listener, sonde_pool *pool,
                                  sonde_cache *cache, sonde_error *error)
{
  reader in = {import, .scenarios = json_object(), json_object(), listener, pool, .cache = cache, error};
  *cache = (sonde_cache){0};
  const sonde_status status = in.scenarios && in.sensors ? read_all(&in) : sonde_out_of_memory(error);
  json_decref(in.scenarios);
  json_decref(in.sensors);
  sonde_pool_release(&in.scratch);
  return status;
}
