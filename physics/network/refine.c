/* In plan, corner k of a polygon gets the quadrilateral between it, the middles of its two edges and the centroid. That
   child has the same depth and, by its share of the area, the same exchanges. The discharges between the children
   follow from their balance but for a circulation, which is chosen to come nearest to the parent's mean flow. A cell
   may have several smaller neighbours along one edge, which discontinuous elements do not mind.

   A layer is cut into thirds, so that what lay in its middle still does. Each has a third of the horizontal flows and
   of the exchanges, and the vertical discharge changes linearly from the top to the bottom. */
#include "physics/network/derive.h"

/* ---- Polygons ---- */

static void add_polygon(sonde_tiling *tiling, PetscInt *count, int corner_count, double (*ring)[2])
{
  const PetscInt first = tiling->starts[*count];

  for (int k = 0; k < corner_count; k++) {
    tiling->corners[first + k] = first + k;
    for (int d = 0; d < 2; d++) tiling->vertices[first + k][d] = ring[k][d];
  }
  tiling->starts[++*count] = first + corner_count;
}

static PetscErrorCode add_children(const sonde_derivation *d, PetscInt p, bool cut, PetscInt *count)
{
  const sonde_tiling *from = &d->from->tiling;
  const int n = (int)(from->starts[p + 1] - from->starts[p]);
  const double *centre = from->polygons[p].centre;
  double ring[SONDE_MAX_POLYGON][2], child[4][2];

  PetscFunctionBeginUser;
  for (int k = 0; k < n; k++) PetscCall(PetscArraycpy(ring[k], from->vertices[from->corners[from->starts[p] + k]], 2));
  if (!cut) add_polygon(&d->to->tiling, count, n, ring);
  for (int k = 0; k < n && cut; k++) {
    for (int i = 0; i < 2; i++) {
      child[0][i] = ring[k][i], child[2][i] = centre[i];
      child[1][i] = (ring[k][i] + ring[(k + 1) % n][i]) / 2, child[3][i] = (ring[k][i] + ring[(k + n - 1) % n][i]) / 2;
    }
    sonde_insist((child[0][0] - centre[0]) * (child[1][1] - centre[1]) >
                     (child[0][1] - centre[1]) * (child[1][0] - centre[0]),
                 "%s: the cell at (%.9g, %.9g) is too far from convex to be cut", d->to->file,
                 from->origin[0] + centre[0], from->origin[1] + centre[1]);
    add_polygon(&d->to->tiling, count, 4, child);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt bound_of(const PetscInt *bounds, PetscInt index)
{
  return bounds ? bounds[index] : index;
}

/* Cuts the chosen polygons or none, and gives the first child of each. */
static PetscErrorCode make_tiling(sonde_derivation *d, bool cutting, PetscInt **firsts)
{
  const sonde_network *from = d->from, *base = from->base;
  sonde_network *to = d->to;
  int64_t polygons = 0, corners = 0;
  PetscInt count = 0;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(&d->scratch, from->tiling.polygon_count + 1, 1, firsts));
  PetscCall(sonde_take(&to->arena, base->tiling.polygon_count + 1, 1, &to->children));
  for (int pass = 0; pass < 2; pass++) {
    if (pass) PetscCall(sonde_tiling_allocate(&to->tiling, to->file, corners, polygons, corners, &to->arena));
    for (PetscInt column = 0; column < base->tiling.polygon_count; column++) {
      const bool cut = cutting && (!d->chosen || d->chosen[column]);

      for (PetscInt p = bound_of(from->children, column); p < bound_of(from->children, column + 1); p++) {
        const int64_t n = from->tiling.starts[p + 1] - from->tiling.starts[p];

        polygons += cut ? n : 1, corners += cut ? 4 * n : n;
        if (pass) PetscCall(add_children(d, p, cut, &count));
        to->children[column + 1] = (*firsts)[p + 1] = count;
      }
    }
  }
  PetscCall(PetscArraycpy(to->tiling.origin, from->tiling.origin, 2));
  PetscCall(PetscArraycpy(to->tiling.extent, from->tiling.extent, 2));
  PetscCall(sonde_tiling_measure(&to->tiling, to->file, &to->arena));
  PetscCall(sonde_take(&to->arena, base->layer_count + 1, 1, &to->sublayers));
  for (PetscInt layer = 0; layer <= base->layer_count; layer++) to->sublayers[layer] = bound_of(from->sublayers, layer);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- In plan ---- */

typedef struct {
  sonde_derivation *d;
  PetscInt *firsts;
  PetscInt inherited;   /* the faces that come before those between the children of one cell */
  double *outflows;     /* by child, through those faces */
  double (*moments)[2]; /* by parent: ∫ q dA */
} splitter;

static PetscInt first_child(const splitter *work, PetscInt cell, PetscInt *count)
{
  const PetscInt polygons = work->d->from->tiling.polygon_count, *first = &work->firsts[cell % polygons];

  *count = first[1] - first[0];
  return cell / polygons * work->d->to->tiling.polygon_count + *first;
}

/* The child that borders one half of a segment. */
static PetscInt child_along(const splitter *work, PetscInt cell, const sonde_segment *segment, int half)
{
  const sonde_tiling *tiling = &work->d->to->tiling;
  const double at[] = {(segment->ends[half][0] + segment->middle[0]) / 2,
                       (segment->ends[half][1] + segment->middle[1]) / 2};
  sonde_nearest nearest = {-1, .distance = INFINITY};
  PetscInt count;

  if (cell < 0) return -1;
  const PetscInt first = first_child(work, cell, &count), polygon = first % tiling->polygon_count;
  for (PetscInt k = 0; k < count && count > 1; k++) sonde_tiling_approach(tiling, polygon + k, at, &nearest);
  return count > 1 ? first + nearest.polygon - polygon : first;
}

static void split_face(const splitter *work, PetscInt f)
{
  const sonde_face face = work->d->from->faces[f];
  sonde_face halves[] = {face, face};
  PetscInt count;

  if (face.edge < 0) {
    const PetscInt above = first_child(work, face.cells[0], &count), below = first_child(work, face.cells[1], &count);

    for (PetscInt k = 0; k < count; k++)
      sonde_derivation_add_face(work->d, (sonde_face){{above + k, below + k}, .edge = -1}, NULL,
                                (sonde_blend){{f}, {work->d->shares[above + k]}});
    return;
  }
  const sonde_segment whole = sonde_network_segment(work->d->from, f);
  for (int i = 0; i < 4; i++) halves[i / 2].cells[i % 2] = child_along(work, face.cells[i % 2], &whole, i / 2);
  if (halves[0].cells[0] == halves[1].cells[0] && halves[0].cells[1] == halves[1].cells[1]) {
    sonde_derivation_add_face(work->d, *halves, &whole, (sonde_blend){{f}, {1}});
    return;
  }
  sonde_derivation_add_face(work->d, halves[0], &(sonde_segment){.ends = {whole.ends[0], whole.middle}},
                            (sonde_blend){{f}, {0.5}});
  sonde_derivation_add_face(work->d, halves[1], &(sonde_segment){.ends = {whole.middle, whole.ends[1]}},
                            (sonde_blend){{f}, {0.5}});
}

/* Each runs from the middle of an edge to the centroid. */
static void add_spokes(const splitter *work, PetscInt cell)
{
  const sonde_tiling *tiling = &work->d->to->tiling;
  PetscInt n;
  const PetscInt first = first_child(work, cell, &n);

  for (PetscInt k = 0; k < n && n > 1; k++) {
    double(*ring)[2] = &tiling->vertices[tiling->starts[(first + k) % tiling->polygon_count]];

    sonde_derivation_add_face(work->d, (sonde_face){.cells = {first + k, first + (k + 1) % n}},
                              &(sonde_segment){.ends = {ring[1], ring[2]}}, (sonde_blend){0});
  }
}

static void sum_outflows(const splitter *work, const double *discharges)
{
  const sonde_derivation *d = work->d;

  for (PetscInt f = 0; f < work->inherited; f++) {
    const sonde_face *face = &d->to->faces[f];

    for (int side = 0; side < 2 && face->edge >= 0 && face->cells[side] >= 0; side++) {
      const PetscInt parent = d->parents[face->cells[side]];
      const double out = side ? -discharges[f] : discharges[f],
                   *centre = sonde_network_polygon(d->from, parent)->centre;

      work->outflows[face->cells[side]] += out;
      for (int i = 0; i < 2; i++)
        work->moments[parent][i] += out * ((d->to->ends[f][0][i] + d->to->ends[f][1][i]) / 2 - centre[i]);
    }
  }
}

static void balance_spokes(const splitter *work, double *discharges)
{
  const sonde_derivation *d = work->d;

  for (PetscInt f = work->inherited, n; f < d->to->face_count; f += n) {
    const PetscInt parent = d->parents[d->to->faces[f].cells[0]], first = first_child(work, parent, &n);
    const double *moment = work->moments[parent], area = sonde_network_polygon(d->from, parent)->area;
    double loss = 0, sum = 0, circulation = 0;

    for (PetscInt k = 0; k < n; k++) loss += work->outflows[first + k];
    for (PetscInt k = 0; k < n; k++) {
      double(*ends)[2] = d->to->ends[f + k];

      discharges[f + k] = sum += d->shares[first + k] * loss - work->outflows[first + k];
      circulation += ((moment[1] * (ends[0][0] - ends[1][0]) - moment[0] * (ends[0][1] - ends[1][1])) / area - sum) / n;
    }
    for (PetscInt k = 0; k < n; k++) discharges[f + k] += circulation;
  }
}

static PetscErrorCode split_plan(sonde_derivation *d)
{
  const sonde_network *from = d->from;
  sonde_network *to = d->to;
  splitter work = {.d = d};
  size_t room = 0;
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(make_tiling(d, true, &work.firsts));
  for (const sonde_face *face = from->faces; face < from->faces + from->face_count; face++)
    first_child(&work, face->cells[0], &n), room += face->edge < 0 ? n : 2;
  PetscCall(
      sonde_derivation_allocate(d, from->layer_count, room + (size_t)from->layer_count * to->tiling.polygon_count));
  for (PetscInt c = 0; c < from->cell_count; c++)
    for (PetscInt first = first_child(&work, c, &n), child = first; child < first + n; child++)
      d->parents[child] = c,
      d->shares[child] = sonde_network_polygon(to, child)->area / sonde_network_polygon(from, c)->area;
  for (PetscInt f = 0; f < from->face_count; f++) split_face(&work, f);
  work.inherited = to->face_count;
  for (PetscInt c = 0; c < from->cell_count; c++)
    if (from->flags[c] & SONDE_CARRIES) add_spokes(&work, c);
  PetscCall(sonde_derivation_inherit(d, from->period_count));
  PetscCall(sonde_take(&d->scratch, to->cell_count, 1, &work.outflows));
  PetscCall(sonde_take(&d->scratch, from->cell_count, 1, &work.moments));
  for (PetscInt period = 0; period < from->period_count; period++) {
    double *discharges = &to->discharges[(size_t)period * to->face_count];

    sonde_derivation_fill(d, from, period);
    PetscCall(PetscArrayzero(work.outflows, to->cell_count));
    PetscCall(PetscArrayzero(work.moments, from->cell_count));
    sum_outflows(&work, discharges);
    balance_spokes(&work, discharges);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_refine(const sonde_network *network, const bool *columns, sonde_network **fine)
{
  return sonde_derive(network, columns, split_plan, fine);
}

/* ---- Layers ---- */

/* `firsts` has the first new layer of each old one. `ceilings` and `floors` get each cell's vertical faces, from 1. */
static void stack_faces(const sonde_derivation *d, const PetscInt *firsts, PetscInt *ceilings, PetscInt *floors)
{
  const sonde_network *from = d->from;
  const PetscInt P = from->tiling.polygon_count;

  for (PetscInt f = 0; f < from->face_count; f++) {
    const PetscInt *cells = from->faces[f].cells, *own = &firsts[cells[0] / P];

    if (from->faces[f].edge < 0) {
      const sonde_face face = {{(own[1] - 1) * P + cells[0] % P, firsts[cells[1] / P] * P + cells[1] % P}, .edge = -1};

      floors[cells[0]] = ceilings[cells[1]] = f + 1;
      sonde_derivation_add_face(d, face, NULL, (sonde_blend){{f}, {1}});
      continue;
    }
    const sonde_segment segment = sonde_network_segment(from, f);
    for (PetscInt layer = own[0]; layer < own[1]; layer++) {
      sonde_face face = from->faces[f];

      for (int side = 0; side < 2 && cells[side] >= 0; side++) face.cells[side] = layer * P + cells[side] % P;
      sonde_derivation_add_face(d, face, &segment, (sonde_blend){{f}, {1.0 / (own[1] - own[0])}});
    }
  }
  for (PetscInt c = 0; c < from->cell_count; c++)
    for (PetscInt layer = firsts[c / P] + 1; layer < firsts[c / P + 1] && from->flags[c] & SONDE_CARRIES; layer++) {
      const PetscInt above = layer - firsts[c / P];
      const double depth = above / 3.0;

      sonde_derivation_add_face(
          d, (sonde_face){{(layer - 1) * P + c % P, layer * P + c % P}, .edge = -1}, NULL,
          (sonde_blend){{ceilings[c] - 1, floors[c] - 1}, {(ceilings[c] > 0) * (1 - depth), (floors[c] > 0) * depth}});
    }
}

/* It is the mean water that is divided, and not the cell. */
static void set_heights(const sonde_derivation *d, const PetscInt *firsts)
{
  const sonde_network *from = d->from, *to = d->to;
  const PetscInt P = from->tiling.polygon_count;

  for (PetscInt c = 0; c < to->cell_count; c++) {
    const PetscInt parent = d->parents[c], below = firsts[parent / P + 1] - 1 - c / P;
    const double height = d->shares[c] * fmin(from->tops[parent] - from->bottoms[parent],
                                              sonde_network_depth(from, parent, from->mean_volumes[parent]));

    to->bottoms[c] += below * height;
    if (c / P > firsts[parent / P]) to->tops[c] = to->bottoms[c] + height;
  }
}

static PetscErrorCode split_layers(sonde_derivation *d)
{
  const sonde_network *from = d->from;
  const PetscInt P = from->tiling.polygon_count;
  sonde_network *to = d->to;
  PetscInt *firsts, *faces;

  PetscFunctionBeginUser;
  PetscCall(make_tiling(d, false, &firsts));
  PetscCall(sonde_take(&d->scratch, from->layer_count + 1, 1, &firsts));
  PetscCall(sonde_take(&d->scratch, from->cell_count, 2, &faces));
  for (PetscInt layer = 0; layer < from->layer_count; layer++)
    firsts[layer + 1] = firsts[layer] + (!d->chosen || d->chosen[layer] ? 3 : 1);
  for (PetscInt layer = 0; layer <= from->base->layer_count; layer++)
    to->sublayers[layer] = firsts[to->sublayers[layer]];
  PetscCall(sonde_derivation_allocate(d, firsts[from->layer_count],
                                      3 * (size_t)from->face_count + 2 * (size_t)from->cell_count));
  for (PetscInt c = 0; c < from->cell_count; c++)
    for (PetscInt first = firsts[c / P], end = firsts[c / P + 1], layer = first; layer < end; layer++)
      d->parents[layer * P + c % P] = c, d->shares[layer * P + c % P] = 1.0 / (end - first);
  stack_faces(d, firsts, faces, faces + from->cell_count);
  PetscCall(sonde_derivation_inherit(d, from->period_count));
  set_heights(d, firsts);
  for (PetscInt period = 0; period < from->period_count; period++) sonde_derivation_fill(d, from, period);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_refine_layers(const sonde_network *network, const bool *layers, sonde_network **fine)
{
  return sonde_derive(network, layers, split_layers, fine);
}
