#include "pipeline/io/features.h"

#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/geojson.h"
#include "pipeline/io/heading.h"
#include "pipeline/io/text.h"

typedef struct {
  const char *path;
  json_t *features;
  json_t *columns; /* each heading's number */
  sonde_pool *pool;
  sonde_error *error;
} reader;

static const char *const axes[] = {"x", "y", "z"};

static sonde_status locate(const reader *in, size_t feature, double point[3])
{
  const json_t *geometry = json_object_get(json_array_get(in->features, feature), "geometry");
  const json_t *position = json_object_get(geometry, "coordinates");
  const char *type = sonde_json_text_at(geometry, "type");
  if (!strcmp(type, "MultiPoint") && json_array_size(position) == 1)
    position = json_array_get(position, 0);
  else if (strcmp(type, "Point") != 0)
    return sonde_fail(in->error, SONDE_BAD_INPUT,
                      "%s, feature %zu: it is a %.40s; give a layer with one point in each feature", in->path,
                      feature + 1, type);
  return sonde_geojson_position(in->path, feature, position, point, in->error);
}

static void add_column(json_t *columns, const char *heading)
{
  if (!json_object_get(columns, heading))
    json_object_set_new(columns, heading, json_integer((json_int_t)json_object_size(columns)));
}

/* The geometry overrules properties of the same name. A height of 0 throughout is a GIS's way to give none. */
static sonde_status list_columns(const reader *in, size_t *dimension)
{
  *dimension = 2;
  for (size_t i = 0; i < json_array_size(in->features); i++) {
    double point[3] = {0};
    SONDE_TRY(locate(in, i, point));
    if (point[2] != 0) *dimension = 3;
  }
  for (size_t axis = 0; axis < *dimension; axis++) add_column(in->columns, axes[axis]);
  for (size_t i = 0; i < json_array_size(in->features); i++) {
    json_t *properties = json_object_get(json_array_get(in->features, i), "properties"), *value;
    const char *key;
    json_object_foreach(properties, key, value)
    {
      size_t axis = 0;
      while (axis < *dimension && !sonde_heading_is(key, axes[axis])) axis++;
      if (axis == *dimension && !json_is_null(value)) add_column(in->columns, key);
    }
  }
  return SONDE_OK;
}

static char *cell_of(const json_t *value, sonde_pool *pool)
{
  const char *text = json_is_string(value)    ? json_string_value(value)
                     : json_is_boolean(value) ? (json_is_true(value) ? "true" : "false")
                                              : "";
  const sonde_digits digits = sonde_number_format(json_number_value(value));
  if (json_is_number(value)) text = digits.text;
  size_t size = strlen(text);
  text = sonde_cell_trim(text, &size);
  char *cell = (char *)sonde_text_format(pool, "%.*s", (int)size, text);
  if (*cell) sonde_cell_simplify_typography(cell);
  return cell;
}

static sonde_status fill_row(const reader *in, size_t feature, size_t dimension, char **cells)
{
  json_t *properties = json_object_get(json_array_get(in->features, feature), "properties"), *value;
  const char *key;
  double point[3] = {0};
  json_object_foreach(properties, key, value)
  {
    const json_t *column = json_object_get(in->columns, key);
    if (column) cells[json_integer_value(column)] = cell_of(value, in->pool);
  }
  SONDE_TRY(locate(in, feature, point));
  for (size_t axis = 0; axis < dimension; axis++)
    cells[axis] = (char *)sonde_text_format(in->pool, "%s", sonde_number_format(point[axis]).text);
  return SONDE_OK;
}

/* A shapefile cuts its headings to ten letters. */
static const char *lengthen(const char *heading)
{
  static const char *const long_ones[] = {"noise_relative", "detection_limit", "probability"};
  for (size_t i = 0; i < SONDE_LENGTH(long_ones); i++)
    if (strlen(heading) == 10 && !strncasecmp(heading, long_ones[i], 10)) return long_ones[i];
  return heading;
}

static sonde_status tabulate(const reader *in, size_t most_cells, sonde_feature_rows *rows)
{
  size_t dimension;
  SONDE_TRY(list_columns(in, &dimension));
  *rows = (sonde_feature_rows){json_array_size(in->features), json_object_size(in->columns), NULL};
  if (rows->column_count < dimension) return sonde_out_of_memory(in->error);
  if (rows->column_count > most_cells / (1 + rows->row_count))
    return sonde_fail(in->error, SONDE_BAD_INPUT, "%s has too many different properties; export only those needed",
                      in->path);
  rows->cells = sonde_pool_take(in->pool, 1 + rows->row_count, rows->column_count, sizeof(char *));
  if (!rows->cells) return sonde_out_of_memory(in->error);
  for (size_t i = 0; i < (1 + rows->row_count) * rows->column_count; i++) rows->cells[i] = "";
  const char *heading;
  json_t *column;
  json_object_foreach(in->columns, heading, column)
  {
    rows->cells[json_integer_value(column)] = (char *)sonde_text_format(in->pool, "%s", lengthen(heading));
  }
  for (size_t i = 0; i < rows->row_count; i++)
    SONDE_TRY(fill_row(in, i, dimension, rows->cells + (1 + i) * rows->column_count));
  return in->pool->failed ? sonde_out_of_memory(in->error) : SONDE_OK;
}

sonde_status sonde_features_tabulate(const char *path, const char *text, size_t most_cells, sonde_pool *pool,
                                     sonde_feature_rows *rows, sonde_error *error)
{
  reader in = {path, .pool = pool, .error = error};
  SONDE_TRY(sonde_geojson_parse(path, text, &in.features, error));
  in.columns = json_object();
  const sonde_status status = tabulate(&in, most_cells, rows);
  json_decref(in.columns);
  json_decref(in.features);
  return status;
}
