#include "pipeline/io/points.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "pipeline/io/cell.h"
#include "pipeline/io/input.h"
#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

sonde_status sonde_points_number(sonde_points *points, sonde_pool *pool, sonde_error *error)
{
  points->names = sonde_pool_take(pool, points->count, 1, sizeof(char *));
  for (size_t i = 0; i < points->count && points->names; i++) points->names[i] = sonde_text_format(pool, "%zu", i + 1);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static void *select_rows(const void *rows, size_t size, size_t count, const size_t *indices, sonde_pool *pool)
{
  char *selected = rows ? sonde_pool_take(pool, count, 1, size) : NULL;
  for (size_t i = 0; selected && i < count; i++)
    memcpy(selected + i * size, (const char *)rows + indices[i] * size, size);
  return selected;
}

sonde_status sonde_points_select(const sonde_points *points, size_t count, const size_t *indices, sonde_pool *pool,
                                 sonde_points *selected, sonde_error *error)
{
  sonde_points own = *points;
  double **const numbers[] = {&own.values,  &own.times,    &own.layers,    &own.tops,
                              &own.bottoms, &own.existing, &own.intervals, &own.installed};
  const char ***const texts[] = {&own.names, &own.labels, &own.sites};
  for (size_t i = 0; i < SONDE_LENGTH(numbers) + SONDE_ATTRIBUTES; i++) {
    double **column = i < SONDE_ATTRIBUTES ? &own.attributes[i] : numbers[i - SONDE_ATTRIBUTES];
    *column = select_rows(*column, sizeof(double), count, indices, pool);
  }
  for (size_t i = 0; i < SONDE_LENGTH(texts); i++)
    *texts[i] = select_rows(*texts[i], sizeof(char *), count, indices, pool);
  own.coordinates = select_rows(own.coordinates, own.dimension * sizeof(double), count, indices, pool);
  own.lines = select_rows(own.lines, sizeof(size_t), count, indices, pool);
  own.count = count, *selected = own;
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status read_times(const sonde_table *table, sonde_calendar calendar, sonde_pool *pool,
                               sonde_points *points, sonde_error *error)
{
  size_t column;
  SONDE_TRY(sonde_table_column(table, "time", &column, error));
  if (column == SONDE_NO_COLUMN) return SONDE_OK;
  points->times = sonde_pool_doubles(pool, points->count, 1);
  return points->times ? sonde_times_read(table, column, calendar, false, points->times, error)
                       : sonde_out_of_memory(error);
}

/* The first column with one of these headings. A shapefile keeps ten letters of each. */
static size_t find_any(const sonde_table *table, const char *const *headings)
{
  size_t column = SONDE_NO_COLUMN;
  for (; *headings && column == SONDE_NO_COLUMN; headings++)
    column = sonde_row_find(&table->header, *headings, false, 0);
  return column;
}

/* A row with a layer keeps that. Like layers, screens are refused only where an aquifer needs them. */
static sonde_status read_screens(const sonde_table *table, sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  const size_t top = find_any(table, (const char *[]){"screen_top", "top_of_screen", "top", NULL});
  const size_t bottom =
      find_any(table, (const char *[]){"screen_bottom", "screen_bot", "bottom_of_screen", "bottom", NULL});
  if (top == SONDE_NO_COLUMN || bottom == SONDE_NO_COLUMN) return SONDE_OK;
  SONDE_POOL_ARRAYS(pool, points->count, 1, &points->tops, &points->bottoms);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < points->count; i++) {
    points->tops[i] = points->bottoms[i] = NAN;
    if ((points->layers && !isnan(points->layers[i])) ||
        (!*sonde_table_text(table, i, top) && !*sonde_table_text(table, i, bottom)))
      continue;
    table->uses[top] = "top", table->uses[bottom] = "bottom";
    if (sonde_table_number(table, i, top, &points->tops[i], NULL) != SONDE_OK ||
        sonde_table_number(table, i, bottom, &points->bottoms[i], NULL) != SONDE_OK)
      points->tops[i] = 0, points->bottoms[i] = 1;
  }
  if (!table->uses[top]) points->tops = points->bottoms = NULL;
  return SONDE_OK;
}

static sonde_status read_existing(const sonde_table *table, sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  size_t column;
  SONDE_TRY(sonde_table_column(table, "existing", &column, error));
  if (column == SONDE_NO_COLUMN) return SONDE_OK;
  points->existing = sonde_pool_doubles(pool, points->count, 1);
  if (!points->existing) return sonde_out_of_memory(error);
  for (size_t i = 0; i < points->count; i++) {
    points->existing[i] = NAN;
    if (*sonde_table_text(table, i, column))
      SONDE_TRY(sonde_table_answer(table, i, column, &points->existing[i], error));
  }
  return SONDE_OK;
}

/* Only an aquifer reads them, and other files may have notes under this heading, so nothing is refused here. */
static sonde_status read_layers(const sonde_table *table, sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  size_t column;
  const bool ambiguous = sonde_table_column(table, "layer", &column, NULL) != SONDE_OK;
  if (column == SONDE_NO_COLUMN) return SONDE_OK;
  points->layers = sonde_pool_doubles(pool, points->count, 1);
  if (!points->layers) return sonde_out_of_memory(error);
  for (size_t i = 0; i < points->count; i++) {
    const char *text = sonde_table_text(table, i, column);
    if (!*text)
      points->layers[i] = NAN;
    else if (ambiguous || !sonde_cell_parse_number(text, &points->layers[i]))
      points->layers[i] = -1;
  }
  return SONDE_OK;
}

/* One well that is read at several times is several points. */
static sonde_status add_times_to_names(sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  size_t repeat;
  SONDE_TRY(sonde_names_find_repeat(points->names, points->count, &repeat, error));
  for (size_t i = 0; i < points->count && repeat < points->count; i++)
    if (!isnan(points->times[i]))
      points->names[i] = sonde_text_format(pool, "%s@%.10g", points->names[i], points->times[i]);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status read_names(const sonde_table *table, sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  size_t column, repeat;
  SONDE_TRY(sonde_table_column(table, "name", &column, error));
  if (column == SONDE_NO_COLUMN) return sonde_points_number(points, pool, error);
  points->names = sonde_pool_take(pool, points->count, 1, sizeof(char *));
  if (!points->names) return sonde_out_of_memory(error);
  for (size_t i = 0; i < points->count; i++) {
    points->names[i] = sonde_table_text(table, i, column);
    if (!sonde_text_is_name(points->names[i]))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: give the point a name of 1 to 1024 characters on one line",
                        table->path, table->unit, points->lines[i]);
  }
  const size_t last = points->count - 1;
  if (!strcasecmp(points->names[last], "total") || !strcasecmp(points->names[last], "sum"))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: this looks like a row of totals; remove or rename it",
                      table->path, table->unit, points->lines[last]);
  if (points->times) SONDE_TRY(add_times_to_names(pool, points, error));
  SONDE_TRY(sonde_names_find_repeat(points->names, points->count, &repeat, error));
  if (repeat < points->count)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: the name '%s' is used twice; give each point its own",
                      table->path, table->unit, points->lines[repeat], points->names[repeat]);
  return SONDE_OK;
}

