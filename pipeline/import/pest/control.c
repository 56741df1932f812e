#include "pipeline/import/pest/control.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "pipeline/import/pest/external.h"
#include "pipeline/io/text.h"

enum { MAX_TABLES = 1000, MAX_FORECAST_LISTS = 100 };

typedef struct {
  sonde_pest_lines lines;
  sonde_pest_reading *reading;
  sonde_pest_control *control;
  bool with_parameters, has_model;
  size_t section_lines, tied_count, table_count, list_count;
  size_t parameter_room, observation_room;
  size_t counts_line; /* where a classic file announces these two, or 0 */
  double announced_parameters, announced_observations;
} reader;

/* ---- Parameters and observations ---- */

/* Reads the name of the record that follows `count` others. */
static sonde_status begin_record(const sonde_pest_lines *lines, const char *word, sonde_pest_reading *reading,
                                 size_t count, const char **name)
{
  if (count == SONDE_PEST_MAX_RECORDS)
    return sonde_pest_refuse(reading, "%s, line %zu: this is beyond the limit of %d parameters or observations",
                             lines->path, lines->number, SONDE_PEST_MAX_RECORDS);
  *name = sonde_pest_name(word, reading->pool);
  if (*name) return SONDE_OK;
  return sonde_pest_refuse(reading, "%s, line %zu: give a name of 1 to %d characters", lines->path, lines->number,
                           SONDE_PEST_MAX_NAME);
}

static void *with_room(void *items, size_t count, size_t size, size_t *room, sonde_pool *pool)
{
  if (count < *room) return items;
  *room = 2 * count + 16;
  void *larger = sonde_pool_take(pool, *room, 1, size);
  return larger && count ? memcpy(larger, items, count * size) : larger;
}

static sonde_status read_range(const sonde_pest_lines *lines, char *const *bounds, bool logarithmic,
                               sonde_pest_reading *reading, double *range)
{
  double lower, upper;
  SONDE_TRY(sonde_pest_number(lines, bounds[0], "lower bound", reading, &lower));
  SONDE_TRY(sonde_pest_number(lines, bounds[1], "upper bound", reading, &upper));
  if (upper < lower || (logarithmic && lower <= 0))
    return sonde_pest_refuse(reading, "%s, line %zu: the bounds are %g and %g; they must rise%s", lines->path,
                             lines->number, lower, upper, logarithmic ? ", and be above 0 for a log parameter" : "");
  *range = logarithmic ? log10(upper) - log10(lower) : upper - lower;
  return SONDE_OK;
}

static const sonde_pest_field parameter_fields[] = {{"parnme", "name", false},
                                                    {"partrans", "transform", false},
                                                    {"parlbnd", "lower_bound", false},
                                                    {"parubnd", "upper_bound", false},
                                                    {"standard_deviation", "standard_deviation", true},
                                                    {0}};

static bool is_given(const char *word)
{
  return *word && strcasecmp(word, "nan") != 0;
}

static sonde_status take_parameter(const sonde_pest_lines *lines, char *const *words, void *context)
{
  reader *in = context;
  sonde_pest_control *control = in->control;
  const bool logarithmic = !strcasecmp(words[1], "log"), tied = !strcasecmp(words[1], "tied");
  sonde_pest_parameter parameter = {
      .adjustable = logarithmic || !strcasecmp(words[1], "none"), .std = NAN, .column = control->adjustable_count};
  SONDE_TRY(begin_record(lines, words[0], in->reading, control->parameter_count, &parameter.name));
  if (!parameter.adjustable && !tied && strcasecmp(words[1], "fixed") != 0)
    return sonde_pest_refuse(in->reading,
                             "%s, line %zu: the transform is '%.80s', but must be none, log, fixed or tied",
                             lines->path, lines->number, words[1]);
  if (parameter.adjustable) SONDE_TRY(read_range(lines, words + 2, logarithmic, in->reading, &parameter.range));
  if (parameter.adjustable && is_given(words[4]))
    SONDE_TRY(sonde_pest_number(lines, words[4], "standard_deviation", in->reading, &parameter.std));
  if (parameter.std < 0)
    return sonde_pest_refuse(in->reading, "%s, line %zu: the standard_deviation is %g; make it 0 or more, or blank",
                             lines->path, lines->number, parameter.std);
  control->parameters = with_room(control->parameters, control->parameter_count, sizeof parameter, &in->parameter_room,
                                  in->reading->pool);
  if (!control->parameters) return sonde_out_of_memory(in->reading->error);
  control->parameters[control->parameter_count++] = parameter;
  control->adjustable_count += parameter.adjustable;
  in->tied_count += tied;
  return SONDE_OK;
}

