/* Well-spread cells. Backwaters are passed over, as they would otherwise win by lying at the edges. */
#include "physics/expression.h"
#include "physics/network/current.h"
#include "physics/network/locate.h"
#include "physics/spacing.h"

static const double least_flow = 0.05; /* of the mean discharge per width, in a river */

typedef struct {
  const sonde_network *network;
  sonde_arena arena;
  sonde_expression *where;
  sonde_spacing spacing;
} chooser;

static PetscErrorCode clear(chooser *work)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_arena_release(&work->arena));
  PetscCall(sonde_expression_destroy(&work->where));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode open_cells(chooser *work)
{
  const sonde_network *network = work->network;
  double *gaps = work->spacing.gaps, mean = 0;
  sonde_current current;

  PetscFunctionBeginUser;
  PetscCall(sonde_current_allocate(network, &work->arena, &current));
  for (PetscInt period = 0; period < network->period_count && !network->summary.aquifer; period++) {
    sonde_current_of_period(network, period, &current);
    for (PetscInt c = 0; c < network->cell_count; c++) {
      const double flow = sonde_network_share(network, period) * sonde_network_depth(network, c, current.volumes[c]) *
                          hypot(current.velocities[c][0], current.velocities[c][1]);

      gaps[c] += flow;
      mean += flow * network->mean_volumes[c] / network->summary.volume;
    }
  }
  for (PetscInt c = 0; c < network->cell_count; c++) {
    const int layer = sonde_network_layer(network, c);
    double at[3];

    sonde_network_centre(network, c, at);
    const bool open = network->flags[c] & SONDE_ALWAYS_WET && gaps[c] >= least_flow * mean &&
                      (!work->where || fabs(sonde_expression_evaluate_in(work->where, at, layer)) > 0);
    gaps[c] = open ? INFINITY : 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Layers are thin beside their width, so they count as half of the points' likely spacing apart. */
static double place_cells(const chooser *work, size_t count)
{
  const sonde_network *network = work->network;
  double area = 0;

  for (PetscInt c = 0; c < network->cell_count; c++)
    if (work->spacing.gaps[c] > 0) area += sonde_network_polygon(network, c)->area;
  const double apart = sqrt(area / (double)count) / 2;
  for (PetscInt c = 0; c < network->cell_count; c++) {
    for (int d = 0; d < 2; d++) work->spacing.positions[c][d] = sonde_network_polygon(network, c)->centre[d];
    work->spacing.positions[c][2] = apart * (sonde_network_layer(network, c) - 1);
  }
  return apart;
}

static PetscErrorCode choose(chooser *work, const sonde_maximin_options *options, double *points)
{
  const sonde_network *network = work->network;
  const int dimension = network->summary.dimension;
  double extent[3] = {network->tiling.extent[0], network->tiling.extent[1]}, centre[3];
  char key[64];

  PetscFunctionBeginUser;
  snprintf(key, sizeof key, "%s.where", options->key);
  if (options->where) PetscCall(sonde_expression_create_layered(network->comm, key, options->where, &work->where));
  work->spacing = (sonde_spacing){network->cell_count, .extent = extent};
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->spacing.gaps));
  PetscCall(sonde_take(&work->arena, network->cell_count, 1, &work->spacing.positions));
  PetscCall(open_cells(work));
  extent[2] = place_cells(work, options->count) * network->layer_count;
  for (size_t i = 0; i < options->avoid_count; i++) {
    const PetscInt cell = sonde_network_find(network, &options->avoid[i * dimension]).cell;

    if (cell >= 0) sonde_spacing_narrow(&work->spacing, work->spacing.positions[cell]);
  }
  for (size_t i = 0; i < options->count; i++) {
    const PetscInt cell = sonde_spacing_widest(&work->spacing);

    sonde_require(
        cell >= 0, network->comm,
        "%s.count: %zu points are asked for, but %s has only %zu free cells of flowing water%s; ask for fewer",
        options->key, options->count, network->file, i, options->where ? " that satisfy `where`" : "");
    sonde_spacing_narrow(&work->spacing, work->spacing.positions[cell]);
    sonde_network_centre(network, cell, centre);
    PetscCall(PetscArraycpy(&points[i * dimension], centre, dimension));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_maximin(const sonde_network *network, const sonde_maximin_options *options, double *points)
{
  chooser work = {.network = network};

  PetscFunctionBeginUser;
  sonde_call_finally(choose(&work, options, points), clear(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
