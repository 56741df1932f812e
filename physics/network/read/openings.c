/* Velocities at a wall cross it a little, most of all at corners and on stair-stepped banks. A stretch is open if the
   flow crosses it squarely or carries much of the river, and never if it carries next to nothing. */
#include "physics/network/read/openings.h"

static const double least_cosine = 0.35, square_cosine = 0.9;
static const double much = 0.2, next_to_nothing = 0.003; /* of the strongest stretch */

typedef struct {
  PetscInt parent, edge_count;
  double across, speed, middle[2];
  sonde_exchange *exchange;
} stretch;

static stretch *stretch_at(stretch *by_vertex, PetscInt vertex)
{
  while (by_vertex[vertex].parent != vertex)
    vertex = by_vertex[vertex].parent = by_vertex[by_vertex[vertex].parent].parent;
  return &by_vertex[vertex];
}

static void join(stretch *by_vertex, const sonde_edge *edge)
{
  stretch_at(by_vertex, edge->ends[0])->parent = stretch_at(by_vertex, edge->ends[1])->parent;
}

static PetscErrorCode start_stretches(const sonde_tiling *tiling, sonde_arena *scratch, stretch **by_vertex)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_take(scratch, tiling->vertex_count, 1, by_vertex));
  for (PetscInt v = 0; v < tiling->vertex_count; v++) (*by_vertex)[v].parent = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_openings_find(const sonde_tiling *tiling, const double *across, const double *along,
                                   sonde_arena *scratch, sonde_edge_kind *kinds)
{
  const sonde_edge *edges = tiling->edges;
  double strongest = 0;
  stretch *by_vertex;

  PetscFunctionBeginUser;
  PetscCall(start_stretches(tiling, scratch, &by_vertex));
  for (PetscInt e = 0; e < tiling->edge_count; e++) {
    if (edges[e].sides[1] >= 0 || kinds[e] != SONDE_EDGE_UNKNOWN) continue;
    if (across[e] > least_cosine * hypot(across[e], along[e]))
      join(by_vertex, &edges[e]);
    else
      kinds[e] = SONDE_EDGE_WALL;
  }
  for (PetscInt e = 0; e < tiling->edge_count; e++) {
    if (edges[e].sides[1] >= 0 || kinds[e] != SONDE_EDGE_UNKNOWN) continue;
    stretch *own = stretch_at(by_vertex, edges[e].ends[0]);
    own->edge_count++;
    own->speed += hypot(across[e], along[e]);
    strongest = fmax(strongest, own->across += across[e]);
  }
  for (PetscInt e = 0; e < tiling->edge_count; e++) {
    if (edges[e].sides[1] >= 0 || kinds[e] != SONDE_EDGE_UNKNOWN) continue;
    const stretch *own = stretch_at(by_vertex, edges[e].ends[0]);
    const bool square = own->edge_count > 1 && own->across > square_cosine * own->speed;
    kinds[e] = own->across >= (square ? next_to_nothing : much) * strongest ? SONDE_EDGE_OPEN : SONDE_EDGE_WALL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_openings_list(sonde_network *network, sonde_arena *scratch)
{
  const sonde_tiling *tiling = &network->tiling;
  const sonde_face *end = network->faces + network->face_count;
  stretch *by_vertex;

  PetscFunctionBeginUser;
  PetscCall(start_stretches(tiling, scratch, &by_vertex));
  for (const sonde_face *face = network->faces; face < end; face++)
    if (face->cells[1] < 0) join(by_vertex, &tiling->edges[face->edge]);
  for (const sonde_face *face = network->faces; face < end; face++) {
    if (face->cells[1] >= 0) continue;
    stretch *own = stretch_at(by_vertex, tiling->edges[face->edge].ends[0]);
    own->edge_count++;
    for (int d = 0; d < 2; d++)
      own->middle[d] += tiling->origin[d] + sonde_tiling_segment(tiling, face->edge).middle[d];
  }
  for (sonde_face *face = network->faces; face < end; face++) {
    char name[sizeof network->exchanges->name];

    if (face->cells[1] >= 0) continue;
    stretch *own = stretch_at(by_vertex, tiling->edges[face->edge].ends[0]);
    snprintf(name, sizeof name, "%" PetscInt_FMT " open edge%s around (%.7g, %.7g)", own->edge_count,
             own->edge_count > 1 ? "s" : "", own->middle[0] / own->edge_count, own->middle[1] / own->edge_count);
    if (!own->exchange) own->exchange = sonde_network_exchange(network, name);
    face->exchange = (int)(own->exchange - network->exchanges);
    for (PetscInt period = 0; period < network->period_count; period++) {
      const double out = network->discharges[(size_t)period * network->face_count + (face - network->faces)];

      *(out > 0 ? &own->exchange->out : &own->exchange->in) += fabs(out) * sonde_network_share(network, period);
    }
    if (network->period_count > 1 && own->exchange->out > 0)
      own->exchange->returns = fmin(own->exchange->in / own->exchange->out, 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
