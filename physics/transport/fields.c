/* One realisation's fields, as arrays for a viewer. */
#include "physics/transport/transport.h"

PetscErrorCode sonde_fields_allocate(sonde_fields *fields)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(fields->point_count, 3, &fields->points));
  PetscCall(sonde_allocate(fields->cell_count, fields->vertices_per_cell, &fields->cells));
  PetscCall(sonde_allocate(fields->value_count, 3, &fields->velocity));
  PetscCall(sonde_allocate(fields->value_count, 1, &fields->source));
  PetscCall(sonde_allocate(fields->value_count, 1, &fields->concentration));
  PetscCall(sonde_allocate(fields->mode_count, fields->value_count, &fields->modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double undershoot(const sonde_transport *transport, const double *lowest, const double *highest)
{
  double deepest = 0, largest = 0;

  for (PetscInt node = 0; node < transport->field_size; node++) {
    if (-lowest[node] > deepest && !transport->scheme->is_beside_outfall(transport->source, node))
      deepest = -lowest[node];
    largest = fmax(largest, fabs(highest[node]));
  }
  return deepest > 0 ? deepest / fmax(largest, deepest) : 0;
}

/* A spill may be gone by the final time, so its extremes over time are shown. `nodal` has room for three fields. */
static PetscErrorCode fill(const sonde_transport *transport, const double *parameters, double *nodal,
                           sonde_fields *fields)
{
  sonde_trace trace = {.final = nodal};
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  if (transport->schedule.integral) {
    trace.highest = nodal + transport->field_size;
    trace.lowest = trace.highest + transport->field_size;
  }
  const double *shown = transport->schedule.integral ? trace.highest : nodal;
  PetscCall(sonde_transport_realize(transport, parameters, &trace));
  PetscCallMPI(MPI_Comm_rank(transport->comm, &rank));
  if (rank != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(transport->scheme->show(transport, parameters, shown, fields));
  fields->undershoot = undershoot(transport, trace.lowest ? trace.lowest : nodal, shown);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_fields_create(const sonde_transport *transport, const double *parameters, sonde_fields *fields)
{
  double *nodal;

  PetscFunctionBeginUser;
  *fields = (sonde_fields){0};
  PetscCall(sonde_allocate(transport->field_size, 3, &nodal));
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
  PetscCall(PetscFree(fields->depth));
  PetscCall(PetscFree(fields->strata));
  PetscCall(PetscFree(fields->conductivity));
  PetscCall(PetscFree(fields->source));
  PetscCall(PetscFree(fields->concentration));
  PetscCall(PetscFree(fields->modes));
  *fields = (sonde_fields){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
