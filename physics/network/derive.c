#include "physics/network/derive.h"

PetscErrorCode sonde_derive(const sonde_network *from, const bool *chosen, PetscErrorCode (*make)(sonde_derivation *),
                            sonde_network **to)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(to));
  **to = (sonde_network){from->comm, from->file, .base = from->base};
  sonde_derivation d = {.from = from, .to = *to, .chosen = chosen};
  const PetscErrorCode status = make(&d);
  PetscCall(sonde_arena_release(&d.scratch));
  sonde_call_or_undo(status ? status : sonde_network_finish(*to), sonde_network_destroy(to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_derivation_allocate(sonde_derivation *d, PetscInt layer_count, size_t face_room)
{
  sonde_network *to = d->to;

  PetscFunctionBeginUser;
  PetscCall(sonde_network_allocate_cells(to, layer_count));
  PetscCall(sonde_take(&d->scratch, to->cell_count, 1, &d->parents));
  PetscCall(sonde_take(&d->scratch, to->cell_count, 1, &d->shares));
  PetscCall(sonde_take(&d->scratch, face_room, 1, &d->blends));
  PetscCall(sonde_take(&to->arena, face_room, 1, &to->faces));
  if (to->base != to) PetscCall(sonde_take(&to->arena, face_room, 1, &to->ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_derivation_add_face(const sonde_derivation *d, sonde_face face, const sonde_segment *segment,
                               sonde_blend blend)
{
  const PetscInt f = d->to->face_count++;

  d->to->faces[f] = face;
  d->blends[f] = blend;
  for (int i = 0; i < 4 && segment; i++) d->to->ends[f][i / 2][i % 2] = segment->ends[i / 2][i % 2];
}

PetscErrorCode sonde_derivation_inherit(const sonde_derivation *d, PetscInt period_count)
{
  const sonde_network *from = d->from;
  sonde_network *to = d->to;
  const double *const given[] = {from->porosities, from->tops, from->bottoms, from->conductivities};
  double **const taken[] = {&to->porosities, &to->tops, &to->bottoms, &to->conductivities};

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < to->cell_count; c++) to->flags[c] = from->flags[d->parents[c]];
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(given); i++) {
    if (given[i]) PetscCall(sonde_take(&to->arena, to->cell_count, 1, taken[i]));
    for (PetscInt c = 0; given[i] && c < to->cell_count; c++) (*taken[i])[c] = given[i][d->parents[c]];
  }
  PetscCall(sonde_network_allocate_periods(to, period_count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_derivation_fill(const sonde_derivation *d, const sonde_network *record, PetscInt period)
{
  const sonde_network *to = d->to;
  const size_t slot = sonde_network_slot(record, period), given = record->cell_count, count = to->cell_count;
  const double *discharges = &record->discharges[slot * record->face_count];

  to->times[period + 1] = record->times[period + 1];
  for (size_t c = 0; c < count; c++) {
    for (size_t i = 0; i < 2; i++)
      to->volumes[(period + i) * count + c] = d->shares[c] * record->volumes[(slot + i) * given + d->parents[c]];
    to->sinks[period * count + c] = d->shares[c] * record->sinks[slot * given + d->parents[c]];
  }
  for (PetscInt f = 0; f < to->face_count; f++)
    for (int i = 0; i < 2; i++)
      if (d->blends[f].weights[i] != 0)
        to->discharges[(size_t)period * to->face_count + f] +=
            d->blends[f].weights[i] * discharges[d->blends[f].faces[i]];
}
