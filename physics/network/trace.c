/* A streamline, drawn upstream through the cells as Bresenham draws a line: of a cell's strong inflows, the path takes
   the one that keeps it nearest to where the velocity leads. An unsteady flow is traced in its strongest period. */
#include "physics/geometry.h"
#include "physics/network/current.h"

static const double strong = 0.2; /* of a cell's strongest inflow */

typedef struct {
  const sonde_network *network;
  sonde_arena arena;
  sonde_current current;
  PetscInt *newest, *older;  /* the inner faces that feed a cell, as a list: by cell, and by face; counted from 1 */
  double *leaving, *passing; /* by cell: what leaves the model there, and all that leaves the cell */
  PetscInt *path;
  bool *seen;
} tracer;

static PetscInt strongest_period(const sonde_network *network)
{
  PetscInt best = 0;
  double most = 0;

  for (PetscInt period = 0; period < network->period_count; period++) {
    double sum = 0;

    for (PetscInt f = 0; f < network->face_count; f++)
      sum += fabs(network->discharges[(size_t)period * network->face_count + f]);
    if (sum > most) best = period;
    most = fmax(most, sum);
  }
  return best;
}

/* Of the cells that tie with the largest measure, as across a uniform flow, the one nearest to their middle. */
static PetscInt central_maximum(const sonde_network *network, const double *measure)
{
  double most = 0, middle[2] = {0}, count = 0, least = INFINITY;
  PetscInt best = -1;

  for (PetscInt c = 0; c < network->cell_count; c++)
    if (network->flags[c] & SONDE_ALWAYS_WET) most = fmax(most, measure[c]);
  for (int pass = 0; pass < 2; pass++)
    for (PetscInt c = 0; c < network->cell_count; c++) {
      const double *centre = sonde_network_polygon(network, c)->centre;

      if (!(network->flags[c] & SONDE_ALWAYS_WET) || measure[c] < 0.99 * most) continue;
      if (pass == 0) middle[0] += centre[0], middle[1] += centre[1], count++;
      const double distance = hypot(centre[0] - middle[0] / count, centre[1] - middle[1] / count);
      if (pass == 1 && distance < least) least = distance, best = c;
    }
  return best;
}

/* Returns the cell where the path ends. */
static PetscInt link_cells(const tracer *work)
{
  const sonde_network *network = work->network;

  for (PetscInt c = 0; c < network->cell_count; c++) work->leaving[c] = work->passing[c] = work->current.sinks[c];
  for (PetscInt f = 0; f < network->face_count; f++) {
    const double discharge = work->current.discharges[f];
    const PetscInt from = network->faces[f].cells[discharge < 0], to = network->faces[f].cells[discharge >= 0];

    if (from < 0 || discharge == 0) continue;
    work->passing[from] += fabs(discharge);
    if (to < 0) {
      work->leaving[from] += discharge;
    } else if (network->flags[from] & SONDE_ALWAYS_WET) {
      work->older[f] = work->newest[to];
      work->newest[to] = f + 1;
    }
  }
  const PetscInt end = central_maximum(network, work->leaving);
  const bool fills = end < 0 || work->leaving[end] <= 1e-3 * work->passing[end]; /* a basin with no way out */
  return fills ? central_maximum(network, work->passing) : end;
}

/* The next cell, or -1. *offset is how far the path has strayed to the left. */
static PetscInt step_upstream(const tracer *work, PetscInt cell, double *offset)
{
  const sonde_network *network = work->network;
  const double *velocity = work->current.velocities[cell], *here = sonde_network_polygon(network, cell)->centre;
  double most = 0, fed = 0, least = INFINITY;
  PetscInt best = -1;

  for (PetscInt f = work->newest[cell] - 1; f >= 0; f = work->older[f] - 1) {
    most = fmax(most, fabs(work->current.discharges[f]));
    fed += fabs(work->current.discharges[f]);
  }
  for (PetscInt f = work->newest[cell] - 1; f >= 0 && fed > strong * work->passing[cell]; f = work->older[f] - 1) {
    const double discharge = fabs(work->current.discharges[f]);
    const PetscInt from = network->faces[f].cells[network->faces[f].cells[0] == cell];
    const double *there = sonde_network_polygon(network, from)->centre;
    const double strayed = *offset + (velocity[0] * (there[1] - here[1]) - velocity[1] * (there[0] - here[0])) /
                                         fmax(hypot(velocity[0], velocity[1]), 1e-150);

    if (work->seen[from] || discharge < (network->faces[f].edge < 0 ? 1 : strong) * most) continue;
    if (fabs(strayed) >= fabs(least)) continue;
    least = strayed;
    best = from;
  }
  *offset = least;
  return best;
}

/* Cells are stepped through in zigzags, so only the part of a step that follows the flow counts. */
static void describe(const tracer *work, size_t count, sonde_waypoint *path)
{
  for (size_t i = 0; i < count; i++) {
    const PetscInt cell = work->path[count - 1 - i];
    const double *velocity = work->current.velocities[cell], speed = sqrt(sonde_dot(velocity, velocity));
    sonde_waypoint *here = &path[i];

    *here = (sonde_waypoint){.size = sqrt(sonde_network_polygon(work->network, cell)->area),
                             .depth = sonde_network_depth(work->network, cell, work->current.volumes[cell]),
                             .discharge = work->passing[cell],
                             .layer = sonde_network_layer(work->network, cell)};
    sonde_network_centre(work->network, cell, here->point);
    if (i == 0) continue;
    double along = 0;
    for (int d = 0; d < 3; d++) along += velocity[d] * (here->point[d] - here[-1].point[d]);
    const double step = along > 0 ? along / speed : 0;
    const double stay = work->passing[cell] > 0 ? work->current.volumes[cell] / work->passing[cell] : 0;
    here->distance = here[-1].distance + step;
    here->time = here[-1].time + (step > 0 ? fmin(step / speed, 3 * stay) : 0);
  }
}

static PetscErrorCode trace(tracer *work, size_t *count, sonde_waypoint **path)
{
  const sonde_network *network = work->network;
  double offset = 0;

  PetscFunctionBeginUser;
  PetscCall(sonde_current_allocate(network, &work->arena, &work->current));
  PetscCall(sonde_take(&work->arena, network->face_count, 1, &work->older));
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->newest));
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->leaving));
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->passing));
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->path));
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->seen));
  sonde_current_of_period(network, strongest_period(network), &work->current);
  *count = 0;
  for (PetscInt cell = link_cells(work); cell >= 0; cell = step_upstream(work, cell, &offset)) {
    work->seen[cell] = true;
    work->path[(*count)++] = cell;
  }
  PetscCall(sonde_allocate(*count, 1, path));
  describe(work, *count, *path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_trace(const sonde_network *network, size_t *count, sonde_waypoint **path)
{
  tracer work = {.network = network};

  PetscFunctionBeginUser;
  sonde_call_finally(trace(&work, count, path), sonde_arena_release(&work.arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