static bool starts_with(const char *text, const char *start)
{
  return !strncasecmp(text, start, strlen(start));
}

static sonde_status read_noise(const sonde_pest_lines *lines, const char *weight_word, const char *deviation_word,
                               sonde_pest_reading *reading, sonde_pest_observation *observation)
{
  double weight;
  SONDE_TRY(sonde_pest_number(lines, weight_word, "weight", reading, &weight));
  if (weight != 0 && !(weight > 1e-100 && weight < 1e100))
    return sonde_pest_refuse(reading, "%s, line %zu: the weight is %g, but must be 0, or from 1e-100 to 1e100",
                             lines->path, lines->number, weight);
  observation->weighted = weight > 0;
  observation->noise = weight > 0 ? 1 / weight : 0;
  if (!is_given(deviation_word)) return SONDE_OK;
  SONDE_TRY(sonde_pest_number(lines, deviation_word, "standard_deviation", reading, &observation->noise));
  if (observation->noise > 0 || (observation->noise == 0 && !observation->weighted)) return SONDE_OK;
  return sonde_pest_refuse(reading, "%s, line %zu: the standard_deviation is %g; make it above 0, or leave it blank",
                           lines->path, lines->number, observation->noise);
}

static const sonde_pest_field observation_fields[] = {{"obsnme", "name", false},
                                                      {"weight", "weight", false},
                                                      {"obgnme", "group", true},
                                                      {"standard_deviation", "standard_deviation", true},
                                                      {"obsval", "value", true},
                                                      {"less_than", "less_than", true},
                                                      {"greater_than", "greater_than", true},
                                                      {0}};

/* PEST++ knows regularisation and inequalities by the start of their group's name. */
static bool is_constraint_group(const char *group)
{
  static const char *const starts[] = {"regul", "l_", "less", "<@", "g_", "greater", ">@"};
  for (size_t i = 0; i < SONDE_LENGTH(starts); i++)
    if (starts_with(group, starts[i])) return true;
  return false;
}

static sonde_status take_observation(const sonde_pest_lines *lines, char *const *words, void *context)
{
  reader *in = context;
  sonde_pest_control *control = in->control;
  sonde_pest_observation observation = {.constraint =
                                            is_constraint_group(words[2]) || is_given(words[5]) || is_given(words[6])};
  SONDE_TRY(begin_record(lines, words[0], in->reading, control->observation_count, &observation.name));
  SONDE_TRY(read_noise(lines, words[1], words[3], in->reading, &observation));
  if (*words[4]) SONDE_TRY(sonde_pest_number(lines, words[4], "value", in->reading, &observation.value));
  control->observations = with_room(control->observations, control->observation_count, sizeof observation,
                                    &in->observation_room, in->reading->pool);
  if (!control->observations) return sonde_out_of_memory(in->reading->error);
  control->observations[control->observation_count++] = observation;
  return SONDE_OK;
}

/* ---- Options ---- */

static sonde_status take_sigma_range(reader *in, const char *word)
{
  SONDE_TRY(sonde_pest_number(&in->lines, word, "par_sigma_range", in->reading, &in->control->sigma_range));
  if (in->control->sigma_range > 0) return SONDE_OK;
  return sonde_pest_refuse(in->reading, "%s, line %zu: par_sigma_range is %g, but must be above 0", in->lines.path,
                           in->lines.number, in->control->sigma_range);
}

