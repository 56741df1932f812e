#include "pipeline/io/areas.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/geojson.h"
#include "pipeline/io/gis.h"
#include "pipeline/io/grid.h"
#include "pipeline/io/names.h"
#include "pipeline/io/table.h"

static sonde_status make_room(sonde_areas *areas, size_t vertex_count, sonde_pool *pool, sonde_error *error)
{
  areas->vertices = sonde_pool_take(pool, vertex_count, 1, sizeof *areas->vertices);
  areas->rings = sonde_pool_take(pool, vertex_count / 2 + 1, 1, sizeof *areas->rings);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* Makes a ring of the vertices since the last one. */
static sonde_status close_ring(sonde_areas *areas, size_t polygon, const char *unit, size_t place, sonde_error *error)
{
  sonde_ring ring = {areas->ring_count ? areas->rings[areas->ring_count - 1].end : 0,
                     areas->vertex_count,
                     polygon,
                     {INFINITY, INFINITY},
                     {-INFINITY, -INFINITY}};
  for (int d = 0; d < 2; d++) {
    for (size_t v = ring.first; v < ring.end; v++) {
      ring.lower[d] = fmin(ring.lower[d], areas->vertices[v][d]);
      ring.upper[d] = fmax(ring.upper[d], areas->vertices[v][d]);
    }
    areas->lower[d] = fmin(areas->lower[d], ring.lower[d]);
    areas->upper[d] = fmax(areas->upper[d], ring.upper[d]);
  }
  if (areas->lines && !(ring.lower[0] < ring.upper[0] || ring.lower[1] < ring.upper[1]))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: the line has no length; give it two corners or more, all with its name", areas->path,
                      unit, place);
  if (!areas->lines && (ring.end - ring.first < 3 || ring.lower[0] == ring.upper[0] || ring.lower[1] == ring.upper[1]))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: the polygon has no area; give it three corners or more, all with its name",
                      areas->path, unit, place);
  areas->rings[areas->ring_count++] = ring;
  return SONDE_OK;
}

/* ---- GeoJSON ---- */

static sonde_status read_ring(sonde_areas *areas, size_t feature, size_t polygon, const json_t *positions,
                              sonde_error *error)
{
  for (size_t i = 0; i < json_array_size(positions); i++) {
    double point[3] = {0};
    SONDE_TRY(sonde_geojson_position(areas->path, feature, json_array_get(positions, i), point, error));
    memcpy(areas->vertices[areas->vertex_count++], point, sizeof *areas->vertices);
  }
  return close_ring(areas, polygon, "feature", feature + 1, error);
}

static sonde_status read_polygon(sonde_areas *areas, size_t feature, const json_t *rings, sonde_error *error)
{
  const size_t polygon = areas->ring_count;
  for (size_t i = 0; i < sonde_max(json_array_size(rings), 1); i++)
    SONDE_TRY(read_ring(areas, feature, polygon, json_array_get(rings, i), error));
  return SONDE_OK;
}

static sonde_status read_feature(sonde_areas *areas, size_t feature, const json_t *geometry, sonde_error *error)
{
  const char *type = sonde_json_text_at(geometry, "type");
  const json_t *parts = json_object_get(geometry, "coordinates");
  const size_t count = json_array_size(parts);
  if (!strcmp(type, "Polygon") || (areas->lines && !strcmp(type, "MultiLineString")))
    return read_polygon(areas, feature, parts, error);
  if (!strcmp(type, "LineString") &&
      (areas->lines || json_equal(json_array_get(parts, 0), json_array_get(parts, count - 1))))
    return read_ring(areas, feature, areas->ring_count, parts, error);
  if (strcmp(type, "MultiPolygon") != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s, feature %zu: a %.40s %s", areas->path, feature + 1, type,
                      areas->lines ? "has no length; give a layer of lines"
                                   : "encloses no area; give a layer of polygons");
  for (size_t i = 0; i < sonde_max(count, 1); i++)
    SONDE_TRY(read_polygon(areas, feature, json_array_get(parts, i), error));
  return SONDE_OK;
}

static sonde_status read_geojson(const char *text, sonde_pool *pool, sonde_areas *areas, sonde_error *error)
{
  json_t *features;
  size_t lists = 0; /* a vertex is one */
  for (const char *c = text; *c; c++) lists += *c == '[';
  SONDE_TRY(make_room(areas, lists, pool, error));
  areas->crs = sonde_geojson_crs(text, pool);
  SONDE_TRY(sonde_geojson_parse(areas->path, text, &features, error));
  sonde_status status = SONDE_OK;
  for (size_t i = 0; i < json_array_size(features) && status == SONDE_OK; i++)
    status = read_feature(areas, i, json_object_get(json_array_get(features, i), "geometry"), error);
  json_decref(features);
  return status;
}

