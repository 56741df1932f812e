/* Both schemes are made of one kind of solve, as A⁻¹ (H c + w B s) is twice an implicit Euler step of length Δt/2.
   The damped one is Alexander's of two stages and second order: each stage is such a step, of γ times its own. */
#include "physics/transport/forward.h"
#include "physics/solver.h"
#include "physics/transport/multigrid.h"

typedef struct {
  const sonde_transport *transport;
  const sonde_trace *trace;
  int step_count;
  bool damped;
  Mat step, history; /* A and Hᵀ, for this scheme; the first is NULL where the transport's own solver serves */
  KSP solver;
  Vec strengths, load, right_side, solved, concentration, whole;
  VecScatter to_all;
  sonde_location *places;
} stepper;

static PetscErrorCode clear(stepper *run)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&run->solver));
  PetscCall(MatDestroy(&run->step));
  PetscCall(MatDestroy(&run->history));
  PetscCall(VecDestroy(&run->strengths));
  PetscCall(VecDestroy(&run->load));
  PetscCall(VecDestroy(&run->right_side));
  PetscCall(VecDestroy(&run->solved));
  PetscCall(VecDestroy(&run->concentration));
  PetscCall(VecDestroy(&run->whole));
  PetscCall(VecScatterDestroy(&run->to_all));
  PetscCall(PetscFree(run->places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In 3D, factors would cost more than the study itself. In 2D, PETSc's own serve one vector faster than those of
   MUMPS, but only on one rank. */
static PetscErrorCode create_solver(stepper *run)
{
  const sonde_mesh_scheme *scheme = sonde_on_mesh(run->transport);
  PetscMPIInt ranks;
  PC pc;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(scheme->mesh->comm, &ranks));
  PetscCall(KSPCreate(scheme->mesh->comm, &run->solver));
  PetscCall(KSPSetOptionsPrefix(run->solver, "error_"));
  if (scheme->mesh->dimension == 3) {
    PetscCall(sonde_multigrid_configure(scheme, run->step, scheme->large && !run->damped ? 1e-8 : 1e-5, run->solver));
  } else if (ranks > 1) {
    PetscCall(sonde_solver_configure(run->solver, run->step, 2));
  } else {
    PetscCall(KSPSetOperators(run->solver, run->step, run->step));
    PetscCall(KSPSetType(run->solver, KSPPREONLY));
    PetscCall(KSPGetPC(run->solver, &pc));
    PetscCall(PCSetType(pc, PCLU));
    PetscCall(KSPSetFromOptions(run->solver));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode choose_matrices(stepper *run)
{
  const sonde_mesh_scheme *scheme = sonde_on_mesh(run->transport);
  const double shortening = run->step_count / (2 * sonde_stage_share * run->transport->step_count);

  PetscFunctionBeginUser;
  if (run->damped) {
    PetscCall(MatDuplicate(scheme->step, MAT_COPY_VALUES, &run->step));
    PetscCall(MatAXPY(run->step, (shortening - 1) / 2, scheme->history, SAME_NONZERO_PATTERN));
    PetscCall(MatTranspose(run->step, MAT_INPLACE_MATRIX, &run->step));
    PetscCall(MatDuplicate(scheme->history, MAT_COPY_VALUES, &run->history));
    PetscCall(MatScale(run->history, shortening));
  } else {
    if (!scheme->solver) PetscCall(MatTranspose(scheme->step, MAT_INITIAL_MATRIX, &run->step));
    PetscCall(PetscObjectReference((PetscObject)(run->history = scheme->history)));
  }
  PetscCall(run->step ? create_solver(run) : PetscObjectReference((PetscObject)(run->solver = scheme->solver)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode integrate_source(stepper *run, const double *strengths)
{
  PetscInt start, end;
  PetscScalar *owned;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(sonde_on_mesh(run->transport)->load, &run->load, &run->strengths));
  PetscCall(VecGetOwnershipRange(run->strengths, &start, &end));
  PetscCall(VecGetArray(run->strengths, &owned));
  for (PetscInt q = start; q < end; q++)
    owned[q - start] = strengths ? strengths[q] : sonde_source_mean_strength(run->transport->source, q);
  PetscCall(VecRestoreArray(run->strengths, &owned));
  PetscCall(MatMultTranspose(sonde_on_mesh(run->transport)->load, run->strengths, run->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_from(stepper *run, Vec start, double weight)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(VecAXPBY(run->right_side, weight, 0, run->load));
  PetscCall(MatMultTransposeAdd(run->history, start, run->right_side, run->right_side));
  sonde_call_unthreaded((run->step ? KSPSolve : KSPSolveTranspose)(run->solver, run->right_side, run->solved));
  PetscCall(KSPGetConvergedReason(run->solver, &reason));
  if (reason < 0 && run->step) {
    PetscCall(KSPDestroy(&run->solver));
    PetscCall(KSPCreate(sonde_on_mesh(run->transport)->mesh->comm, &run->solver));
    PetscCall(sonde_solver_configure(run->solver, run->step, sonde_on_mesh(run->transport)->mesh->dimension));
    sonde_call_unthreaded(KSPSolve(run->solver, run->right_side, run->solved));
  }
  PetscCall(sonde_transport_check_solve(run->transport, run->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode advance(stepper *run, int n)
{
  const double weight = sonde_schedule_mean(&run->transport->schedule, n, run->step_count),
               reach = 1 / sonde_stage_share - 1;

  PetscFunctionBeginUser;
  PetscCall(solve_from(run, run->concentration, weight));
  if (run->damped) {
    PetscCall(VecAXPBY(run->concentration, reach / 2, 1 - reach, run->solved));
    PetscCall(solve_from(run, run->concentration, weight));
    PetscCall(VecAXPBY(run->concentration, 0.5, 0, run->solved));
  } else {
    PetscCall(VecAYPX(run->concentration, -1, run->solved));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes what the trace wants of the concentration after n steps. */
static void record(const stepper *run, int n, const double *values)
{
  const sonde_transport *transport = run->transport;
  const sonde_trace *trace = run->trace;
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
  const double duration = transport->final_time / run->step_count / (n == run->step_count ? 2 : 1);

  for (size_t i = 0; i < trace->count; i++) {
    const double share = sonde_reading_share(transport, trace->times, i, n, run->step_count);
    sonde_shape shape;

    if (share <= 0) continue;
    sonde_mesh_shape(mesh, run->places[i].cell, run->places[i].reference, &shape);
    for (int k = 0; k < mesh->element->node_count; k++)
      trace->readings[i] +=
          share * shape.values[k] * values[sonde_on_mesh(transport)->rows[mesh->cells[run->places[i].cell][k]]];
  }
  for (PetscInt node = 0; node < mesh->node_count && trace->final; node++) {
    const double value = values[sonde_on_mesh(transport)->rows[node]];

    sonde_trace_note(trace, node, value);
    if (trace->integral) trace->integral[node] += duration * value;
  }
}

static PetscErrorCode march(stepper *run, const double *strengths)
{
  const sonde_mesh *mesh = sonde_on_mesh(run->transport)->mesh;
  const sonde_trace *trace = run->trace;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(trace->count, 1, &run->places));
  for (size_t i = 0; i < trace->count; i++) PetscCall(sonde_mesh_find(mesh, trace->points, i, &run->places[i]));
  PetscCall(choose_matrices(run));
  PetscCall(integrate_source(run, strengths));
  PetscCall(VecDuplicate(run->load, &run->right_side));
  PetscCall(VecDuplicate(run->load, &run->solved));
  PetscCall(VecDuplicate(run->load, &run->concentration));
  PetscCall(VecZeroEntries(run->concentration));
  PetscCall(VecZeroEntries(run->solved));
  PetscCall(VecScatterCreateToAll(run->concentration, &run->to_all, &run->whole));
  for (int n = 0; n < run->step_count; n++) {
    PetscCall(advance(run, n));
    PetscCall(VecScatterBegin(run->to_all, run->concentration, run->whole, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(run->to_all, run->concentration, run->whole, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGetArrayRead(run->whole, &values));
    record(run, n + 1, values);
    PetscCall(VecRestoreArrayRead(run->whole, &values));
  }
  PetscCall(sonde_concentrations_check(mesh->comm, trace->count, trace->readings));
  if (trace->final) PetscCall(sonde_concentrations_check(mesh->comm, mesh->node_count, trace->final));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_march(const sonde_transport *transport, const double *strengths,
                                     const sonde_trace *trace)
{
  stepper run = {transport, trace, transport->step_count, .damped = false};

  PetscFunctionBeginUser;
  sonde_call_finally(march(&run, strengths), clear(&run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_march_damped(const sonde_transport *transport, int count, const sonde_trace *trace)
{
  stepper run = {transport, trace, count, .damped = true};

  PetscFunctionBeginUser;
  sonde_call_finally(march(&run, NULL), clear(&run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
