#include "pipeline/import/pest/ensemble.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "pipeline/import/pest/binary.h"
#include "pipeline/io/text.h"

enum { MIN_RUNS = 3, HIGHEST_FAILURE_MARK = -999 };

typedef struct {
  sonde_matrix table;
  sonde_pest_roles *roles;
  sonde_pest_reading *reading;
  size_t *columns;         /* of the table, for each output */
  size_t run_count, *runs; /* the rows that are kept */
} ensemble;

/* Nothing in the file but its name tells what PEST++ put there. */
static sonde_status check_name(const char *path, sonde_pest_reading *reading)
{
  const char *name = sonde_path_name(path);
  for (const char *c = name; *c; c++) {
    char *end;
    if (!strncasecmp(c, "obs+noise", 9))
      return sonde_pest_refuse(reading,
                               "%s holds measured values with noise, not the model's runs; give CASE.0.obs.csv", path);
    if (*c == '.' && isdigit((unsigned char)c[1]) && strtoul(c + 1, &end, 10) > 0 && !strncasecmp(end, ".obs.", 5))
      sonde_pest_note(reading,
                      "by its name, %s is already fitted to the weighted observations, which then count twice and make "
                      "the standard deviations too small; the prior is iteration 0",
                      name);
  }
  return SONDE_OK;
}

/* A file that is cut within its last number still has all its cells. */
static bool ends_within_number(const char *path)
{
  struct stat facts;
  FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rb") : NULL;
  const int last = file && fseek(file, -1, SEEK_END) == 0 ? fgetc(file) : EOF;
  if (file) fclose(file);
  return isdigit(last) || last == '.' || last == ',';
}

static size_t count_observations(const sonde_pest_control *control, const char *const *names, size_t count,
                                 sonde_pool *pool)
{
  size_t known = 0;
  for (size_t i = 0; names && i < count; i++)
    known += sonde_pest_find(&control->observation_names, sonde_pest_name(names[i], pool)) != SONDE_NO_NAME;
  return known;
}

/* With ies_csv_by_reals(false), each row is an observation. */
static sonde_status put_runs_in_rows(const sonde_pest_control *control, sonde_pest_reading *reading,
                                     sonde_matrix *table)
{
  const sonde_matrix given = *table;
  SONDE_SCRATCH(scratch);
  if (count_observations(control, given.labels, given.rows, &scratch) <=
      count_observations(control, given.names, given.columns, &scratch))
    return SONDE_OK;
  *table = (sonde_matrix){given.path, given.columns, given.rows, .names = given.labels, .labels = given.names};
  SONDE_TRY(sonde_matrix_allocate(table, reading->pool, reading->error));
  for (size_t i = 0; i < given.rows; i++)
    for (size_t j = 0; j < given.columns; j++) table->values[j * given.rows + i] = given.values[i * given.columns + j];
  return SONDE_OK;
}

static sonde_status read_table(const char *path, const sonde_pest_control *control, sonde_pest_reading *reading,
                               sonde_matrix *table)
{
  if (sonde_pest_is_binary(path)) return sonde_pest_binary_read(path, reading, table);
  sonde_pool scratch = {0};
  *table = (sonde_matrix){.path = path, .gaps_allowed = true};
  const sonde_status status = sonde_matrix_parse_csv(&scratch, reading->pool, table, reading->error);
  sonde_pool_release(&scratch);
  SONDE_TRY(status);
  if (ends_within_number(path))
    sonde_pest_note(reading, "%s ends without a line break; if it is cut short, so is its last number", path);
  SONDE_TRY(put_runs_in_rows(control, reading, table));
  if (!table->names)
    return sonde_pest_refuse(reading, "%s needs a header of real_name and the observations' names", path);
  for (size_t j = 0; j < table->columns; j++) {
    const char *name = sonde_pest_name(table->names[j], reading->pool);
    if (name) table->names[j] = name;
  }
  return SONDE_OK;
}

static sonde_status find_columns(ensemble *e)
{
  const sonde_matrix *table = &e->table;
  const sonde_pest_control *control = e->roles->control;
  sonde_pest_lookup names;
  SONDE_TRY(sonde_pest_lookup_build(table->names, table->columns, sizeof(char *), e->reading, &names));
  if (names.repeat)
    return sonde_pest_refuse(e->reading,
                             "%s: two columns are called '%s'; rename one or, if names were cut, save as CSV",
                             table->path, names.repeat);
  for (size_t i = 0; i < e->roles->candidate_count + e->roles->receptor_count; i++) {
    const char *name = sonde_pest_output(e->roles, i)->name;
    e->columns[i] = sonde_pest_find(&names, name);
    if (e->columns[i] == SONDE_NO_NAME)
      return sonde_pest_refuse(
          e->reading,
          "%s has no column for the observation '%s' of %s; give the ensemble of observations that "
          "this control file produced, such as CASE.0.obs.csv",
          table->path, name, control->path);
  }
  sonde_pest_tally unknown = {0};
  for (size_t j = 0; j < table->columns; j++)
    if (sonde_pest_find(&control->observation_names, table->names[j]) == SONDE_NO_NAME)
      sonde_pest_count(&unknown, table->names[j]);
  sonde_pest_note_tally(e->reading, "columns of the ensemble that are no observations of the control file", unknown);
  return SONDE_OK;
}

