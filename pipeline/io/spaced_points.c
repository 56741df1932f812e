#include "pipeline/io/spaced_points.h"

#include <math.h>

enum { MAX_TRIED = 50000000 };

/* Counts the point and, if there is room, keeps it. */
static void add(sonde_points *points, double x, double y)
{
  if (points->coordinates) points->coordinates[2 * points->count] = x, points->coordinates[2 * points->count + 1] = y;
  points->count++;
}

/* The grid is centred on the polygons' bounding box. */
static void fill_areas(const sonde_areas *areas, double spacing, sonde_points *points)
{
  double counts[2], first[2];
  for (int d = 0; d < 2; d++) {
    counts[d] = fmax(round((areas->upper[d] - areas->lower[d]) / spacing), 1);
    first[d] = (areas->lower[d] + areas->upper[d] - (counts[d] - 1) * spacing) / 2;
  }
  if (counts[0] * counts[1] > MAX_TRIED) points->count = SIZE_MAX;
  for (size_t i = 0; (double)i < counts[0] * counts[1] && points->count <= SONDE_TABLE_MAX_ROWS; i++) {
    const double x = first[0] + spacing * floor((double)i / counts[1]),
                 y = first[1] + spacing * fmod((double)i, counts[1]);
    if (sonde_areas_cover(areas, x, y)) add(points, x, y);
  }
}

static double length_after(double (*vertex)[2])
{
  return hypot(vertex[1][0] - vertex[0][0], vertex[1][1] - vertex[0][1]);
}

/* Both ends get a point, unless they meet. */
static void follow_line(double (*first)[2], double (*last)[2], double spacing, sonde_points *points)
{
  double length = 0, passed = 0;
  for (double(*v)[2] = first; v < last; v++) length += length_after(v);
  const double pieces = ceil(length / spacing * (1 - 1e-12)),
               count = pieces + ((*first)[0] != (*last)[0] || (*first)[1] != (*last)[1]);
  for (size_t i = 0; (double)i < count && points->count <= SONDE_TABLE_MAX_ROWS; i++) {
    const double distance = length * (double)i / pieces;
    while (first + 1 < last && passed + length_after(first) <= distance) passed += length_after(first++);
    const double share = length_after(first) > 0 ? (distance - passed) / length_after(first) : 0;
    add(points, first[0][0] + share * (first[1][0] - first[0][0]), first[0][1] + share * (first[1][1] - first[0][1]));
  }
}

static void place(const sonde_areas *shapes, double spacing, sonde_points *points)
{
  points->count = 0;
  if (!shapes->lines) fill_areas(shapes, spacing, points);
  for (const sonde_ring *line = shapes->rings; shapes->lines && line < shapes->rings + shapes->ring_count; line++)
    follow_line(shapes->vertices + line->first, shapes->vertices + line->end - 1, spacing, points);
}

sonde_status sonde_points_space(const sonde_areas *shapes, double spacing, const char *prefix, sonde_pool *pool,
                                sonde_points *points, sonde_error *error)
{
  *points = (sonde_points){.dimension = 2, .unit = "point"};
  place(shapes, spacing, points);
  if (!points->count || points->count > SONDE_TABLE_MAX_ROWS)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: a spacing of %g gives %s; choose one that gives from 1 to %d",
                      shapes->path, spacing, points->count ? "too many points" : "no point", SONDE_TABLE_MAX_ROWS);
  points->coordinates = sonde_pool_doubles(pool, points->count, 2);
  points->names = sonde_pool_take(pool, points->count, 1, sizeof(char *));
  points->lines = sonde_pool_take(pool, points->count, 1, sizeof(size_t));
  if (pool->failed) return sonde_out_of_memory(error);
  place(shapes, spacing, points);
  for (size_t i = 0; i < points->count; i++)
    points->names[i] = sonde_text_format(pool, "%s%zu", prefix, points->lines[i] = i + 1);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
