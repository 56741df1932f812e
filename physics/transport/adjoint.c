/* The adjoint of the time stepping. After N steps a probe p reads pᵀ c_N = (Bᵀ Σ_n ω_n z_n)ᵀ s, where ω_n = w_{N−1−n},

     z_n = A⁻ᵀ p_n,     p_{n+1} = Hᵀ z_n − p_n,     p_0 = p,     n = 0, …, N − 1.

   The z_n do not depend on N, so one sweep from a place gives its row of R for every time. Summed by parts, that row
   needs a partial sum of the z_n only where ω changes: once, for a steady source. A time between two steps blends their
   ω. Places are swept in batches, as the columns of dense matrices. */
#include "physics/transport/adjoint.h"
#include "physics/solver.h"
#include "physics/transport/assembly.h"
#include "physics/transport/panels.h"
#include "physics/transport/response.h"

#include <stdlib.h>

enum { PANEL_LIMIT = 300000 }; /* nodes, past which own factors take too long */

typedef struct {
  sonde_location place;
  double steps; /* its time, in time steps */
  int row, column;
} reading;

typedef struct {
  const reading *first, *end;
  const sonde_panels *panels; /* or NULL, for the transport's solver */
  Mat probes, solved, carried, total;
  Vec sum, row;
} batch;

