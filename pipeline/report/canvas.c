#include "pipeline/report/canvas.h"

#include <math.h>
#include <stdlib.h>

#include "pipeline/io/text.h"

enum { LEAST_HEIGHT = 260, MOST_HEIGHT = 620, MARGIN = 70, ARROW_SPACING = 80, HULL_DIRECTIONS = 64 };

static double along(const sonde_canvas *canvas, size_t dimension, const double *point, size_t axis)
{
  return axis < dimension ? point[dimension == 3 ? canvas->axes[axis] : axis] : 0;
}

void sonde_canvas_include(sonde_canvas *canvas, size_t dimension, const double *point)
{
  for (size_t d = 0; d < 2; d++) {
    canvas->lower[d] = fmin(canvas->lower[d], along(canvas, dimension, point, d));
    canvas->upper[d] = fmax(canvas->upper[d], along(canvas, dimension, point, d));
  }
}

void sonde_canvas_fit(sonde_canvas *canvas)
{
  const double width = canvas->upper[0] - canvas->lower[0], height = canvas->upper[1] - canvas->lower[1];
  canvas->scale = fmin((SONDE_MAP_WIDTH - 2 * MARGIN) / width, (MOST_HEIGHT - 1.5 * MARGIN) / height);
  if (!isfinite(canvas->scale)) canvas->scale = 1;
  canvas->height = fmax(canvas->scale * height + 1.5 * MARGIN, LEAST_HEIGHT);
}

sonde_spot sonde_canvas_place(const sonde_canvas *canvas, size_t dimension, const double *point)
{
  double offset[2];
  for (size_t d = 0; d < 2; d++)
    offset[d] = canvas->scale * (along(canvas, dimension, point, d) - (canvas->lower[d] + canvas->upper[d]) / 2);
  return (sonde_spot){SONDE_MAP_WIDTH / 2 + offset[0], canvas->height / 2 - offset[1]};
}

static bool is_seen(const sonde_canvas *canvas, sonde_spot spot, double margin)
{
  return spot.x > margin && spot.x < SONDE_MAP_WIDTH - margin && spot.y > margin && spot.y < canvas->height - margin;
}

typedef struct {
  const sonde_canvas *canvas;
  const sonde_areas *areas;
  const sonde_vtk_data *grid;
  const double *field, *velocities;
} drawing;

static void put_areas(FILE *stream, const void *context)
{
  const drawing *d = context;
  for (const sonde_ring *ring = d->areas->rings; ring < d->areas->rings + d->areas->ring_count; ring++) {
    for (size_t i = ring->first; i < ring->end; i++) {
      const sonde_spot spot = sonde_canvas_place(d->canvas, 2, d->areas->vertices[i]);
      fprintf(stream, "%c%.1f %.1f", i == ring->first ? 'M' : 'L', spot.x, spot.y);
    }
    fputc('z', stream);
  }
}

const char *sonde_canvas_areas(const sonde_canvas *canvas, const sonde_areas *areas)
{
  return sonde_text_capture(canvas->pool, put_areas, &(drawing){canvas, .areas = areas});
}

/* ---- Outlines ---- */

/* Writes the cell's corners, and returns their number; 0 if the field leaves the cell out. */
static size_t corners_of(const drawing *d, size_t cell, size_t *corners)
{
  size_t count = 0;
  for (const double *v = d->grid->cells + cell * d->grid->vertices_per_cell;
       count < d->grid->vertices_per_cell && *v >= 0; v++) {
    corners[count++] = (size_t)*v;
    if (d->field && !(d->field[d->grid->by_cell ? cell : (size_t)*v] > 0)) return 0;
  }
  return count;
}

static sonde_spot vertex(const drawing *d, size_t index)
{
  return sonde_canvas_place(d->canvas, 3, d->grid->points + 3 * index);
}

static void put_hull(FILE *stream, const void *context)
{
  const drawing *d = context;
  for (int i = 0; i < HULL_DIRECTIONS; i++) {
    const double angle = 2 * M_PI * (i + 0.5) / HULL_DIRECTIONS, x = cos(angle), y = sin(angle);
    double reach = -INFINITY;
    sonde_spot farthest = {0};
    for (size_t v = 0; v < d->grid->point_count; v++) {
      const sonde_spot spot = vertex(d, v);
      if ((!d->field || d->field[v] > 0) && x * spot.x + y * spot.y > reach)
        reach = x * spot.x + y * spot.y, farthest = spot;
    }
    if (isinf(reach)) return;
    fprintf(stream, "%c%.1f %.1f", i ? 'L' : 'M', farthest.x, farthest.y);
  }
  fputc('z', stream);
}

static int compare_edges(const void *first, const void *second)
{
  const size_t *a = first, *b = second;
  return a[0] != b[0] ? (a[0] > b[0]) - (a[0] < b[0]) : (a[1] > b[1]) - (a[1] < b[1]);
}

