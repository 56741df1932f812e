/* Where a plume can go: the cells that water reaches from the source by the final time, and a margin for dispersion.
   Each is the set within a cost of 1 on the graph of faces, which the method of Bellman and Ford finds. */
#include "physics/network/stream.h"
#include "physics/network/transport/operator.h"

static const double margin_stds = 4, margin_cells = 4;

typedef struct {
  const sonde_transport *transport;
  const sonde_network *network;
  double horizon, widening; /* the first is the final time, over the retardation */
  double *costs;            /* by cell */
  double (*steps)[2];       /* by face: from its first cell, and from its second */
  sonde_arena arena;
} search;

static void spread(const search *s)
{
  const PetscInt count = s->network->face_count;

  for (bool changed = true, backward = false; changed; backward = !backward) {
    changed = false;
    for (PetscInt i = 0; i < count; i++) {
      const PetscInt f = backward ? count - 1 - i : i, *cells = s->network->faces[f].cells;

      for (int side = 0; side < 2 && cells[1] >= 0; side++) {
        const double cost = s->costs[cells[side]] + s->steps[f][side] / s->widening;

        if (cost <= 1 && cost < s->costs[cells[!side]]) s->costs[cells[!side]] = cost, changed = true;
      }
    }
  }
}

static double peak_of(const sonde_network *network, PetscInt face, int side)
{
  double peak = network->stream ? network->stream->peaks[face][side] : 0;

  for (size_t period = 0; period < (size_t)network->period_count; period++)
    peak = fmax(peak, (side ? -1 : 1) * network->discharges[period * network->face_count + face]);
  return peak;
}

/* A step takes at least the cell's residence time. An oblique path crosses faces in each of the grid's directions, so a
   face's own time, the volume over its discharge, is shared among those. */
static PetscErrorCode time_steps(search *s)
{
  const sonde_network *network = s->network;
  double *outflows;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(&s->arena, network->cell_count, 1, &outflows));
  for (int pass = 0; pass < 2; pass++)
    for (PetscInt f = 0; f < network->face_count; f++)
      for (int side = 0; side < 2 && network->faces[f].cells[side] >= 0; side++) {
        const PetscInt c = network->faces[f].cells[side];
        const double peak = peak_of(network, f, side), rate = fmin(outflows[c], network->summary.dimension * peak);

        if (pass == 0) outflows[c] += peak;
        s->steps[f][side] = rate > 0 ? network->mean_volumes[c] / rate / s->horizon : INFINITY;
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode dispersion_steps(search *s)
{
  const sonde_network *network = s->network;
  sonde_current current;

  PetscFunctionBeginUser;
  PetscCall(sonde_current_allocate(network, &s->arena, &current));
  sonde_current_average(network, 0, s->transport->final_time, &current);
  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt *cells = network->faces[f].cells;

    s->steps[f][0] = s->steps[f][1] = 0;
    if (network->faces[f].edge < 0 || cells[1] < 0) continue;
    const double *a = sonde_network_polygon(network, cells[0])->centre,
                 *b = sonde_network_polygon(network, cells[1])->centre;
    const double x = b[0] - a[0], y = b[1] - a[1];
    for (int side = 0; side < 2; side++) {
      const sonde_dispersion D = sonde_dispersion_at(s->transport, current.velocities[cells[side]]);
      const double variance =
          2 * s->horizon * (D.plane[0][0] * x * x + 2 * D.plane[0][1] * x * y + D.plane[1][1] * y * y);

      s->steps[f][side] = fmin((x * x + y * y) / (margin_stds * sqrt(variance)), 1 / margin_cells);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find(search *s, const sonde_source_options *source, bool *columns)
{
  const sonde_network *network = s->network;
  bool *releases;

  PetscFunctionBeginUser;
  s->horizon = s->transport->final_time / sonde_on_network(s->transport)->retardation;
  PetscCall(sonde_take(&s->arena, network->cell_count, 1, &releases));
  PetscCall(sonde_take(&s->arena, network->cell_count, 1, &s->costs));
  PetscCall(sonde_take(&s->arena, network->face_count, 1, &s->steps));
  PetscCall(sonde_source_cells(network, source, releases));
  for (PetscInt c = 0; c < network->cell_count; c++) s->costs[c] = releases[c] ? 0 : INFINITY;
  PetscCall(time_steps(s));
  spread(s);
  for (PetscInt c = 0; c < network->cell_count; c++) s->costs[c] = s->costs[c] <= 1 ? 0 : INFINITY;
  PetscCall(dispersion_steps(s));
  spread(s);
  for (PetscInt c = 0; c < network->cell_count; c++) columns[c % network->tiling.polygon_count] |= s->costs[c] <= 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_reach(const sonde_network *network, const sonde_source_options *source,
                                   const sonde_transport_options *options, double widening, bool *columns)
{
  sonde_transport *transport;

  PetscFunctionBeginUser;
  PetscCall(sonde_network_transport_create(network, NULL, options, &transport));
  search s = {transport, network, .widening = widening};
  const PetscErrorCode status = find(&s, source, columns);
  PetscCall(sonde_arena_release(&s.arena));
  sonde_call_finally(status, sonde_transport_destroy(&transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}
