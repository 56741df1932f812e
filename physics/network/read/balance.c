/* With a multiplier φ for each cell, and 0 outside, a face's discharge changes by w (φ_to − φ_from). The φ solve the
   Laplacian of the weights, with each cell's loss of water on the right. */
#include "physics/network/read/balance.h"

#include <petscksp.h>

static const double leak = 1e-11; /* of a cell's weights, which keeps the matrix regular in a closed pond */

typedef struct {
  Mat laplacian;
  Vec losses, multipliers;
  KSP solver;
  PetscInt *lengths;
} workspace;

static PetscErrorCode clear(workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&work->solver));
  PetscCall(MatDestroy(&work->laplacian));
  PetscCall(VecDestroy(&work->losses));
  PetscCall(VecDestroy(&work->multipliers));
  PetscCall(PetscFree(work->lengths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode assemble(const sonde_network *network, const double *weights, workspace *work)
{
  const PetscInt count = network->cell_count, *starts = network->tiling.starts;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(count, 1, &work->lengths));
  for (PetscInt c = 0; c < count; c++) work->lengths[c] = PetscMin(1 + starts[c + 1] - starts[c], count);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, count, count, 0, work->lengths, &work->laplacian));
  for (PetscInt c = 0; c < count; c++) PetscCall(MatSetValue(work->laplacian, c, c, 1e-100, ADD_VALUES));
  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt *cells = network->faces[f].cells; /* PETSc passes over the index -1 */
    const double w = weights[f], block[] = {w * (1 + leak), -w, -w, w * (1 + leak)};

    PetscCall(MatSetValues(work->laplacian, 2, cells, 2, cells, block, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(work->laplacian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(work->laplacian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve(sonde_network *network, PetscInt period, const double *weights, double *moved,
                            workspace *work)
{
  double *discharges = &network->discharges[(size_t)period * network->face_count];
  PetscScalar *values;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(assemble(network, weights, work));
  PetscCall(MatCreateVecs(work->laplacian, &work->multipliers, &work->losses));
  PetscCall(VecGetArray(work->losses, &values));
  sonde_network_balance(network, period, values);
  PetscCall(VecRestoreArray(work->losses, &values));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &work->solver));
  PetscCall(KSPSetOperators(work->solver, work->laplacian, work->laplacian));
  PetscCall(KSPSetType(work->solver, KSPPREONLY));
  PetscCall(KSPGetPC(work->solver, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscCall(KSPSolve(work->solver, work->losses, work->multipliers));
  PetscCall(VecGetArray(work->multipliers, &values));
  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt *cells = network->faces[f].cells;
    const double change = weights[f] * ((cells[1] < 0 ? 0 : values[cells[1]]) - values[cells[0]]);

    discharges[f] += change;
    *moved += fabs(change);
  }
  PetscCall(VecRestoreArray(work->multipliers, &values));
  sonde_insist(isfinite(*moved), "%s: its discharges cannot be balanced; the file is damaged", network->file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_balance_period(sonde_network *network, PetscInt period, const double *weights, double *moved)
{
  workspace work = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(solve(network, period, weights, moved, &work), clear(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