/* With all cells turned the same way, an edge is on the outline if no cell has it the other way round. */
static void put_outline(FILE *stream, const void *context)
{
  const drawing *d = context;
  SONDE_SCRATCH(pool);
  size_t count = 0, *corners = sonde_pool_take(&pool, d->grid->vertices_per_cell, 1, sizeof *corners);
  size_t(*edges)[2] = sonde_pool_take(&pool, d->grid->cell_count, d->grid->vertices_per_cell, sizeof *edges);
  if (pool.failed) return;
  for (size_t cell = 0; cell < d->grid->cell_count; cell++) {
    const size_t n = corners_of(d, cell, corners);
    double area = 0;
    for (size_t i = 0; i < n; i++) {
      const sonde_spot a = vertex(d, corners[i]), b = vertex(d, corners[(i + 1) % n]);
      area += a.x * b.y - a.y * b.x;
    }
    for (size_t i = 0; i < n; i++, count++)
      edges[count][area < 0] = corners[i], edges[count][area >= 0] = corners[(i + 1) % n];
  }
  qsort(edges, count, sizeof *edges, compare_edges);
  for (size_t i = 0; i < count; i++) {
    const sonde_spot a = vertex(d, edges[i][0]), b = vertex(d, edges[i][1]);
    if ((i > 0 && !compare_edges(edges[i], edges[i - 1])) || !is_seen(d->canvas, a, -hypot(a.x - b.x, a.y - b.y)))
      continue;
    if (!bsearch((size_t[]){edges[i][1], edges[i][0]}, edges, count, sizeof *edges, compare_edges))
      fprintf(stream, "M%.1f %.1fL%.1f %.1f", a.x, a.y, b.x, b.y);
  }
}

const char *sonde_canvas_outline(const sonde_canvas *canvas, const sonde_vtk_data *grid, const double *field)
{
  return sonde_text_capture(canvas->pool, grid->dimension == 3 && !grid->by_cell ? put_hull : put_outline,
                            &(drawing){canvas, .grid = grid, .field = field});
}

/* ---- The flow ---- */

static void put_arrows(FILE *stream, const void *context)
{
  enum { COLUMNS = (int)SONDE_MAP_WIDTH / ARROW_SPACING + 1, ROWS = MOST_HEIGHT / ARROW_SPACING + 1 };
  const drawing *d = context;
  struct arrow {
    sonde_spot at, way;
    double merit;
  } arrows[ROWS * COLUMNS] = {0};
  SONDE_SCRATCH(pool);
  size_t *corners = sonde_pool_take(&pool, d->grid->vertices_per_cell, 1, sizeof *corners);
  for (size_t cell = 0; corners && cell < d->grid->cell_count; cell++) {
    const size_t n = corners_of(d, cell, corners);
    sonde_spot at = {0}, way = {0};
    for (size_t i = 0; i < n; i++) {
      const double *velocity = d->velocities + 3 * (d->grid->by_cell ? cell : corners[i]);
      at.x += vertex(d, corners[i]).x / (double)n, at.y += vertex(d, corners[i]).y / (double)n;
      way.x += velocity[d->canvas->axes[0]], way.y -= velocity[d->canvas->axes[1]];
    }
    if (!is_seen(d->canvas, at, 20)) continue;
    const double off =
        hypot(fmod(at.x, ARROW_SPACING) / ARROW_SPACING - 0.5, fmod(at.y, ARROW_SPACING) / ARROW_SPACING - 0.5);
    const double merit = hypot(way.x, way.y) * exp(-30 * off);
    struct arrow *arrow = &arrows[(size_t)(at.y / ARROW_SPACING) * COLUMNS + (size_t)(at.x / ARROW_SPACING)];
    if (merit > arrow->merit) *arrow = (struct arrow){at, way, merit};
  }
  for (const struct arrow *a = arrows; a < arrows + SONDE_LENGTH(arrows); a++) {
    if (a->merit == 0) continue;
    const double x = a->way.x / hypot(a->way.x, a->way.y), y = a->way.y / hypot(a->way.x, a->way.y);
    fprintf(stream, "M%.1f %.1fl%.1f %.1fm%.1f %.1fl%.1f %.1fl%.1f %.1f", a->at.x - 12 * x, a->at.y - 12 * y, 24 * x,
            24 * y, -7 * x - 4 * y, -7 * y + 4 * x, 7 * x + 4 * y, 7 * y - 4 * x, -7 * x + 4 * y, -7 * y - 4 * x);
  }
}

const char *sonde_canvas_arrows(const sonde_canvas *canvas, const sonde_vtk_data *grid, const double *velocities,
                                const double *depths)
{
  return sonde_text_capture(canvas->pool, put_arrows,
                            &(drawing){canvas, .grid = grid, .field = depths, .velocities = velocities});
}