static double value_at(const ensemble *e, size_t row, size_t output)
{
  return e->table.values[row * e->table.columns + e->columns[output]];
}

static bool is_gap(const ensemble *e, size_t row, size_t output)
{
  return !(fabs(value_at(e, row, output)) < SONDE_PEST_NO_VALUE);
}

static bool is_new(const sonde_pest_roles *roles, size_t output)
{
  return output < roles->candidate_count && !sonde_pest_output(roles, output)->weighted;
}

/* A run has failed if it lacks a forecast or an installed reading, or is one mark such as -9999 throughout. A gap at a
   new candidate, such as a dry cell, speaks against that candidate: dropping the run would bias the prior. */
static bool has_failed(const ensemble *e, size_t row)
{
  bool marked = value_at(e, row, 0) <= HIGHEST_FAILURE_MARK;
  for (size_t i = 0; i < e->roles->candidate_count + e->roles->receptor_count; i++) {
    if (!is_new(e->roles, i) && is_gap(e, row, i)) return true;
    marked = marked && value_at(e, row, i) == value_at(e, row, 0);
  }
  return marked;
}

static sonde_status choose_runs(ensemble *e)
{
  const char *const *labels = e->table.labels;
  sonde_pest_tally failed = {0};
  for (size_t row = 0; row < e->table.rows; row++) {
    if (labels && !strcasecmp(labels[row], "base"))
      sonde_pest_note(e->reading, "the run 'base' is left out, as it is no random draw");
    else if (has_failed(e, row))
      sonde_pest_count(&failed, labels ? labels[row] : sonde_text_format(e->reading->pool, "row %zu", row + 1));
    else
      e->runs[e->run_count++] = row;
  }
  sonde_pest_note_tally(e->reading, "runs left out for lack of a forecast or an installed reading", failed);
  if (e->run_count >= MIN_RUNS) return SONDE_OK;
  return sonde_pest_refuse(e->reading,
                           "%s has %zu usable runs, and %zu that lack a forecast or a weighted observation; give at "
                           "least %d, and better 50 or more",
                           e->table.path, e->run_count, failed.count, MIN_RUNS);
}

static sonde_status drop_candidates_with_gaps(ensemble *e)
{
  sonde_pest_roles *roles = e->roles;
  sonde_pest_tally dropped = {0};
  size_t kept = 0, new_count = 0;
  for (size_t i = 0; i < roles->candidate_count + roles->receptor_count; i++) {
    size_t run = 0;
    while (run < e->run_count && !is_gap(e, e->runs[run], i)) run++;
    if (run < e->run_count) {
      sonde_pest_count(&dropped, sonde_pest_output(roles, i)->name);
      continue;
    }
    new_count += is_new(roles, i);
    roles->outputs[kept] = roles->outputs[i];
    e->columns[kept++] = e->columns[i];
  }
  roles->candidate_count -= dropped.count;
  sonde_pest_note_tally(e->reading, "candidates left out because some runs have no value there", dropped);
  if (new_count) return SONDE_OK;
  return sonde_pest_refuse(e->reading,
                           "%s: every candidate, such as '%s', lacks a value in some run; remove those runs",
                           e->table.path, dropped.first);
}

static sonde_status gather(const ensemble *e, size_t first, size_t count, sonde_matrix *part)
{
  *part = (sonde_matrix){.path = e->table.path, .rows = e->run_count, .columns = count};
  SONDE_TRY(sonde_matrix_allocate(part, e->reading->pool, e->reading->error));
  for (size_t run = 0; run < e->run_count; run++)
    for (size_t j = 0; j < count; j++) part->values[run * count + j] = value_at(e, e->runs[run], first + j);
  return SONDE_OK;
}

sonde_status sonde_pest_ensemble_read(const char *path, sonde_pest_roles *roles, sonde_pest_reading *reading,
                                      sonde_matrix *observations, sonde_matrix *predictions)
{
  ensemble e = {.roles = roles, .reading = reading};
  SONDE_TRY(check_name(path, reading));
  SONDE_TRY(read_table(path, roles->control, reading, &e.table));
  e.columns = sonde_pool_take(reading->pool, roles->candidate_count + roles->receptor_count, 1, sizeof(size_t));
  e.runs = sonde_pool_take(reading->pool, e.table.rows, 1, sizeof(size_t));
  if (!e.columns || !e.runs) return sonde_out_of_memory(reading->error);
  SONDE_TRY(find_columns(&e));
  SONDE_TRY(choose_runs(&e));
  SONDE_TRY(drop_candidates_with_gaps(&e));
  SONDE_TRY(gather(&e, 0, roles->candidate_count, observations));
  return gather(&e, roles->candidate_count, roles->receptor_count, predictions);
}
