#include "pipeline/import/pest/prior.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "pipeline/import/pest/binary.h"
#include "pipeline/import/pest/covariance.h"
#include "pipeline/import/pest/lines.h"

typedef struct {
  const char *path;
  const sonde_pest_control *control;
  sonde_pest_reading *reading;
  sonde_matrix *slopes;
  sonde_pest_lines lines;   /* of an uncertainty file */
  bool *covered;            /* by column */
  double *stds;             /* by column: what is left to multiply it by */
  size_t *places, *columns; /* room for one block */
} prior;

/* Gives the column of a parameter that gets its prior now, or SONDE_NO_NAME for one that is unknown, fixed or tied:
   leaving those out of a normal prior leaves the others' as it is. */
static sonde_status cover(prior *p, size_t index, size_t *column)
{
  *column = SONDE_NO_NAME;
  if (index == SONDE_NO_NAME || !p->control->parameters[index].adjustable) return SONDE_OK;
  *column = p->control->parameters[index].column;
  if (p->covered[*column])
    return sonde_pest_refuse(p->reading, "%s, line %zu: '%s' has its uncertainty already; give it once", p->path,
                             p->lines.number, p->control->parameters[index].name);
  p->covered[*column] = true;
  p->stds[*column] = 1;
  return SONDE_OK;
}

/* The rows are the parameters of their names or, given `first`, those of the control file from that one on. */
static sonde_status apply_matrix(prior *p, const sonde_pest_matrix *file, double multiplier, size_t first)
{
  size_t count = 0;
  for (size_t row = 0; row < file->table.rows; row++) {
    size_t column;
    const size_t named = sonde_pest_find(&p->control->parameter_names, file->table.labels[row]);
    SONDE_TRY(cover(p, first == SONDE_NO_NAME ? named : first + row, &column));
    if (column != SONDE_NO_NAME) p->places[count] = row, p->columns[count++] = column;
  }
  return sonde_pest_covariance_apply(file, multiplier, count, p->places, p->columns, p->reading, p->slopes);
}

/* ---- The uncertainty file ---- */

/* Gives a block's next two words, or sets *ended. */
static sonde_status next_pair(prior *p, char **words, bool *ended)
{
  char *line = sonde_pest_next_line(&p->lines);
  const size_t count = line ? sonde_pest_split(line, ' ', 2, words) : 0;
  *ended = count && !strcasecmp(words[0], "end");
  if (count == 2 || *ended) return SONDE_OK;
  return sonde_pest_refuse(p->reading,
                           "%s, line %zu: expected a name and its value, or the block's END; if the file is cut short, "
                           "copy it again",
                           p->path, p->lines.number);
}

static sonde_status read_size(prior *p, const char *word, const char *what, double *size)
{
  SONDE_TRY(sonde_pest_number(&p->lines, word, what, p->reading, size));
  if (*size >= 0) return SONDE_OK;
  return sonde_pest_refuse(p->reading, "%s, line %zu: the %s is %g, but must be 0 or more", p->path, p->lines.number,
                           what, *size);
}

static size_t find_parameter(const prior *p, const char *word)
{
  return sonde_pest_find(&p->control->parameter_names, sonde_pest_name(word, p->reading->pool));
}

static sonde_status read_deviations(prior *p)
{
  double multiplier = 1, deviation;
  for (size_t count = 0, column;;) {
    char *words[2];
    bool ended;
    SONDE_TRY(next_pair(p, words, &ended));
    if (ended) {
      for (size_t i = 0; i < count; i++) p->stds[p->columns[i]] *= multiplier;
      return SONDE_OK;
    }
    if (!strcasecmp(words[0], "std_multiplier")) {
      SONDE_TRY(read_size(p, words[1], "std_multiplier", &multiplier));
      continue;
    }
    SONDE_TRY(read_size(p, words[1], "standard deviation", &deviation));
    SONDE_TRY(cover(p, find_parameter(p, words[0]), &column));
    if (column != SONDE_NO_NAME) p->stds[column] = deviation, p->columns[count++] = column;
  }
}

typedef struct {
  const char *path;
  double multiplier;
  size_t first, last; /* among the control file's parameters, or SONDE_NO_NAME */
} matrix_block;

static sonde_status read_matrix_key(prior *p, char **words, matrix_block *block)
{
  const bool first = !strcasecmp(words[0], "first_parameter");
  if (!strcasecmp(words[0], "variance_multiplier")) return read_size(p, words[1], words[0], &block->multiplier);
  if (!strcasecmp(words[0], "file")) {
    block->path = sonde_pest_path_beside(&p->lines, words[1], p->reading->pool);
    return SONDE_OK;
  }
  if (!first && strcasecmp(words[0], "last_parameter") != 0)
    return sonde_pest_refuse(p->reading,
                             "%s, line %zu: expected file, variance_multiplier, first_parameter or last_parameter, not "
                             "'%.80s'",
                             p->path, p->lines.number, words[0]);
  size_t *bound = first ? &block->first : &block->last;
  *bound = find_parameter(p, words[1]);
  if (*bound != SONDE_NO_NAME) return SONDE_OK;
  return sonde_pest_refuse(p->reading, "%s, line %zu: %s has no parameter '%.200s'; give files of the same case",
                           p->path, p->lines.number, p->control->path, words[1]);
}