sonde_status sonde_points_set_sites(sonde_points *points, const char **sites, sonde_error *error)
{
  size_t repeat;
  SONDE_TRY(sonde_names_find_repeat(sites, points->count, &repeat, error));
  points->sites = repeat < points->count ? sites : NULL;
  return SONDE_OK;
}

/* A column `site` that stands for `name` is no more than that. A blank cell is a site of its own. */
static sonde_status read_sites(const sonde_table *table, sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  size_t column, name_column;
  SONDE_TRY(sonde_table_column(table, "site", &column, error));
  SONDE_TRY(sonde_table_column(table, "name", &name_column, error));
  if (column == SONDE_NO_COLUMN || column == name_column) return SONDE_OK;
  const char **sites = sonde_pool_take(pool, points->count, 1, sizeof(char *));
  for (size_t i = 0; sites && i < points->count; i++) {
    sites[i] = sonde_table_text(table, i, column);
    if (!*sites[i])
      sites[i] = name_column == SONDE_NO_COLUMN ? sonde_text_format(pool, "point %zu", i + 1) : points->names[i];
  }
  if (!sites || pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_points_set_sites(points, sites, error));
  for (size_t i = 0; points->sites && i < points->count; i++)
    if (!sonde_text_is_name(sites[i]))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: give the site a name of 1 to 1024 characters on one line",
                        table->path, table->unit, points->lines[i]);
  return SONDE_OK;
}

