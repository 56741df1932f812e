/* Corner k of a polygon gets the quadrilateral between it, the middles of its two edges and the centroid. That child
   has the same depth and, by its share of the area, the same exchanges. The discharges between the children follow from
   their balance but for a circulation, which is chosen to come nearest to the parent's mean flow. */
#include "physics/network/cells.h"

typedef struct {
  const sonde_network *coarse;
  sonde_network *fine;
  double (*outflows)[2]; /* by child cell: through its half of the edge to the next corner, and of that before */
} splitter;

static PetscErrorCode cut_polygons(const sonde_network *coarse, sonde_network *fine)
{
  const sonde_tiling *from = &coarse->tiling;
  const PetscInt count = from->starts[from->polygon_count], middles = from->vertex_count;
  const PetscInt centres = middles + from->edge_count;
  sonde_tiling *to = &fine->tiling;

  PetscFunctionBeginUser;
  PetscCall(sonde_tiling_allocate(to, fine->file, (int64_t)centres + from->polygon_count, count, 4 * (int64_t)count,
                                  &fine->arena));
  PetscCall(PetscArraycpy(to->origin, from->origin, 2));
  PetscCall(PetscArraycpy(to->vertices, from->vertices, from->vertex_count));
  for (PetscInt e = 0; e < from->edge_count; e++)
    for (int d = 0; d < 2; d++) to->vertices[middles + e][d] = sonde_tiling_segment(from, e).middle[d];
  for (PetscInt p = 0; p < from->polygon_count; p++) {
    const double *centre = from->polygons[p].centre;

    PetscCall(PetscArraycpy(to->vertices[centres + p], centre, 2));
    for (PetscInt k = from->starts[p], before = from->starts[p + 1] - 1; k < from->starts[p + 1]; before = k++) {
      const PetscInt ring[] = {from->corners[k], middles + from->rims[k], centres + p, middles + from->rims[before]};
      const double *a = to->vertices[ring[0]], *b = to->vertices[ring[1]];

      sonde_insist((a[0] - centre[0]) * (b[1] - centre[1]) > (a[1] - centre[1]) * (b[0] - centre[0]),
                   "%s: the cell at (%.9g, %.9g) is too far from convex to be cut", fine->file,
                   from->origin[0] + centre[0], from->origin[1] + centre[1]);
      PetscCall(PetscArraycpy(&to->corners[4 * k], ring, 4));
      to->starts[k + 1] = 4 * (k + 1);
    }
  }
  PetscCall(sonde_tiling_complete(to, fine->file, &fine->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void children_of(const splitter *work, PetscInt cell, PetscInt *first, PetscInt *end)
{
  const sonde_tiling *tiling = &work->coarse->tiling;
  const PetscInt above = cell / tiling->polygon_count * work->fine->tiling.polygon_count;

  *first = above + tiling->starts[cell % tiling->polygon_count];
  *end = above + tiling->starts[cell % tiling->polygon_count + 1];
}

static double share_of(const splitter *work, PetscInt cell, PetscInt child)
{
  return sonde_network_polygon(work->fine, child)->area / sonde_network_polygon(work->coarse, cell)->area;
}

static PetscErrorCode inherit(const splitter *work, const double *values, PetscInt rows, bool shared, double **copies)
{
  const size_t count = work->coarse->cell_count, fine_count = work->fine->cell_count;
  PetscInt first, end;

  PetscFunctionBeginUser;
  if (!values) PetscFunctionReturn(PETSC_SUCCESS);
  if (!*copies) PetscCall(sonde_take(&work->fine->arena, rows, fine_count, copies));
  for (PetscInt c = 0; c < work->coarse->cell_count; c++) {
    children_of(work, c, &first, &end);
    for (PetscInt child = first; child < end; child++)
      for (PetscInt row = 0; row < rows; row++)
        (*copies)[row * fine_count + child] = values[row * count + c] * (shared ? share_of(work, c, child) : 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The child at one of a cell's vertices. */
static PetscInt child_at(const splitter *work, PetscInt cell, PetscInt vertex)
{
  PetscInt child, end;

  if (cell < 0) return -1;
  children_of(work, cell, &child, &end);
  while (work->coarse->tiling.corners[child % work->fine->tiling.polygon_count] != vertex) child++;
  return child;
}

/* Lists a face with its cells in the order of its edge, and gives it the discharge from its first cell as given. */
static void add_face(const splitter *work, PetscInt period, PetscInt *count, sonde_face face, double discharge)
{
  sonde_network *fine = work->fine;
  const bool turned =
      face.edge >= 0 && fine->tiling.edges[face.edge].sides[0] != face.cells[0] % fine->tiling.polygon_count;

  if (fine->faces) {
    fine->faces[*count] = (sonde_face){{face.cells[turned], face.cells[!turned]}, face.edge, face.exchange};
    fine->discharges[(size_t)period * fine->face_count + *count] = turned ? -discharge : discharge;
  }
  ++*count;
}

static void split_face(const splitter *work, PetscInt period, PetscInt index, PetscInt *count)
{
  const sonde_network *coarse = work->coarse;
  const sonde_face face = coarse->faces[index];
  const double discharge = coarse->discharges[(size_t)period * coarse->face_count + index];
  PetscInt above, below, end;

  if (face.edge < 0) {
    children_of(work, face.cells[1], &below, &end);
    children_of(work, face.cells[0], &above, &end);
    for (; above < end; above++, below++)
      add_face(work, period, count, (sonde_face){{above, below}, .edge = -1},
               discharge * share_of(work, face.cells[0], above));
    return;
  }
  for (int half = 0; half < 2; half++) {
    const PetscInt vertex = coarse->tiling.edges[face.edge].ends[half];
    const PetscInt left = child_at(work, face.cells[0], vertex), right = child_at(work, face.cells[1], vertex);
    const PetscInt edge = sonde_tiling_edge(&work->fine->tiling, vertex, coarse->tiling.vertex_count + face.edge);

    add_face(work, period, count, (sonde_face){{left, right}, edge, face.exchange}, discharge / 2);
    work->outflows[left][half] += discharge / 2;
    if (right >= 0) work->outflows[right][!half] -= discharge / 2;
  }
}

static void join_children(const splitter *work, PetscInt period, PetscInt cell, PetscInt *count)
{
  const sonde_tiling *tiling = &work->fine->tiling;
  const sonde_polygon *parent = sonde_network_polygon(work->coarse, cell);
  double spokes[SONDE_MAX_POLYGON][2], passed[SONDE_MAX_POLYGON], mean[2] = {0}, loss = 0, sum = 0, circulation = 0;
  PetscInt first, end;

  children_of(work, cell, &first, &end);
  const PetscInt n = end - first, polygon = first % tiling->polygon_count;
  for (PetscInt k = 0; k < n; k++) {
    const double out = 2 * work->outflows[first + k][0];

    loss += out;
    for (int d = 0; d < 2; d++) {
      spokes[k][d] = tiling->vertices[tiling->corners[4 * (polygon + k) + 1]][d] - parent->centre[d];
      mean[d] += out * spokes[k][d] / parent->area;
    }
  }
  for (PetscInt k = 0; k < n; k++) {
    sum += share_of(work, cell, first + k) * loss - work->outflows[first + k][0] - work->outflows[first + k][1];
    passed[k] = sum;
    circulation += (mean[1] * spokes[k][0] - mean[0] * spokes[k][1] - sum) / n;
  }
  for (PetscInt k = 0; k < n; k++)
    add_face(work, period, count,
             (sonde_face){{first + k, first + (k + 1) % n}, .edge = tiling->rims[4 * (polygon + k) + 1]},
             passed[k] + circulation);
}

/* Only counts the faces, until there is room for them. */
static PetscErrorCode split_period(const splitter *work, PetscInt period, PetscInt *count)
{
  PetscFunctionBeginUser;
  *count = 0;
  PetscCall(PetscArrayzero(work->outflows, work->fine->cell_count));
  for (PetscInt f = 0; f < work->coarse->face_count; f++) split_face(work, period, f, count);
  for (PetscInt c = 0; c < work->coarse->cell_count; c++)
    if (work->coarse->flags[c] & SONDE_CARRIES) join_children(work, period, c, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode split(splitter *work)
{
  const sonde_network *coarse = work->coarse;
  const PetscInt periods = coarse->period_count, base_count = coarse->base->tiling.polygon_count;
  sonde_network *fine = work->fine;
  PetscInt first, end, count;

  PetscFunctionBeginUser;
  PetscCall(cut_polygons(coarse, fine));
  PetscCall(sonde_network_allocate_cells(fine, coarse->layer_count));
  for (PetscInt c = 0; c < coarse->cell_count; c++)
    for (children_of(work, c, &first, &end); first < end; first++) fine->flags[first] = coarse->flags[c];
  PetscCall(sonde_take(&fine->arena, base_count + 1, 1, &fine->children));
  for (PetscInt p = 0; p <= base_count; p++)
    fine->children[p] = coarse->tiling.starts[coarse->children ? coarse->children[p] : p];
  PetscCall(sonde_allocate(fine->cell_count, 1, &work->outflows));
  PetscCall(split_period(work, 0, &fine->face_count));
  PetscCall(sonde_network_allocate_periods(fine, periods));
  PetscCall(sonde_take(&fine->arena, fine->face_count, 1, &fine->faces));
  for (PetscInt period = 0; period < periods; period++) PetscCall(split_period(work, period, &count));
  PetscCall(PetscArraycpy(fine->times, coarse->times, periods + 1));
  PetscCall(inherit(work, coarse->volumes, periods + 1, true, &fine->volumes));
  PetscCall(inherit(work, coarse->sinks, periods, true, &fine->sinks));
  PetscCall(inherit(work, coarse->porosities, 1, false, &fine->porosities));
  PetscCall(inherit(work, coarse->tops, 1, false, &fine->tops));
  PetscCall(inherit(work, coarse->bottoms, 1, false, &fine->bottoms));
  PetscCall(sonde_network_finish(fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_refine(const sonde_network *network, sonde_network **fine)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(fine));
  **fine = (sonde_network){network->comm, network->base->file, .base = network->base};
  splitter work = {.coarse = network, .fine = *fine};
  const PetscErrorCode status = split(&work);
  PetscCall(PetscFree(work.outflows));
  sonde_call_or_undo(status, sonde_network_destroy(fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