static sonde_status read_matrix_block(prior *p)
{
  matrix_block block = {NULL, 1, SONDE_NO_NAME, SONDE_NO_NAME};
  for (bool ended = false; !ended;) {
    char *words[2];
    SONDE_TRY(next_pair(p, words, &ended));
    if (!ended) SONDE_TRY(read_matrix_key(p, words, &block));
  }
  if (!block.path)
    return sonde_pest_refuse(p->reading, "%s, line %zu: the block needs a line 'file NAME'", p->path, p->lines.number);
  sonde_pest_matrix file;
  const sonde_status status = sonde_pest_matrix_read(block.path, p->reading, &file);
  if (status != SONDE_OK)
    return sonde_fail(p->reading->error, status, "%s, line %zu: %s", p->path, p->lines.number,
                      p->reading->error->message);
  const bool by_name = block.first == SONDE_NO_NAME && block.last == SONDE_NO_NAME;
  if (!by_name && (block.first > block.last || block.last - block.first != file.table.rows - 1))
    return sonde_pest_refuse(p->reading,
                             "%s, line %zu: first_parameter and last_parameter must span the %zu rows of %s", p->path,
                             p->lines.number, file.table.rows, block.path);
  return apply_matrix(p, &file, block.multiplier, block.first);
}

static sonde_status read_blocks(prior *p, char *line)
{
  for (; line; line = sonde_pest_next_line(&p->lines)) {
    char *words[2];
    const bool starts = sonde_pest_split(line, ' ', 2, words) == 2 && !strcasecmp(words[0], "start");
    if (starts && !strcasecmp(words[1], "standard_deviation"))
      SONDE_TRY(read_deviations(p));
    else if (starts && !strcasecmp(words[1], "covariance_matrix"))
      SONDE_TRY(read_matrix_block(p));
    else
      return sonde_pest_refuse(p->reading,
                               "%s, line %zu: expected START STANDARD_DEVIATION or START COVARIANCE_MATRIX; give an "
                               "uncertainty file of such blocks, or a PEST matrix",
                               p->path, p->lines.number);
  }
  return SONDE_OK;
}

/* ---- The prior ---- */

static sonde_status read_file(prior *p)
{
  if (!sonde_pest_is_binary(p->path)) {
    SONDE_TRY(sonde_pest_lines_open(p->path, SONDE_MATRIX_MAX_BYTES, p->reading, &p->lines));
    char *line = sonde_pest_next_line(&p->lines);
    if (line && !sonde_pest_scan_number(line, &(double){0})) return read_blocks(p, line);
  }
  sonde_pest_matrix file;
  SONDE_TRY(sonde_pest_matrix_read(p->path, p->reading, &file));
  return apply_matrix(p, &file, 1, SONDE_NO_NAME);
}

sonde_status sonde_pest_prior_apply(const char *path, const sonde_pest_control *control, sonde_pest_reading *reading,
                                    sonde_matrix *slopes)
{
  const size_t count = slopes->columns;
  const bool named_within = !path && control->covariance;
  if (path && control->covariance)
    sonde_pest_note(reading, "--covariance takes the place of the control file's parcov");
  if (named_within) path = control->covariance;
  prior p = {.path = path, .control = control, .reading = reading, .slopes = slopes};
  p.covered = sonde_pool_take(reading->pool, count, 1, sizeof(bool));
  p.stds = sonde_pool_doubles(reading->pool, count, 1);
  p.places = sonde_pool_take(reading->pool, count, 1, sizeof(size_t));
  p.columns = sonde_pool_take(reading->pool, count, 1, sizeof(size_t));
  if (reading->pool->failed) return sonde_out_of_memory(reading->error);
  const sonde_status status = path ? read_file(&p) : SONDE_OK;
  if (status != SONDE_OK && named_within)
    return sonde_fail(reading->error, status, "%s takes its prior from parcov, unless you give --covariance: %s",
                      control->path, reading->error->message);
  SONDE_TRY(status);
  if (named_within) sonde_pest_note(reading, "the prior comes from %s, which the control file names", path);
  for (size_t i = 0; i < control->parameter_count; i++) {
    const sonde_pest_parameter *parameter = &control->parameters[i];
    if (!parameter->adjustable) continue;
    if (!path)
      p.stds[parameter->column] = isnan(parameter->std) ? parameter->range / control->sigma_range : parameter->std;
    if (path && !p.covered[parameter->column])
      return sonde_pest_refuse(reading, "%s lacks '%s', which is adjustable in %s; add it, or fix that parameter", path,
                               parameter->name, control->path);
  }
  for (size_t row = 0; row < slopes->rows; row++)
    for (size_t j = 0; j < count; j++) slopes->values[row * count + j] *= p.stds[j];
  return SONDE_OK;
}