static sonde_status take_option(reader *in, const char *key, char *value)
{
  const bool covariance =
      !strcasecmp(key, "parcov") || !strcasecmp(key, "parcov_filename") || !strcasecmp(key, "parameter_covariance");
  if (covariance || !strcasecmp(key, "par_sigma_range")) {
    char *word = sonde_pest_next_word(&value, ' ');
    if (!covariance) return take_sigma_range(in, word ? word : "");
    in->control->covariance = word && *word ? sonde_pest_path_beside(&in->lines, word, in->reading->pool) : NULL;
  }
  if (strcasecmp(key, "forecasts") != 0 && strcasecmp(key, "predictions") != 0) return SONDE_OK;
  if (++in->list_count > MAX_FORECAST_LISTS)
    return sonde_pest_refuse(in->reading, "%s, line %zu: this is beyond the limit of %d lists of forecasts; join them",
                             in->lines.path, in->lines.number, MAX_FORECAST_LISTS);
  in->control->forecasts = sonde_text_format(in->reading->pool, "%s %s", in->control->forecasts, value);
  return SONDE_OK;
}

/* ++key(value), perhaps several to a line. */
static sonde_status read_options(reader *in, char *line)
{
  while (*(line += strspn(line, "+ \t")) && *line != '#') {
    char *open = strchr(line, '('), *close = open ? strchr(open, ')') : NULL;
    if (!close)
      return sonde_pest_refuse(
          in->reading, "%s, line %zu: write an option as ++name(value); if the file is cut short, copy it again",
          in->lines.path, in->lines.number);
    *open = *close = '\0';
    line[strcspn(line, " \t")] = '\0';
    SONDE_TRY(take_option(in, line, open + 1));
    line = close + 1 + strspn(close + 1, ")");
  }
  return SONDE_OK;
}

/* ---- A line of each section ---- */

static sonde_status read_keyword(reader *in, char *line)
{
  const char *key = sonde_pest_next_word(&line, ' ');
  return take_option(in, key, line ? line : (char[]){""});
}

static sonde_status read_counts(reader *in, char *line)
{
  char *words[2];
  if (in->section_lines != 2) return SONDE_OK;
  in->counts_line = in->lines.number;
  sonde_pest_split(line, ' ', 2, words);
  SONDE_TRY(sonde_pest_number(&in->lines, words[0], "count of parameters", in->reading, &in->announced_parameters));
  return sonde_pest_number(&in->lines, words[1], "count of observations", in->reading, &in->announced_observations);
}

static sonde_status refuse_words(const reader *in, const char *expected)
{
  return sonde_pest_refuse(in->reading, "%s, line %zu: expected %s; if the file is cut short, copy it again",
                           in->lines.path, in->lines.number, expected);
}

static sonde_status read_parameter(reader *in, char *line)
{
  char *words[6];
  if (!in->with_parameters) return SONDE_OK;
  const size_t count = sonde_pest_split(line, ' ', 6, words);
  if (count == 2 && in->tied_count) return SONDE_OK; /* a tied parameter, and the one that it follows */
  if (count < 7) return refuse_words(in, "a parameter's name, transform, limit, value, two bounds and group");
  return take_parameter(&in->lines, (char *[]){words[0], words[1], words[4], words[5], ""}, in);
}

static sonde_status read_observation(reader *in, char *line)
{
  char *words[4];
  if (sonde_pest_split(line, ' ', 4, words) < 4)
    return refuse_words(in, "an observation's name, value, weight and group");
  return take_observation(&in->lines, (char *[]){words[0], words[2], words[3], "", words[1], "", ""}, in);
}

static sonde_status read_table(reader *in, char *line, const sonde_pest_field *fields, sonde_pest_take_row *take)
{
  if (++in->table_count > MAX_TABLES)
    return sonde_pest_refuse(in->reading, "%s, line %zu: this is beyond the limit of %d external tables; join them",
                             in->lines.path, in->lines.number, MAX_TABLES);
  return sonde_pest_external_read(&in->lines, line, fields, take, in, in->reading);
}

static sonde_status read_parameter_table(reader *in, char *line)
{
  return in->with_parameters ? read_table(in, line, parameter_fields, take_parameter) : SONDE_OK;
}

static sonde_status read_observation_table(reader *in, char *line)
{
  return read_table(in, line, observation_fields, take_observation);
}

/* A group's name may be followed by a target, which is a number, and by a covariance file. */
static sonde_status read_group(reader *in, char *line)
{
  char *words[3];
  const size_t count = sonde_pest_split(line, ' ', 3, words);
  if (count > 2 || (count == 2 && !sonde_number_parse(words[1], &(double){0})))
    sonde_pest_note(in->reading, "the observation groups' covariance files are not read: the noise is 1/weight");
  return SONDE_OK;
}