static sonde_status read_values(const sonde_table *table, const char *heading, bool zero_allowed, sonde_pool *pool,
                                sonde_points *points, sonde_error *error)
{
  size_t column;
  SONDE_TRY(sonde_table_column(table, heading, &column, error));
  if (column == SONDE_NO_COLUMN) return SONDE_OK;
  points->values = sonde_pool_doubles(pool, points->count, 1);
  if (!points->values) return sonde_out_of_memory(error);
  double largest = 0;
  for (size_t i = 0; i < points->count; i++) {
    SONDE_TRY(sonde_table_number(table, i, column, &points->values[i], error));
    if (points->values[i] < 0 || (points->values[i] == 0 && !zero_allowed))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: %s is %g, but must be %s", table->path, table->unit,
                        points->lines[i], heading, points->values[i], zero_allowed ? "0 or more" : "above 0");
    largest = fmax(largest, points->values[i]);
  }
  if (largest == 0) return sonde_fail(error, SONDE_BAD_INPUT, "%s: every %s is 0; raise one", table->path, heading);
  return SONDE_OK;
}

static sonde_status read_coordinates(const sonde_table *table, const char *vertical, sonde_pool *pool,
                                     sonde_points *points, sonde_error *error)
{
  const char *const axes[] = {"x", "y", vertical};
  size_t columns[3];
  for (size_t axis = 0; axis < 3; axis++) SONDE_TRY(sonde_table_column(table, axes[axis], &columns[axis], error));
  const size_t dimension = columns[2] == SONDE_NO_COLUMN ? 2 : 3;
  *points = (sonde_points){.count = table->row_count, .dimension = dimension, .unit = table->unit};
  points->coordinates = sonde_pool_doubles(pool, points->count, dimension);
  points->lines = sonde_pool_take(pool, points->count, 1, sizeof(size_t));
  points->labels = sonde_table_labels(table, pool);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < points->count; i++) {
    points->lines[i] = table->rows[i].line;
    for (size_t axis = 0; axis < dimension; axis++) {
      if (columns[axis] == SONDE_NO_COLUMN)
        points->absent_axis = *axes[axis];
      else
        SONDE_TRY(sonde_table_number(table, i, columns[axis], &points->coordinates[i * dimension + axis], error));
    }
  }
  return SONDE_OK;
}

