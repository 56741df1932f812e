/* Steps one realisation of the source forward in time. */
#include "physics/transport/transport.h"

typedef struct {
  Vec strengths, load, right_side, solved, concentration, whole;
  VecScatter to_all;
} workspace;

static PetscErrorCode clear(workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&work->strengths));
  PetscCall(VecDestroy(&work->load));
  PetscCall(VecDestroy(&work->right_side));
  PetscCall(VecDestroy(&work->solved));
  PetscCall(VecDestroy(&work->concentration));
  PetscCall(VecDestroy(&work->whole));
  PetscCall(VecScatterDestroy(&work->to_all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode integrate_source(const sonde_transport *transport, const double *strengths, workspace *work)
{
  PetscInt start, end;
  PetscScalar *owned;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(transport->load, &work->load, &work->strengths));
  PetscCall(VecGetOwnershipRange(work->strengths, &start, &end));
  PetscCall(VecGetArray(work->strengths, &owned));
  PetscCall(PetscArraycpy(owned, &strengths[start], end - start));
  PetscCall(VecRestoreArray(work->strengths, &owned));
  PetscCall(MatMultTranspose(transport->load, work->strengths, work->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode march(const sonde_transport *transport, const double *strengths, workspace *work, double *nodal)
{
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(integrate_source(transport, strengths, work));
  PetscCall(VecDuplicate(work->load, &work->right_side));
  PetscCall(VecDuplicate(work->load, &work->solved));
  PetscCall(VecDuplicate(work->load, &work->concentration));
  PetscCall(VecZeroEntries(work->concentration));
  for (int n = 0; n < transport->step_count; n++) {
    PetscCall(MatMultTransposeAdd(transport->history, work->concentration, work->load, work->right_side));
    PetscCall(KSPSolveTranspose(transport->solver, work->right_side, work->solved));
    PetscCall(sonde_transport_check_solve(transport));
    PetscCall(VecAYPX(work->concentration, -1, work->solved));
  }
  PetscCall(VecScatterCreateToAll(work->concentration, &work->to_all, &work->whole));
  PetscCall(VecScatterBegin(work->to_all, work->concentration, work->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(work->to_all, work->concentration, work->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(work->whole, &values));
  for (PetscInt node = 0; node < transport->mesh->node_count; node++) nodal[node] = values[transport->rows[node]];
  PetscCall(VecRestoreArrayRead(work->whole, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_march(const sonde_transport *transport, const double *strengths, double *nodal)
{
  const sonde_mesh *mesh = transport->mesh;
  workspace work = {0};

  PetscFunctionBeginUser;
  PetscCall(sonde_concentrations_check(mesh->comm, transport->source->point_count, strengths));
  sonde_call_finally(march(transport, strengths, &work, nodal), clear(&work));
  PetscCall(sonde_concentrations_check(mesh->comm, mesh->node_count, nodal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_realize(const sonde_transport *transport, const double *parameters, double **nodal)
{
  const sonde_source *source = transport->source;
  double *strengths;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(transport->mesh->node_count, 1, nodal));
  PetscCall(sonde_allocate(source->point_count, 1, &strengths));
  for (size_t q = 0; q < (size_t)source->point_count; q++)
    strengths[q] = sonde_source_strength(source, &source->modes[q * source->terms], parameters);
  sonde_call_finally(sonde_transport_march(transport, strengths, *nodal), PetscFree(strengths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode probe(const sonde_mesh *mesh, const double *nodal, size_t count, const double *points,
                            double *values)
{
  PetscFunctionBeginUser;
  for (size_t i = 0; i < count; i++) {
    sonde_location location;
    sonde_shape shape;

    PetscCall(sonde_mesh_find(mesh, points, i, &location));
    sonde_mesh_shape(mesh, location.cell, location.reference, &shape);
    values[i] = 0;
    for (int k = 0; k < mesh->element->node_count; k++)
      values[i] += shape.values[k] * nodal[mesh->cells[location.cell][k]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_forward(const sonde_transport *transport, const double *parameters, size_t count,
                                       const double *points, double *concentration)
{
  double *nodal = NULL;

  PetscFunctionBeginUser;
  sonde_call_or_undo(sonde_transport_realize(transport, parameters, &nodal), PetscFree(nodal));
  sonde_call_finally(probe(transport->mesh, nodal, count, points, concentration), PetscFree(nodal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
