/* The adjoint of the time stepping. A probe p reads pᵀ c_N = (Bᵀ Σ_n z_n)ᵀ s, where

     z_n = A⁻ᵀ p_n,     p_{n+1} = Hᵀ z_n − p_n,     p_0 = p,     n = 0, …, N − 1,

   so one sweep gives a row of R. Probes are swept in batches, as the columns of dense matrices. */
#include "physics/solver.h"
#include "physics/transport/response.h"

enum { MAX_POINTS = 1000000 };

typedef struct {
  Mat probes, solved, carried, total, rows;
} workspace;

static PetscErrorCode clear(workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&work->probes));
  PetscCall(MatDestroy(&work->solved));
  PetscCall(MatDestroy(&work->carried));
  PetscCall(MatDestroy(&work->total));
  PetscCall(MatDestroy(&work->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode place_probes(const sonde_transport *transport, const double *points, int first, int count,
                                   Mat *probes)
{
  const sonde_mesh *mesh = transport->mesh;
  PetscInt start, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(transport->step, &start, &end));
  PetscCall(MatCreateDense(mesh->comm, end - start, PETSC_DECIDE, mesh->node_count, count, NULL, probes));
  for (int i = 0; i < count; i++) {
    sonde_location location;
    sonde_shape shape;

    PetscCall(sonde_mesh_find(mesh, points, first + i, &location));
    sonde_mesh_shape(mesh, location.cell, location.reference, &shape);
    for (int k = 0; k < mesh->element->node_count; k++) {
      const PetscInt row = transport->rows[mesh->cells[location.cell][k]];

      if (row >= start && row < end) PetscCall(MatSetValue(*probes, row, i, shape.values[k], INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*probes, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*probes, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode sweep(const sonde_transport *transport, workspace *work)
{
  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(work->probes, MAT_DO_NOT_COPY_VALUES, &work->solved));
  PetscCall(MatDuplicate(work->probes, MAT_DO_NOT_COPY_VALUES, &work->total));
  PetscCall(MatZeroEntries(work->total));
  for (int n = 0; n < transport->step_count; n++) {
    if (n > 0) {
      PetscCall(MatMatMult(transport->history, work->solved, n > 1 ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX,
                           PETSC_DEFAULT, &work->carried));
      PetscCall(MatAYPX(work->probes, -1, work->carried, SAME_NONZERO_PATTERN));
    }
    PetscCall(KSPMatSolve(transport->solver, work->probes, work->solved));
    PetscCall(sonde_transport_check_solve(transport));
    PetscCall(MatAXPY(work->total, 1, work->solved, SAME_NONZERO_PATTERN));
  }
  PetscCall(MatMatMult(transport->load, work->total, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &work->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank writes its share of the zeroed rows, so their sum is whole. */
static PetscErrorCode fill_batch(const sonde_transport *transport, const double *points, int first, int count,
                                 workspace *work, sonde_response *response)
{
  const size_t length = transport->source->point_count;
  double *rows = &response->matrix[first * length];
  PetscInt start, end, stride, size;
  const PetscScalar *owned;

  PetscFunctionBeginUser;
  PetscCall(place_probes(transport, points, first, count, &work->probes));
  PetscCall(sweep(transport, work));
  PetscCall(MatGetOwnershipRange(work->rows, &start, &end));
  PetscCall(MatDenseGetLDA(work->rows, &stride));
  PetscCall(MatDenseGetArrayRead(work->rows, &owned));
  for (size_t i = 0; i < (size_t)count; i++)
    PetscCall(PetscArraycpy(&rows[i * length + start], &owned[i * stride], end - start));
  PetscCall(MatDenseRestoreArrayRead(work->rows, &owned));
  PetscCall(PetscIntMultError(count, transport->source->point_count, &size));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, size, MPI_DOUBLE, MPI_SUM, transport->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill(const sonde_transport *transport, const double *points, sonde_response *response)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(response->count, transport->source->point_count, &response->matrix));
  for (int first = 0; first < response->count; first += SONDE_SOLVE_WIDTH) {
    const int count = PetscMin(SONDE_SOLVE_WIDTH, response->count - first);
    workspace work = {0};

    sonde_call_finally(fill_batch(transport, points, first, count, &work, response), clear(&work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_response_create(const sonde_transport *transport, size_t count, const double *points,
                                     sonde_response **response)
{
  PetscFunctionBeginUser;
  *response = NULL;
  sonde_require(count <= MAX_POINTS, transport->mesh->comm, "there are %zu candidates and receptors; use %d at most",
                count, MAX_POINTS);
  PetscCall(PetscNew(response));
  **response = (sonde_response){.source = transport->source, .count = (int)count};
  sonde_call_or_undo(fill(transport, points, *response), sonde_response_destroy(response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_response_destroy(sonde_response **response)
{
  PetscFunctionBeginUser;
  if (*response) PetscCall(PetscFree((*response)->matrix));
  PetscCall(PetscFree(*response));
  PetscFunctionReturn(PETSC_SUCCESS);
}