/* ---- Tables ---- */

static sonde_status read_corners(sonde_pool *pool, sonde_areas *areas, sonde_error *error)
{
  static const char *const axes[] = {"x", "y", NULL};
  sonde_table table;
  size_t columns[2], names, start = 0;
  SONDE_TRY(sonde_table_read(areas->path, axes, "x and y, for the corners of polygons", pool, &table, error));
  SONDE_TRY(sonde_table_column(&table, "name", &names, error));
  for (int d = 0; d < 2; d++) SONDE_TRY(sonde_table_column(&table, axes[d], &columns[d], error));
  SONDE_TRY(make_room(areas, table.row_count, pool, error));
  for (size_t row = 0; row < table.row_count; row++) {
    for (int d = 0; d < 2; d++) SONDE_TRY(sonde_table_number(&table, row, columns[d], &areas->vertices[row][d], error));
    areas->vertex_count++;
    if (row + 1 < table.row_count) {
      const char *next = sonde_table_text(&table, row + 1, names);
      if (!*next || !sonde_names_compare_folded(next, sonde_table_text(&table, start, names))) continue;
    }
    SONDE_TRY(close_ring(areas, areas->ring_count, "line", table.rows[start].line, error));
    start = row + 1;
  }
  return SONDE_OK;
}

static bool never(const sonde_grid *grid, const void *context)
{
  (void)grid, (void)context;
  return false;
}

static sonde_status read_shapes(const char *path, const char *crs, bool lines, sonde_pool *pool, sonde_areas *areas,
                                sonde_error *error)
{
  sonde_grid grid;
  *areas = (sonde_areas){path, .lower = {INFINITY, INFINITY}, .upper = {-INFINITY, -INFINITY}, .lines = lines};
  SONDE_TRY(sonde_gis_read(path, crs, pool, &grid.text, error));
  if (grid.text) return read_geojson(grid.text, pool, areas, error);
  SONDE_TRY(sonde_grid_read(path, SONDE_TABLE_MAX_BYTES, never, NULL, pool, &grid, error));
  return grid.json ? read_geojson(grid.text, pool, areas, error) : read_corners(pool, areas, error);
}

sonde_status sonde_areas_read(const char *path, const char *crs, sonde_pool *pool, sonde_areas *areas,
                              sonde_error *error)
{
  return read_shapes(path, crs, false, pool, areas, error);
}

sonde_status sonde_lines_read(const char *path, const char *crs, sonde_pool *pool, sonde_areas *lines,
                              sonde_error *error)
{
  return read_shapes(path, crs, true, pool, lines, error);
}

/* ---- Questions ---- */

/* Whether a ray from the point crosses the ring an odd number of times. */
static bool encloses(const sonde_areas *areas, const sonde_ring *ring, double x, double y)
{
  bool inside = false;
  if (x < ring->lower[0] || x > ring->upper[0] || y < ring->lower[1] || y > ring->upper[1]) return false;
  for (size_t v = ring->first, before = ring->end - 1; v < ring->end; before = v++) {
    const double *a = areas->vertices[before], *b = areas->vertices[v];
    if ((a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])) inside = !inside;
  }
  return inside;
}

bool sonde_areas_cover(const sonde_areas *areas, double x, double y)
{
  bool inside = false;
  for (const sonde_ring *ring = areas->rings; ring < areas->rings + areas->ring_count; ring++) {
    if (inside && ring->polygon != ring[-1].polygon) break;
    inside ^= encloses(areas, ring, x, y);
  }
  return inside;
}

sonde_status sonde_areas_check_near(const sonde_areas *areas, const double lower[2], const double upper[2],
                                    const char *of_what, sonde_error *error)
{
  enum { WIDTHS = 10 };
  double gap = 0, width = 0;
  for (int d = 0; d < 2; d++) {
    gap = fmax(gap, fmax(areas->lower[d] - upper[d], lower[d] - areas->upper[d]));
    width = fmax(width, fmax(upper[d] - lower[d], areas->upper[d] - areas->lower[d]));
  }
  if (gap <= WIDTHS * width) return SONDE_OK;
  const bool degrees = fabs(areas->lower[0]) <= 180 && fabs(areas->lower[1]) <= 90;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s lies near (%.9g, %.9g), far from %s near (%.9g, %.9g); %sproject it to the same coordinates",
                    areas->path, areas->lower[0], areas->lower[1], of_what, lower[0], lower[1],
                    degrees ? "it may be in longitude and latitude, so " : "");
}