static PetscErrorCode clear(batch *work)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&work->probes));
  PetscCall(MatDestroy(&work->solved));
  PetscCall(MatDestroy(&work->carried));
  PetscCall(MatDestroy(&work->total));
  PetscCall(VecDestroy(&work->sum));
  PetscCall(VecDestroy(&work->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int compare_places(const void *left, const void *right)
{
  const sonde_location *a = &((const reading *)left)->place, *b = &((const reading *)right)->place;

  for (int d = 0; d < 3 && a->cell == b->cell; d++)
    if (a->reference[d] != b->reference[d]) return a->reference[d] < b->reference[d] ? -1 : 1;
  return (a->cell > b->cell) - (a->cell < b->cell);
}

static PetscErrorCode place_probes(const sonde_transport *transport, batch *work)
{
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
  PetscInt start, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(sonde_on_mesh(transport)->step, &start, &end));
  PetscCall(MatCreateDense(mesh->comm, end - start, PETSC_DECIDE, mesh->node_count, work->end[-1].column + 1, NULL,
                           &work->probes));
  for (const reading *item = work->first; item < work->end; item++) {
    sonde_shape shape;

    sonde_mesh_shape(mesh, item->place.cell, item->place.reference, &shape);
    for (int k = 0; k < mesh->element->node_count; k++) {
      const PetscInt row = sonde_on_mesh(transport)->rows[mesh->cells[item->place.cell][k]];

      if (row >= start && row < end)
        PetscCall(MatSetValue(work->probes, row, item->column, shape.values[k], INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(work->probes, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(work->probes, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds what step n owes to a reading's row. Each rank adds to its share of the row, so that their sum is whole. */
static PetscErrorCode add_to_row(const sonde_transport *transport, batch *work, const reading *item, int n, double *row)
{
  const bool last = item->steps <= n + 1;
  const double weight = sonde_lag_weight(transport, item->steps, n),
               previous = n > 0 ? sonde_lag_weight(transport, item->steps, n - 1) : weight;
  const PetscScalar *owned;
  PetscInt start, end;
  Vec term;

  PetscFunctionBeginUser;
  if (!last && fabs(previous - weight) <= 1e-13 * weight) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetColumnVector(work->total, work->sum, item->column));
  PetscCall(VecScale(work->sum, last ? previous : previous - weight));
  PetscCall(MatDenseGetColumnVecRead(work->solved, item->column, &term));
  if (last) PetscCall(VecAXPY(work->sum, weight, term));
  PetscCall(MatDenseRestoreColumnVecRead(work->solved, item->column, &term));
  PetscCall(MatMult(sonde_on_mesh(transport)->load, work->sum, work->row));
  PetscCall(VecGetOwnershipRange(work->row, &start, &end));
  PetscCall(VecGetArrayRead(work->row, &owned));
  for (PetscInt q = start; q < end; q++) row[q] += owned[q - start];
  PetscCall(VecRestoreArrayRead(work->row, &owned));
  if (last)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, row, transport->source->point_count, MPI_DOUBLE, MPI_SUM,
                               sonde_on_mesh(transport)->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode sweep(const sonde_transport *transport, batch *work, sonde_response *response)
{
  const size_t length = transport->source->point_count;
  double latest = 0;

  PetscFunctionBeginUser;
  for (const reading *item = work->first; item < work->end; item++) latest = fmax(latest, item->steps);
  PetscCall(place_probes(transport, work));
  PetscCall(MatCreateVecs(sonde_on_mesh(transport)->load, &work->sum, &work->row));
  PetscCall(MatDuplicate(work->probes, MAT_DO_NOT_COPY_VALUES, &work->solved));
  PetscCall(MatDuplicate(work->probes, MAT_DO_NOT_COPY_VALUES, &work->total));
  PetscCall(MatZeroEntries(work->total));
  for (int n = 0; n < latest; n++) {
    if (n > 0) {
      PetscCall(MatMatMult(sonde_on_mesh(transport)->history, work->solved,
                           n > 1 ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, PETSC_CURRENT, &work->carried));
      PetscCall(MatAYPX(work->probes, -1, work->carried, SAME_NONZERO_PATTERN));
    }
    KSP solver = work->panels ? work->panels->krylov : sonde_on_mesh(transport)->solver;
    if (work->panels)
      PetscCall(sonde_panels_solve(work->panels, work->probes, work->solved));
    else
      sonde_call_unthreaded(KSPMatSolve(solver, work->probes, work->solved));
    if (solver) PetscCall(sonde_transport_check_solve(transport, solver));
    for (const reading *item = work->first; item < work->end; item++)
      if (item->steps > n) PetscCall(add_to_row(transport, work, item, n, &response->matrix[item->row * length]));
    PetscCall(MatAXPY(work->total, 1, work->solved, SAME_NONZERO_PATTERN));
    if (transport->monitor)
      transport->monitor(transport->monitor_context,
                         (double)(work->end - work->first) / response->count / ceil(latest));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Panels serve a large mesh, and many points on a flat one. */
static PetscErrorCode choose_panels(const sonde_transport *transport, int count, sonde_panels *panels)
{
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
  PetscMPIInt ranks;
  PetscBool chosen;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCall(PetscOptionsHasName(NULL, "transport_", "-pc_type", &chosen));
  if (sonde_on_mesh(transport)->large ||
      (mesh->dimension == 2 && ranks == 1 && count > SONDE_SOLVE_WIDTH && mesh->node_count <= PANEL_LIMIT && !chosen))
    PetscCall(sonde_panels_create(sonde_on_mesh(transport), panels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill(const sonde_transport *transport, const double *points, const double *times,
                           reading *readings, sonde_panels *panels, sonde_response *response)
{
  PetscFunctionBeginUser;
  PetscCall(choose_panels(transport, response->count, panels));
  const int width = panels->threads ? sonde_panels_width(panels) : SONDE_SOLVE_WIDTH;
  for (int i = 0; i < response->count; i++) {
    const double time = times ? times[i] : transport->final_time;

    readings[i] = (reading){.steps = time / transport->final_time * transport->step_count, .row = i};
    PetscCall(sonde_mesh_find(sonde_on_mesh(transport)->mesh, points, i, &readings[i].place));
  }
  qsort(readings, response->count, sizeof *readings, compare_places);
  for (int first = 0, end = 1; first < response->count; first = end++) {
    for (; end < response->count; end++) {
      const int column = readings[end - 1].column + (compare_places(&readings[end - 1], &readings[end]) != 0);

      if (column == width) break;
      readings[end].column = column;
    }
    batch work = {.first = &readings[first], .end = &readings[end], .panels = panels->threads ? panels : NULL};
    sonde_call_finally(sweep(transport, &work, response), clear(&work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_respond(const sonde_transport *transport, int count, const double *points,
                                       const double *times, double *matrix)
{
  sonde_response response = {transport->source, count, matrix};
  sonde_panels panels = {0};
  reading *readings;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(count, 1, &readings));
  const PetscErrorCode status = fill(transport, points, times, readings, &panels, &response);
  PetscCall(PetscFree(readings));
  sonde_call_finally(status, sonde_panels_clear(&panels));
  PetscFunctionReturn(PETSC_SUCCESS);
}
