#include "pipeline/import/pest/jacobian.h"

#include <math.h>
#include <string.h>

#include "pipeline/import/pest/matrix_file.h"

enum { CLASSIC_PARAMETER_NAME = 12, CLASSIC_OBSERVATION_NAME = 20 };

/* Whether the file has the name's start, as the classic layout leaves it. pyEMU cuts one letter more. */
static bool was_cut(const sonde_pest_lookup *names, const char *name, int width)
{
  for (int length = width - 1; length <= width && strlen(name) > (size_t)width; length++) {
    char start[CLASSIC_OBSERVATION_NAME + 1];
    snprintf(start, sizeof start, "%.*s", length, name);
    if (sonde_pest_find(names, start) != SONDE_NO_NAME) return true;
  }
  return false;
}

static sonde_status find(const sonde_pest_matrix *file, bool row, const char *name, const sonde_pest_control *control,
                         sonde_pest_reading *reading, size_t *place)
{
  const sonde_pest_lookup *names = row ? &file->rows : &file->columns;
  *place = sonde_pest_find(names, name);
  if (*place != SONDE_NO_NAME) return SONDE_OK;
  const bool cut = was_cut(names, name, row ? CLASSIC_OBSERVATION_NAME : CLASSIC_PARAMETER_NAME);
  return sonde_pest_refuse(reading, "%s has no %s '%s' of %s; %s", file->table.path,
                           row ? "row for the observation" : "column for the adjustable parameter", name, control->path,
                           cut ? "its names are cut short, so save it as a .jcb with long names"
                               : "give the Jacobian that this control file produced");
}

/* A parameter that the control file does not know would lose its uncertainty without a sign. */
static sonde_status check_extras(const sonde_matrix *table, const sonde_pest_control *control,
                                 sonde_pest_reading *reading)
{
  sonde_pest_tally held = {0}, unknown = {0};
  for (size_t j = 0; j < table->columns; j++) {
    const size_t i = sonde_pest_find(&control->parameter_names, table->names[j]);
    if (i == SONDE_NO_NAME)
      return sonde_pest_refuse(reading,
                               "%s has a column '%s', which is no parameter of %s; give the Jacobian that this control "
                               "file produced",
                               table->path, table->names[j], control->path);
    if (!control->parameters[i].adjustable) sonde_pest_count(&held, table->names[j]);
  }
  for (size_t row = 0; row < table->rows; row++)
    if (sonde_pest_find(&control->observation_names, table->labels[row]) == SONDE_NO_NAME)
      sonde_pest_count(&unknown, table->labels[row]);
  sonde_pest_note_tally(reading, "columns of the Jacobian left out as fixed or tied", held);
  sonde_pest_note_tally(reading, "rows of the Jacobian that are no observations of the control file", unknown);
  return SONDE_OK;
}

static sonde_status copy_row(const sonde_matrix *table, size_t row, const size_t *columns, size_t count,
                             sonde_pest_reading *reading, double *slopes)
{
  for (size_t j = 0; j < count; j++) {
    slopes[j] = table->values[row * table->columns + columns[j]];
    if (!(fabs(slopes[j]) < SONDE_PEST_NO_VALUE))
      return sonde_pest_refuse(
          reading,
          "%s: the slope of '%.100s' by '%.100s' is %g, as after a failed run or a dry cell; compute "
          "it again, fix that parameter, or leave out that observation",
          table->path, table->labels[row], table->names[columns[j]], slopes[j]);
  }
  return SONDE_OK;
}

sonde_status sonde_pest_jacobian_read(const char *path, const sonde_pest_roles *roles, sonde_pest_reading *reading,
                                      sonde_matrix *slopes)
{
  const sonde_pest_control *control = roles->control;
  const size_t outputs = roles->candidate_count + roles->receptor_count, count = control->adjustable_count;
  if (!count) return sonde_pest_refuse(reading, "%s has no adjustable parameter; make some none or log", control->path);
  sonde_pest_matrix file;
  SONDE_TRY(sonde_pest_matrix_read(path, reading, &file));
  if (file.diagonal) return sonde_pest_refuse(reading, "%s is a diagonal matrix; give a Jacobian", path);
  size_t *rows = sonde_pool_take(reading->pool, outputs, 1, sizeof(size_t));
  size_t *columns = sonde_pool_take(reading->pool, count, 1, sizeof(size_t));
  if (!rows || !columns) return sonde_out_of_memory(reading->error);
  for (size_t i = 0; i < outputs; i++)
    SONDE_TRY(find(&file, true, sonde_pest_output(roles, i)->name, control, reading, &rows[i]));
  for (const sonde_pest_parameter *p = control->parameters; p < control->parameters + control->parameter_count; p++)
    if (p->adjustable) SONDE_TRY(find(&file, false, p->name, control, reading, &columns[p->column]));
  SONDE_TRY(check_extras(&file.table, control, reading));
  *slopes = (sonde_matrix){.path = path, .rows = outputs, .columns = count};
  SONDE_TRY(sonde_matrix_allocate(slopes, reading->pool, reading->error));
  for (size_t i = 0; i < outputs; i++)
    SONDE_TRY(copy_row(&file.table, rows[i], columns, count, reading, slopes->values + i * count));
  return SONDE_OK;
}