sonde_status sonde_points_read(const char *path, const sonde_frame *frame, const char *value_column, bool zero_allowed,
                               sonde_pool *pool, sonde_points *points, sonde_error *error)
{
  /* Beside both x and y, an elevation is mostly that of the ground or the casing, so only a section takes it for z. */
  static const char *const plan[] = {"x", "y", NULL}, *const globe[] = {"longitude", "latitude", NULL},
                           *const sections[][3] = {{"x", "z"}, {"y", "z"}, {"x", "elevation"}, {"y", "elevation"}};
  static const sonde_table_columns choices[] = {plan, globe, sections[0], sections[1], sections[2], sections[3], NULL};
  sonde_table table, *kept = sonde_pool_take(pool, 1, 1, sizeof *kept);
  if (!kept) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_table_read_places(path, frame ? frame->crs : NULL, choices, "x and y, or easting and northing", pool,
                                    &table, error));
  *kept = table;
  if (table.required == globe)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s, line %zu: longitude and latitude are angles; project them to the mesh's coordinates, such as "
        "UTM, and head those columns x and y",
        path, table.header.line);
  SONDE_TRY(read_coordinates(&table, table.required == plan ? "z" : table.required[1], pool, points, error));
  points->table = kept;
  SONDE_TRY(read_times(&table, frame ? frame->calendar : (sonde_calendar){0}, pool, points, error));
  SONDE_TRY(read_layers(&table, pool, points, error));
  SONDE_TRY(read_names(&table, pool, points, error));
  if (!strcmp(value_column, "noise_std")) SONDE_TRY(read_sites(&table, pool, points, error));
  if (frame && !strcmp(value_column, "noise_std")) SONDE_TRY(read_existing(&table, pool, points, error));
  if (frame && strcmp(value_column, "rate") != 0) SONDE_TRY(read_screens(&table, pool, points, error));
  if (strcmp(value_column, "rate") != 0)
    SONDE_TRY(sonde_attributes_read(&table, !strcmp(value_column, "weight"), pool, points->attributes, error));
  return read_values(&table, value_column, zero_allowed, pool, points, error);
}

sonde_status sonde_points_match(const sonde_table *table, const sonde_points *candidates, sonde_pool *pool,
                                size_t **named, sonde_error *error)
{
  size_t name_column, *lines = sonde_pool_take(pool, candidates->count, 1, sizeof(size_t));
  *named = sonde_pool_take(pool, table->row_count, 1, sizeof(size_t));
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_name_index index;
  SONDE_TRY(sonde_names_index(candidates->names, candidates->count, pool, &index, error));
  SONDE_TRY(sonde_table_column(table, "name", &name_column, error));
  for (size_t row = 0; row < table->row_count; row++) {
    const size_t line = table->rows[row].line;
    const char *name = sonde_table_text(table, row, name_column);
    char place[sizeof error->message];
    snprintf(place, sizeof place, "%s, %s %zu", table->path, table->unit, line);
    size_t k;
    SONDE_TRY(sonde_names_find(&index, name, place, &k, error));
    if (lines[k])
      return sonde_fail(error, SONDE_BAD_INPUT, "%s: '%s' is on %s %zu already; list it once", place, name, table->unit,
                        lines[k]);
    lines[k] = line;
    (*named)[row] = k;
  }
  return SONDE_OK;
}

void sonde_points_put_headings(FILE *stream, const sonde_points *points)
{
  fputs("name", stream);
  for (size_t axis = 0; axis < points->dimension; axis++) fprintf(stream, ",%c", "xyz"[axis]);
  if (points->layers) fputs(",layer", stream);
  if (points->times) fputs(",time", stream);
}

void sonde_points_put_cells(FILE *stream, const sonde_points *points, size_t index)
{
  sonde_cell_put_text(stream, points->names[index]);
  for (size_t axis = 0; axis < points->dimension; axis++) {
    const double coordinate = points->coordinates[index * points->dimension + axis];
    fprintf(stream, ",%s", isnan(coordinate) ? "" : sonde_number_format(coordinate).text);
  }
  if (points->layers) fprintf(stream, ",%.0f", points->layers[index]);
  if (points->times) fprintf(stream, ",%s", sonde_number_format(points->times[index]).text);
}

void sonde_digest_points(sonde_digest *digest, const sonde_points *points)
{
  sonde_digest_bytes(digest, &points->count, sizeof points->count);
  sonde_digest_bytes(digest, points->coordinates, points->count * points->dimension * sizeof(double));
  for (size_t i = 0; i < points->count; i++) sonde_digest_text(digest, points->names[i]);
  if (points->times) {
    sonde_digest_text(digest, "time");
    sonde_digest_bytes(digest, points->times, points->count * sizeof(double));
  }
  if (points->values) sonde_digest_bytes(digest, points->values, points->count * sizeof(double));
  if (points->sites) sonde_digest_text(digest, "site");
  for (size_t i = 0; points->sites && i < points->count; i++) sonde_digest_text(digest, points->sites[i]);
}
