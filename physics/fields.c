/* The mesh and one realisation's fields, as arrays for a viewer. */
#include "physics/transport/forward.h"

static PetscErrorCode allocate(const sonde_transport *transport, sonde_fields *fields)
{
  const sonde_mesh *mesh = transport->mesh;

  PetscFunctionBeginUser;
  fields->point_count = mesh->vertex_count;
  fields->cell_count = mesh->cell_count;
  fields->mode_count = transport->source->terms;
  fields->dimension = mesh->dimension;
  fields->vertices_per_cell = mesh->element->vertex_count;
  PetscCall(sonde_allocate(fields->point_count, 3, &fields->points));
  PetscCall(sonde_allocate(fields->cell_count, fields->vertices_per_cell, &fields->cells));
  PetscCall(sonde_allocate(fields->point_count, 3, &fields->velocity));
  PetscCall(sonde_allocate(fields->point_count, 1, &fields->pressure));
  PetscCall(sonde_allocate(fields->point_count, 1, &fields->source));
  PetscCall(sonde_allocate(fields->point_count, 1, &fields->concentration));
  PetscCall(sonde_allocate(fields->mode_count, fields->point_count, &fields->modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill_source(const sonde_source *source, const double *parameters, sonde_fields *fields)
{
  double *modes;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(source->terms, 1, &modes));
  for (size_t v = 0; v < fields->point_count; v++) {
    if (source->vertex_medians[v] == 0) continue;
    sonde_source_modes(source, source->mesh->positions[v], modes);
    fields->source[v] = source->vertex_medians[v] * sonde_source_strength(source->terms, modes, parameters);
    for (size_t m = 0; m < fields->mode_count; m++) fields->modes[m * fields->point_count + v] = modes[m];
  }
  PetscCall(PetscFree(modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The true concentration is infinite at an outfall, so the elements ripple around it on any mesh. */
static bool is_beside_outfall(const sonde_source *source, PetscInt node)
{
  enum { CELLS = 3 };
  const sonde_mesh *mesh = source->mesh;

  for (PetscInt q = source->point_count - source->outfall_count; q < source->point_count; q++) {
    const PetscInt *corners = mesh->cells[source->locations[q].cell];
    const double *first = mesh->positions[corners[0]];
    const double edge = fmax(sonde_squared_distance(first, mesh->positions[corners[1]]),
                             sonde_squared_distance(first, mesh->positions[corners[2]]));

    if (sonde_squared_distance(first, mesh->positions[node]) < CELLS * CELLS * edge) return true;
  }
  return false;
}

static double undershoot(const sonde_source *source, const double *lowest, const double *highest)
{
  double deepest = 0, largest = 0;

  for (PetscInt node = 0; node < source->mesh->node_count; node++) {
    if (-lowest[node] > deepest && !is_beside_outfall(source, node)) deepest = -lowest[node];
    largest = fmax(largest, fabs(highest[node]));
  }
  return deepest > 0 ? deepest / fmax(largest, deepest) : 0;
}

/* A spill may be gone by the final time, so its extremes over time are shown. `nodal` has room for three fields. */
static PetscErrorCode fill(const sonde_transport *transport, const double *parameters, double *nodal,
                           sonde_fields *fields)
{
  const sonde_mesh *mesh = transport->mesh;
  sonde_trace trace = {.final = nodal};
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  if (transport->schedule.integral) {
    trace.highest = nodal + mesh->node_count;
    trace.lowest = trace.highest + mesh->node_count;
  }
  const double *shown = transport->schedule.integral ? trace.highest : nodal;
  PetscCall(sonde_transport_realize(transport, parameters, &trace));
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  if (rank != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(allocate(transport, fields));
  for (PetscInt v = 0; v < mesh->vertex_count; v++) {
    sonde_mesh_user_position(mesh, v, &fields->points[3 * v]);
    for (int d = 0; d < mesh->dimension; d++)
      fields->velocity[3 * v + mesh->axes[d]] = transport->flow->state[v * mesh->dimension + d];
    fields->pressure[v] = transport->flow->pressure[v];
    fields->concentration[v] = shown[v];
  }
  for (size_t c = 0; c < fields->cell_count; c++)
    for (int k = 0; k < fields->vertices_per_cell; k++)
      fields->cells[c * fields->vertices_per_cell + k] = mesh->cells[c][k];
  fields->undershoot = undershoot(transport->source, trace.lowest ? trace.lowest : nodal, shown);
  PetscCall(fill_source(transport->source, parameters, fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_fields_create(const sonde_transport *transport, const double *parameters, sonde_fields *fields)
{
  double *nodal;

  PetscFunctionBeginUser;
  *fields = (sonde_fields){0};
  PetscCall(sonde_allocate(transport->mesh->node_count, 3, &nodal));
  const PetscErrorCode status = fill(transport, parameters, nodal, fields);
  PetscCall(PetscFree(nodal));
  sonde_call_or_undo(status, sonde_fields_destroy(fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_fields_destroy(sonde_fields *fields)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(fields->points));
  PetscCall(PetscFree(fields->cells));
  PetscCall(PetscFree(fields->velocity));
  PetscCall(PetscFree(fields->pressure));
  PetscCall(PetscFree(fields->source));
  PetscCall(PetscFree(fields->concentration));
  PetscCall(PetscFree(fields->modes));
  *fields = (sonde_fields){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
