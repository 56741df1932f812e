/* A part of a network, in whole columns. A face that led out of it becomes an outer one. */
#include "physics/network/derive.h"
#include "physics/network/read/readers.h"
#include "physics/network/stream.h"

enum { FEWEST_CELLS = 8000 }; /* of a network that is worth cropping */

static const double largest_share = 0.7;

typedef struct {
  sonde_derivation *d;
  PetscInt *polygons, *vertices; /* their numbers in the part, from 1; or 0 */
  PetscSegBuffer withdrawals;
  int cut;
} cropper;

static PetscInt cell_of(const cropper *work, PetscInt cell)
{
  const PetscInt count = work->d->from->tiling.polygon_count, polygon = cell < 0 ? 0 : work->polygons[cell % count];

  return polygon ? cell / count * work->d->to->tiling.polygon_count + polygon - 1 : -1;
}

static PetscErrorCode crop_tiling(const cropper *work)
{
  const sonde_tiling *from = &work->d->from->tiling;
  sonde_network *part = work->d->to;
  sonde_tiling *to = &part->tiling;
  PetscInt polygons = 0, vertices = 0, corners = 0;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < from->polygon_count; p++) {
    if (work->d->chosen[p]) work->polygons[p] = ++polygons;
    for (PetscInt k = from->starts[p]; k < from->starts[p + 1] && work->polygons[p]; k++, corners++)
      if (!work->vertices[from->corners[k]]) work->vertices[from->corners[k]] = ++vertices;
  }
  PetscCall(sonde_tiling_allocate(to, part->file, vertices, polygons, corners, &part->arena));
  PetscCall(sonde_take(&part->arena, polygons, 1, &part->origins));
  for (PetscInt v = 0; v < from->vertex_count; v++)
    if (work->vertices[v]) PetscCall(PetscArraycpy(to->vertices[work->vertices[v] - 1], from->vertices[v], 2));
  for (PetscInt p = 0, own; p < from->polygon_count; p++) {
    if (!(own = work->polygons[p])) continue;
    part->origins[own - 1] = p, to->starts[own] = to->starts[own - 1];
    for (PetscInt k = from->starts[p]; k < from->starts[p + 1]; k++)
      to->corners[to->starts[own]++] = work->vertices[from->corners[k]] - 1;
  }
  PetscCall(PetscArraycpy(to->origin, from->origin, 2));
  PetscCall(sonde_tiling_complete(to, part->file, &part->arena));
  if (work->d->from->markers) PetscCall(sonde_take(&part->arena, polygons, 1, &part->markers));
  for (PetscInt i = 0; part->markers && i < 2 * polygons; i++)
    part->markers[i / 2][i % 2] =
        work->d->from->markers[part->origins[i / 2]][i % 2] + from->origin[i % 2] - to->origin[i % 2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void crop_face(const cropper *work, PetscInt f)
{
  const sonde_network *whole = work->d->from, *part = work->d->to;
  const sonde_face *given = &whole->faces[f];
  sonde_face face = {{cell_of(work, given->cells[0]), cell_of(work, given->cells[1])}, -1, given->exchange};
  bool turned = false;

  if (face.cells[0] < 0 && face.cells[1] < 0) return;
  for (int side = 0; side < 2; side++)
    if (given->cells[side] >= 0 && !(whole->flags[given->cells[side]] & SONDE_CARRIES)) return;
  if (given->edge >= 0) {
    const PetscInt *ends = whole->tiling.edges[given->edge].ends;

    face.edge = sonde_tiling_edge(&part->tiling, work->vertices[ends[0]] - 1, work->vertices[ends[1]] - 1);
    turned = part->tiling.edges[face.edge].ends[0] != work->vertices[ends[0]] - 1;
    if (given->cells[1] >= 0 && PetscMin(face.cells[0], face.cells[1]) < 0) face.exchange = work->cut;
  }
  sonde_derivation_add_face(work->d, (sonde_face){{face.cells[turned], face.cells[!turned]}, face.edge, face.exchange},
                            NULL, (sonde_blend){{f}, {turned ? -1 : 1}});
}

static PetscErrorCode crop_period(void *context, const sonde_network *record, PetscInt period, size_t count,
                                  const sonde_withdrawal *withdrawals)
{
  const cropper *work = context;
  sonde_withdrawal *added;

  PetscFunctionBeginUser;
  sonde_insist(record->face_count == work->d->from->face_count && period < work->d->to->period_count,
               "%s has changed while it was read; let the model finish", record->file);
  sonde_derivation_fill(work->d, record, period);
  for (const sonde_withdrawal *w = withdrawals; count && w < withdrawals + count; w++) {
    const PetscInt destination = cell_of(work, w->destination);

    if (cell_of(work, w->cell) < 0) continue;
    PetscCall(PetscSegBufferGet(work->withdrawals, 1, &added));
    *added = (sonde_withdrawal){cell_of(work, w->cell), destination,
                                w->destination >= 0 && destination < 0 ? work->cut : w->exchange, w->rate};
  }
  PetscCall(sonde_buffer_size(work->withdrawals, &work->d->to->withdrawal_starts[period + 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode crop_periods(cropper *work)
{
  const sonde_network *whole = work->d->from;
  sonde_network *part = work->d->to;

  PetscFunctionBeginUser;
  if (whole->stream) {
    sonde_stream stream = {.visit = crop_period, .context = work};
    sonde_network again = {whole->comm, whole->file, .stream = &stream};

    sonde_call_finally(sonde_modflow_read(&whole->stream->options, &again.arena, &again),
                       sonde_arena_release(&again.arena));
  }
  for (PetscInt period = 0; period < whole->period_count && !whole->stream; period++) {
    const size_t first = whole->withdrawal_starts[period], count = whole->withdrawal_starts[period + 1] - first;

    PetscCall(crop_period(work, whole, period, count, count ? whole->withdrawals + first : NULL));
  }
  PetscCall(sonde_take(&part->arena, part->withdrawal_starts[part->period_count], 1, &part->withdrawals));
  PetscCall(PetscSegBufferExtractTo(work->withdrawals, part->withdrawals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode crop(sonde_derivation *d)
{
  const sonde_network *whole = d->from;
  sonde_network *part = d->to;
  cropper work = {.d = d};
  size_t room = 0;

  PetscFunctionBeginUser;
  part->base = part, part->summary = whole->summary, part->summary.caution_count = 0;
  PetscCall(PetscArraycpy(part->exchanges, whole->exchanges, SONDE_MAX_EXCHANGES));
  work.cut = (int)(sonde_network_exchange(part, "the edge of the cells that were solved") - part->exchanges);
  PetscCall(sonde_take(&d->scratch, whole->tiling.polygon_count, 1, &work.polygons));
  PetscCall(sonde_take(&d->scratch, whole->tiling.vertex_count, 1, &work.vertices));
  PetscCall(crop_tiling(&work));
  for (const sonde_face *face = whole->faces; face < whole->faces + whole->face_count; face++)
    room += cell_of(&work, face->cells[0]) >= 0 || cell_of(&work, face->cells[1]) >= 0;
  PetscCall(sonde_derivation_allocate(d, whole->layer_count, room));
  for (PetscInt c = 0, P = part->tiling.polygon_count; c < part->cell_count; c++)
    d->parents[c] = c / P * whole->tiling.polygon_count + part->origins[c % P], d->shares[c] = 1;
  for (PetscInt f = 0; f < whole->face_count; f++) crop_face(&work, f);
  PetscCall(sonde_derivation_inherit(d, whole->stream ? whole->stream->period_count : whole->period_count));
  PetscCall(PetscSegBufferCreate(sizeof(sonde_withdrawal), 1024, &work.withdrawals));
  sonde_call_finally(crop_periods(&work), PetscSegBufferDestroy(&work.withdrawals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_crop(const sonde_network *whole, const bool *columns, sonde_network **part)
{
  PetscInt kept = 0, fewest = FEWEST_CELLS;

  PetscFunctionBeginUser;
  *part = NULL;
  PetscCall(PetscOptionsGetInt(NULL, "flow_", "-crop_from", &fewest, NULL));
  for (PetscInt c = 0; c < whole->cell_count; c++)
    kept += whole->rows[c] >= 0 && columns[c % whole->tiling.polygon_count];
  if (whole->stream || (whole->row_count >= fewest && kept <= largest_share * whole->row_count))
    PetscCall(sonde_derive(whole, columns, crop, part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t sonde_network_restrict(const sonde_network *network, const bool *columns, double *values)
{
  size_t kept = 0;

  for (PetscInt c = 0, active = 0; c < network->cell_count; active += network->flags[c++] != 0) {
    const PetscInt p = c % network->tiling.polygon_count;

    if (network->flags[c] && columns[network->origins ? network->origins[p] : p]) values[kept++] = values[active];
  }
  return kept;
}
