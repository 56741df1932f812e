#include "physics/network/tiling.h"

#include <stdlib.h>

enum { RUN = 64, KEY_BITS = 15 };

PetscErrorCode sonde_tiling_allocate(sonde_tiling *tiling, const char *file, int64_t vertices, int64_t polygons,
                                     int64_t corners, sonde_arena *arena)
{
  PetscFunctionBeginUser;
  sonde_insist(vertices >= 3 && polygons >= 1 && corners >= 3, "%s has no cells; give the results of a 2D model", file);
  sonde_insist(polygons <= SONDE_MAX_NETWORK_CELLS && PetscMax(vertices, corners) <= 8 * SONDE_MAX_NETWORK_CELLS,
               "%s has %lld cells on %lld nodes, and the limit is %d cells; cut out the part that matters", file,
               (long long)polygons, (long long)vertices, SONDE_MAX_NETWORK_CELLS);
  *tiling = (sonde_tiling){.vertex_count = (PetscInt)vertices, .polygon_count = (PetscInt)polygons};
  PetscCall(sonde_take(arena, vertices, 1, &tiling->vertices));
  PetscCall(sonde_take(arena, polygons + 1, 1, &tiling->starts));
  PetscCall(sonde_take(arena, corners, 1, &tiling->corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode move_origin(sonde_tiling *tiling, const char *file)
{
  double lower[2] = {INFINITY, INFINITY}, upper[2] = {-INFINITY, -INFINITY};

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < tiling->starts[tiling->polygon_count]; k++) {
    const PetscInt v = tiling->corners[k];

    sonde_insist(v >= 0 && v < tiling->vertex_count,
                 "%s: a cell has a corner that is not among the %" PetscInt_FMT " nodes; the file is damaged", file,
                 tiling->vertex_count);
    for (int d = 0; d < 2; d++) {
      sonde_insist(fabs(tiling->vertices[v][d]) < 1e12, "%s: node %" PetscInt_FMT " has no place; the file is damaged",
                   file, v + 1);
      lower[d] = fmin(lower[d], tiling->vertices[v][d]);
      upper[d] = fmax(upper[d], tiling->vertices[v][d]);
    }
  }
  for (int d = 0; d < 2; d++) {
    for (PetscInt v = 0; v < tiling->vertex_count; v++) tiling->vertices[v][d] -= lower[d];
    tiling->origin[d] += lower[d];
    tiling->extent[d] = upper[d] - lower[d];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums the moments of the triangles that fan out from the first corner. The area is negative if it runs clockwise. */
static sonde_polygon measure(const sonde_tiling *tiling, PetscInt p)
{
  const double *first = tiling->vertices[tiling->corners[tiling->starts[p]]];
  double mean[2] = {0}, square[2][2] = {{0}};
  sonde_polygon polygon = {0};

  for (PetscInt k = tiling->starts[p]; k < tiling->starts[p + 1]; k++) {
    const double *from = tiling->vertices[tiling->corners[k]];
    const double *to = tiling->vertices[tiling->corners[sonde_tiling_next(tiling, p, k)]];
    const double a[] = {from[0] - first[0], from[1] - first[1]}, b[] = {to[0] - first[0], to[1] - first[1]};
    const double area = (a[0] * b[1] - a[1] * b[0]) / 2, length = hypot(b[0] - a[0], b[1] - a[1]);

    polygon.area += area;
    polygon.perimeter += length > 0 ? length : NAN;
    polygon.longest_edge = fmax(polygon.longest_edge, length);
    for (int i = 0; i < 2; i++) {
      mean[i] += area * (a[i] + b[i]) / 3;
      for (int j = 0; j < 2; j++)
        square[i][j] += area * (a[i] * a[j] + b[i] * b[j] + (a[i] + b[i]) * (a[j] + b[j])) / 12;
    }
  }
  for (int d = 0; d < 2; d++) polygon.centre[d] = first[d] + (mean[d] /= polygon.area);
  polygon.cholesky[0] = sqrt(square[0][0] / polygon.area - mean[0] * mean[0]);
  polygon.cholesky[1] = (square[1][0] / polygon.area - mean[1] * mean[0]) / polygon.cholesky[0];
  polygon.cholesky[2] = sqrt(square[1][1] / polygon.area - mean[1] * mean[1] - PetscSqr(polygon.cholesky[1]));
  return polygon;
}

static PetscErrorCode shape_polygon(sonde_tiling *tiling, const char *file, PetscInt p)
{
  const PetscInt count = tiling->starts[p + 1] - tiling->starts[p];
  PetscInt *corners = &tiling->corners[tiling->starts[p]];
  sonde_polygon *polygon = &tiling->polygons[p];

  PetscFunctionBeginUser;
  sonde_insist(count >= 3 && count <= SONDE_MAX_POLYGON,
               "%s: cell %" PetscInt_FMT " has %" PetscInt_FMT " corners; a cell needs from 3 to %d", file, p + 1,
               count, SONDE_MAX_POLYGON);
  *polygon = measure(tiling, p);
  for (PetscInt k = 0; polygon->area < 0 && k < count / 2; k++) {
    const PetscInt other = corners[count - 1 - k];

    corners[count - 1 - k] = corners[k];
    corners[k] = other;
  }
  polygon->area = fabs(polygon->area);
  sonde_insist(fmin(polygon->cholesky[0], polygon->cholesky[2]) > 1e-8 * polygon->perimeter &&
                   polygon->cholesky[2] > 0 && polygon->perimeter > 1e-9,
               "%s: cell %" PetscInt_FMT ", at (%.9g, %.9g), is flat or has a corner twice; if single precision has "
               "rounded the coordinates, save the results in double precision",
               file, p + 1, tiling->origin[0] + tiling->vertices[*corners][0],
               tiling->origin[1] + tiling->vertices[*corners][1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int compare_ends(const void *left, const void *right)
{
  const PetscInt *a = ((const sonde_edge *)left)->ends, *b = ((const sonde_edge *)right)->ends;
  const PetscInt lower = PetscMin(a[0], a[1]) - PetscMin(b[0], b[1]);
  const PetscInt difference = lower ? lower : PetscMax(a[0], a[1]) - PetscMax(b[0], b[1]);

  return (difference > 0) - (difference < 0);
}

PetscInt sonde_tiling_edge(const sonde_tiling *tiling, PetscInt a, PetscInt b)
{
  const sonde_edge *found =
      bsearch(&(sonde_edge){.ends = {a, b}}, tiling->edges, tiling->edge_count, sizeof *found, compare_ends);

  return found ? (PetscInt)(found - tiling->edges) : -1;
}

/* Lists each polygon's own edges, with their corner in place of the second side, and joins the pairs. */
static PetscErrorCode find_edges(sonde_tiling *tiling, const char *file)
{
  const PetscInt corner_count = tiling->starts[tiling->polygon_count];
  sonde_edge *edges = tiling->edges;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < tiling->polygon_count; p++)
    for (PetscInt k = tiling->starts[p]; k < tiling->starts[p + 1]; k++)
      edges[k] = (sonde_edge){{tiling->corners[k], tiling->corners[sonde_tiling_next(tiling, p, k)]}, {p, k}};
  qsort(edges, corner_count, sizeof *edges, compare_ends);
  for (PetscInt k = 0; k < corner_count; k++) {
    const sonde_edge own = edges[k];
    sonde_edge *last = &edges[PetscMax(tiling->edge_count - 1, 0)];

    if (k == 0 || compare_ends(last, &own)) {
      edges[tiling->edge_count++] = (sonde_edge){{own.ends[0], own.ends[1]}, {own.sides[0], -1}};
    } else {
      sonde_insist(last->sides[1] < 0 && last->ends[0] == own.ends[1] && last->sides[0] != own.sides[0],
                   "%s: the cells %" PetscInt_FMT " and %" PetscInt_FMT " overlap at (%.9g, %.9g); mend the mesh or, "
                   "if single precision has rounded the coordinates, save the results in double precision",
                   file, last->sides[0] + 1, own.sides[0] + 1, tiling->origin[0] + tiling->vertices[own.ends[0]][0],
                   tiling->origin[1] + tiling->vertices[own.ends[0]][1]);
      last->sides[1] = own.sides[0];
    }
    tiling->rims[own.sides[1]] = tiling->edge_count - 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Orders the polygons along Morton's curve. */
static PetscErrorCode fill_boxes(sonde_tiling *tiling, PetscInt *keys)
{
  const double scale = ((1 << KEY_BITS) - 1) / fmax(tiling->extent[0], tiling->extent[1]);

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < tiling->polygon_count; p++) {
    const double *first = tiling->vertices[tiling->corners[tiling->starts[p]]];

    tiling->order[p] = p;
    for (int bit = 0; bit < 2 * KEY_BITS; bit++) keys[p] |= ((int)(scale * first[bit % 2]) >> bit / 2 & 1) << bit;
  }
  PetscCall(PetscSortIntWithArray(tiling->polygon_count, keys, tiling->order));
  for (PetscInt i = 0; i < tiling->polygon_count; i++) {
    double *box = tiling->boxes[i / RUN];

    if (i % RUN == 0) box[0] = box[1] = INFINITY;
    for (PetscInt k = tiling->starts[tiling->order[i]]; k < tiling->starts[tiling->order[i] + 1]; k++) {
      for (int d = 0; d < 2; d++) {
        box[d] = fmin(box[d], tiling->vertices[tiling->corners[k]][d]);
        box[2 + d] = fmax(box[2 + d], tiling->vertices[tiling->corners[k]][d]);
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_tiling_measure(sonde_tiling *tiling, const char *file, sonde_arena *arena)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, tiling->polygon_count, 1, &tiling->polygons));
  for (PetscInt p = 0; p < tiling->polygon_count; p++) PetscCall(shape_polygon(tiling, file, p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_tiling_complete(sonde_tiling *tiling, const char *file, sonde_arena *arena)
{
  const PetscInt count = tiling->polygon_count;
  PetscInt *keys;

  PetscFunctionBeginUser;
  PetscCall(move_origin(tiling, file));
  PetscCall(sonde_tiling_measure(tiling, file, arena));
  PetscCall(sonde_take(arena, tiling->starts[count], 1, &tiling->edges));
  PetscCall(sonde_take(arena, tiling->starts[count], 1, &tiling->rims));
  PetscCall(find_edges(tiling, file));
  PetscCall(sonde_take(arena, count, 1, &tiling->order));
  PetscCall(sonde_take(arena, count / RUN + 1, 1, &tiling->boxes));
  PetscCall(sonde_allocate(count, 1, &keys));
  sonde_call_finally(fill_boxes(tiling, keys), PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_segment sonde_tiling_segment(const sonde_tiling *tiling, PetscInt edge)
{
  return sonde_segment_between(tiling->vertices[tiling->edges[edge].ends[0]],
                               tiling->vertices[tiling->edges[edge].ends[1]]);
}

sonde_segment sonde_segment_between(const double a[2], const double b[2])
{
  const double length = sqrt(PetscSqr(b[0] - a[0]) + PetscSqr(b[1] - a[1]));

  return (sonde_segment){
      {a, b}, {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}, length, {(b[1] - a[1]) / length, (a[0] - b[0]) / length}};
}

void sonde_tiling_approach(const sonde_tiling *tiling, PetscInt polygon, const double position[2],
                           sonde_nearest *nearest)
{
  sonde_nearest found = {polygon, .distance = INFINITY};
  bool inside = false;

  for (PetscInt k = tiling->starts[polygon]; k < tiling->starts[polygon + 1]; k++) {
    const double *a = tiling->vertices[tiling->corners[k]];
    const double *b = tiling->vertices[tiling->corners[sonde_tiling_next(tiling, polygon, k)]];
    const double along[] = {b[0] - a[0], b[1] - a[1]}, to[] = {position[0] - a[0], position[1] - a[1]};
    const double share =
        PetscClipInterval((to[0] * along[0] + to[1] * along[1]) / (PetscSqr(along[0]) + PetscSqr(along[1])), 0, 1);
    const double distance = sqrt(PetscSqr(to[0] - share * along[0]) + PetscSqr(to[1] - share * along[1]));

    if (distance < found.distance)
      found = (sonde_nearest){polygon, {a[0] + share * along[0], a[1] + share * along[1]}, distance};
    if ((a[1] > position[1]) != (b[1] > position[1]) && to[0] < to[1] * along[0] / along[1]) inside = !inside;
  }
  if (inside) found = (sonde_nearest){polygon, {position[0], position[1]}, 0};
  if (found.distance < nearest->distance) *nearest = found;
}

static double box_distance(const double box[4], const double at[2])
{
  const double x = PetscMax(PetscMax(box[0] - at[0], at[0] - box[2]), 0);
  const double y = PetscMax(PetscMax(box[1] - at[1], at[1] - box[3]), 0);

  return sqrt(x * x + y * y);
}

/* The runs that hold the position are searched first, which mostly spares the others. */
sonde_nearest sonde_tiling_nearest(const sonde_tiling *tiling, const double position[2], const unsigned char *flags,
                                   unsigned mask)
{
  sonde_nearest nearest = {-1, .distance = INFINITY};

  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt first = 0; first < tiling->polygon_count && nearest.distance > 0; first += RUN) {
      const double distance = box_distance(tiling->boxes[first / RUN], position);

      if ((distance > 0) != pass || distance >= nearest.distance) continue;
      for (PetscInt i = first; i < PetscMin(first + RUN, tiling->polygon_count); i++)
        if (flags[tiling->order[i]] & mask) sonde_tiling_approach(tiling, tiling->order[i], position, &nearest);
    }
  }
  return nearest;
}