static sonde_status read_prior_information(reader *in, char *line)
{
  (void)line;
  sonde_pest_note(in->reading, "the control file's prior information does not count as data");
  return SONDE_OK;
}

typedef sonde_status line_reader(reader *in, char *line);

/* NULL for a section that does not matter. */
static line_reader *open_section(reader *in, char *heading)
{
  static const struct {
    const char *title;
    line_reader *read;
  } sections[] = {{"controldata", read_counts},
                  {"controldatakeyword", read_keyword},
                  {"parameterdata", read_parameter},
                  {"parameterdataexternal", read_parameter_table},
                  {"observationgroups", read_group},
                  {"observationdata", read_observation},
                  {"observationdataexternal", read_observation_table},
                  {"priorinformation", read_prior_information},
                  {"priorinformationexternal", read_prior_information}};
  char *end = heading;
  for (const char *c = heading; *c; c++)
    if (*c != ' ' && *c != '\t') *end++ = *c;
  *end = '\0';
  in->section_lines = 0;
  in->has_model |= starts_with(heading, "model");
  for (size_t i = 0; i < SONDE_LENGTH(sections); i++)
    if (!strcasecmp(heading, sections[i].title)) return sections[i].read;
  return NULL;
}

/* ---- The file ---- */

static sonde_status read_sections(reader *in)
{
  char *line = sonde_pest_next_line(&in->lines);
  if (!line || !starts_with(line, "pcf"))
    return sonde_pest_refuse(in->reading, "%s does not start with 'pcf'; give --pest a control file, such as case.pst",
                             in->lines.path);
  for (line_reader *read = NULL; (line = sonde_pest_next_line(&in->lines));) {
    if (*line == '*') {
      read = open_section(in, line + 1);
    } else if (starts_with(line, "++")) {
      SONDE_TRY(read_options(in, line));
    } else if (read) {
      in->section_lines++;
      SONDE_TRY(read(in, line));
    }
  }
  return SONDE_OK;
}

static sonde_status check_records(const reader *in, const char *kind, double announced, const sonde_pest_lookup *names)
{
  const char *path = in->lines.path;
  if (in->counts_line && announced != (double)names->count)
    return sonde_pest_refuse(
        in->reading,
        "%s: line %zu announces %.15g %ss, but there are %zu; correct the count or, if the file is "
        "cut short, copy it again",
        path, in->counts_line, announced, kind, names->count);
  if (!names->count)
    return sonde_pest_refuse(in->reading, "%s has nothing under '* %s data'; if it is cut short, copy it again", path,
                             kind);
  if (names->repeat)
    return sonde_pest_refuse(in->reading, "%s: two %ss are called '%s', letter case aside; rename one", path, kind,
                             names->repeat);
  return SONDE_OK;
}

sonde_status sonde_pest_control_read(const char *path, bool with_parameters, sonde_pest_reading *reading,
                                     sonde_pest_control *control)
{
  *control = (sonde_pest_control){.path = path, .forecasts = "", .sigma_range = 4};
  reader in = {.reading = reading, .control = control, .with_parameters = with_parameters};
  SONDE_TRY(sonde_pest_lines_open(path, SONDE_PEST_MAX_TEXT_BYTES, reading, &in.lines));
  SONDE_TRY(read_sections(&in));
  if (control->parameters)
    SONDE_TRY(sonde_pest_lookup_build(&control->parameters->name, control->parameter_count, sizeof *control->parameters,
                                      reading, &control->parameter_names));
  if (control->observations)
    SONDE_TRY(sonde_pest_lookup_build(&control->observations->name, control->observation_count,
                                      sizeof *control->observations, reading, &control->observation_names));
  if (with_parameters) SONDE_TRY(check_records(&in, "parameter", in.announced_parameters, &control->parameter_names));
  SONDE_TRY(check_records(&in, "observation", in.announced_observations, &control->observation_names));
  /* A classic file lists its forecasts last, so that they would be lost without a sign. */
  if (in.counts_line && !in.has_model)
    return sonde_pest_refuse(reading,
                             "%s ends at line %zu, before '* model command line'; it is cut short: copy it again", path,
                             in.lines.number);
  return SONDE_OK;
}
