#include "physics/network/transport/show.h"
#include "physics/network/current.h"
#include "physics/network/transport/operator.h"

static PetscErrorCode allocate(const sonde_transport *transport, sonde_fields *fields)
{
  const sonde_network *network = sonde_on_network(transport)->network->base;
  const sonde_tiling *tiling = &network->tiling;

  PetscFunctionBeginUser;
  *fields = (sonde_fields){.point_count = tiling->vertex_count,
                           .cell_count = network->summary.cell_count,
                           .value_count = network->summary.cell_count,
                           .mode_count = transport->source->terms,
                           .dimension = network->summary.dimension};
  for (PetscInt p = 0; p < tiling->polygon_count; p++)
    fields->vertices_per_cell = PetscMax(fields->vertices_per_cell, (int)(tiling->starts[p + 1] - tiling->starts[p]));
  PetscCall(sonde_fields_allocate(fields));
  PetscCall(sonde_allocate(fields->cell_count, 1, &fields->depth));
  if (network->conductivities) PetscCall(sonde_allocate(fields->cell_count, 1, &fields->conductivity));
  if (network->summary.aquifer) PetscCall(sonde_allocate(fields->cell_count, 3, &fields->strata));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void describe_cell(const sonde_network *network, const sonde_current *current, PetscInt cell, size_t index,
                          sonde_fields *fields)
{
  const PetscInt *start = &network->tiling.starts[cell % network->tiling.polygon_count];

  for (int k = 0; k < fields->vertices_per_cell; k++)
    fields->cells[index * fields->vertices_per_cell + k] =
        start[0] + k < start[1] ? network->tiling.corners[start[0] + k] : -1;
  if (fields->conductivity) fields->conductivity[index] = network->conductivities[cell];
  if (fields->strata) {
    fields->strata[3 * index] = sonde_network_layer(network, cell);
    fields->strata[3 * index + 1] = network->bottoms[cell];
    fields->strata[3 * index + 2] = network->tops[cell];
  }
  if (!(network->flags[cell] & SONDE_WET)) return;
  fields->depth[index] = sonde_network_depth(network, cell, current->volumes[cell]);
  for (int d = 0; d < 3; d++) fields->velocity[3 * index + d] = current->velocities[cell][d];
}

/* The source's points are in the order of their cells. The flow is that of the last step. */
static PetscErrorCode fill(const sonde_transport *transport, const double *parameters, const double *shown,
                           sonde_arena *arena, sonde_fields *fields)
{
  const sonde_network *network = sonde_on_network(transport)->network->base;
  const sonde_source *source = transport->source;
  sonde_current current;
  size_t index = 0;

  PetscFunctionBeginUser;
  PetscCall(allocate(transport, fields));
  PetscCall(sonde_current_allocate(network, arena, &current));
  sonde_current_average(network, transport->final_time - transport->time_step, transport->final_time, &current);
  for (size_t v = 0; v < fields->point_count; v++)
    for (int d = 0; d < 2; d++) fields->points[3 * v + d] = network->tiling.origin[d] + network->tiling.vertices[v][d];
  for (PetscInt c = 0, q = 0; c < network->cell_count; c++) {
    if (!network->flags[c]) continue;
    describe_cell(network, &current, c, index, fields);
    fields->concentration[index] = shown[c];
    if (q < source->point_count - source->outfall_count && source->locations[q].cell == c) {
      const double *modes = &source->modes[(size_t)q * source->parameter_count];

      fields->source[index] = source->medians[q++] * sonde_source_strength(source->terms, modes, parameters);
      for (size_t m = 0; m < fields->mode_count; m++) fields->modes[m * fields->cell_count + index] = modes[m];
    }
    index++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_show(const sonde_transport *transport, const double *parameters, const double *shown,
                                  sonde_fields *fields)
{
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(fill(transport, parameters, shown, &arena, fields), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
