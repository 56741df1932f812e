#include "pipeline/import/order.h"

#include <string.h>

#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef struct {
  size_t *places;
  size_t single, moved; /* the first that has no partner, and the first that has one elsewhere; else the count */
} pairing;

static sonde_status pair(const char *const *wanted, const char *const *names, size_t count, sonde_pool *scratch,
                         pairing *pairs, sonde_error *error)
{
  *pairs = (pairing){sonde_pool_take(scratch, count, 1, sizeof(size_t)), count, count};
  if (!pairs->places) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_names_pair(wanted, names, count, pairs->places, error));
  for (size_t i = count; i-- > 0;)
    if (pairs->places[i] != i) *(pairs->places[i] == SONDE_NO_NAME ? &pairs->single : &pairs->moved) = i;
  return SONDE_OK;
}

static bool are_numbers(const char *const *names, size_t count)
{
  for (size_t i = 0; i < count; i++)
    if (!sonde_number_parse(names[i], &(double){0})) return false;
  return true;
}

sonde_status sonde_order_is_meant(const char *const *first, const char *const *second, size_t count, bool *meant,
                                  sonde_error *error)
{
  *meant = false;
  if (!first || !second) return SONDE_OK;
  sonde_pool scratch = {0};
  pairing pairs;
  const sonde_status status = pair(first, second, count, &scratch, &pairs, error);
  sonde_pool_release(&scratch);
  *meant = pairs.single == count || (pairs.moved < count && !are_numbers(first, count));
  return status;
}

static sonde_status order_columns(sonde_matrix *table, const char *const *names, const char *owner, sonde_pool *scratch,
                                  sonde_error *error)
{
  const size_t count = table->columns;
  pairing pairs;
  SONDE_TRY(pair(names, table->names, count, scratch, &pairs, error));
  if (pairs.single < count) {
    const char *nearest = NULL;
    for (size_t j = 0; j < count; j++) sonde_text_keep_nearest(names[pairs.single], table->names[j], &nearest);
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "'%.80s' is in %s, but is not once in %s, where the nearest is '%.80s'; use the same names in both",
        names[pairs.single], owner, table->path, nearest);
  }
  double *copy = sonde_pool_doubles(scratch, count, 1);
  if (!copy) return sonde_out_of_memory(error);
  for (size_t i = 0; i < table->rows && pairs.moved < count; i++) {
    double *row = table->values + i * count;
    memcpy(copy, row, count * sizeof *row);
    for (size_t j = 0; j < count; j++) row[j] = copy[pairs.places[j]];
  }
  memmove(table->names, names, count * sizeof *names);
  return SONDE_OK;
}

sonde_status sonde_order_columns(sonde_matrix *table, const char *const *names, const char *owner, sonde_error *error)
{
  if (!names || !table->names) return SONDE_OK;
  sonde_pool scratch = {0};
  const sonde_status status = order_columns(table, names, owner, &scratch, error);
  sonde_pool_release(&scratch);
  return status;
}

sonde_status sonde_order_rows(sonde_matrix *table, const sonde_matrix *model, sonde_pool *pool, sonde_error *error)
{
  if (!table->labels || !model->labels) return SONDE_OK;
  const size_t count = table->rows;
  pairing pairs;
  SONDE_TRY(pair(model->labels, table->labels, count, pool, &pairs, error));
  if (pairs.single < count)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "the sample '%.80s' is not once in each of %s and %s; label the same samples alike, or remove the "
        "labels to pair the rows in order",
        model->labels[pairs.single], model->path, table->path);
  if (pairs.moved == count) return SONDE_OK;
  /* One table's run numbers may be a shuffle of the other's row numbers, and have nothing to do with them. */
  if (sonde_names_compare_folded(table->label_heading, model->label_heading) && are_numbers(table->labels, count))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s and %s number their samples in different orders, under different headings; head both 'id' to "
                      "pair equal numbers, or remove one to pair the rows in order",
                      model->path, table->path);
  double *values = sonde_pool_doubles(pool, count, table->columns);
  if (!values) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count; i++)
    memcpy(values + i * table->columns, table->values + pairs.places[i] * table->columns,
           table->columns * sizeof *values);
  table->values = values;
  table->labels = model->labels;
  return SONDE_OK;
}
