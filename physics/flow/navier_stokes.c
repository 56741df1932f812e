/* Finds the steady flow by Newton's method, from the Stokes flow. The inertia ρ is 0 there, and 1 in the flow that is
   wanted. Where Newton's method cannot make that leap, ρ rises in steps: the velocity at each is that of the viscosity
   ν / ρ. Velocities are solved for in units of the fastest inflow, so that the user's unit of time plays no part.
   PETSc's options reach the solver under the prefix -flow_. */
#include "physics/flow/split.h"
#include "physics/solver.h"

#include <float.h>

enum { MAX_ITERATIONS = 12, MAX_ATTEMPTS = 40, DIRECT_LIMIT = 40000 /* unknowns */, FALLBACK_CELLS = 100000 };

static const double direct_tolerance = 1e-13, iterative_tolerance = 1e-7, passing_tolerance = 1e-2,
                    step_tolerance = 1e-9;
static const double min_advance = 0.02; /* of the inertia reached */

typedef struct {
  sonde_flow_equations equations;
  double speed;                 /* the unit of velocity in the equations */
  sonde_flow_boundary boundary; /* in that unit; only its velocities are its own */
  bool iterative;
  sonde_flow_split split;
  SNES newton;
  Mat jacobian;
  Vec solution, residual, last_steady;
} problem;

static PetscErrorCode clear(problem *flow)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&flow->solution));
  PetscCall(VecDestroy(&flow->residual));
  PetscCall(VecDestroy(&flow->last_steady));
  PetscCall(MatDestroy(&flow->jacobian));
  PetscCall(SNESDestroy(&flow->newton));
  PetscCall(sonde_flow_split_clear(&flow->split));
  PetscCall(VecDestroy(&flow->equations.whole));
  PetscCall(VecScatterDestroy(&flow->equations.to_all));
  PetscCall(PetscFree(flow->equations.rows));
  PetscCall(PetscFree(flow->boundary.velocity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unit is a power of two, which adds no round-off. */
static PetscErrorCode scale(const sonde_flow_boundary *given, problem *flow)
{
  const sonde_mesh *mesh = flow->equations.mesh;
  const PetscInt count = mesh->node_count * mesh->dimension;
  double fastest = 0;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < count; i++) fastest = fmax(fastest, fabs(given->velocity[i]));
  sonde_require(fastest < 1e100, mesh->comm, "flow: the viscosity or the inflow is too large; check their units");
  flow->speed = fastest > 0 ? exp2(round(log2(fastest))) : 1;
  flow->boundary = *given;
  flow->boundary.velocity = NULL;
  PetscCall(sonde_allocate(count, 1, &flow->boundary.velocity));
  for (PetscInt i = 0; i < count; i++) flow->boundary.velocity[i] = given->velocity[i] / flow->speed;
  flow->equations.boundary = &flow->boundary;
  flow->equations.viscosity /= flow->speed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode discretize(problem *flow)
{
  const sonde_mesh *mesh = flow->equations.mesh;

  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_discretize(mesh, 2, (int[]){2, 1}, (int[]){mesh->dimension, 1}, &flow->jacobian,
                                  &flow->equations.rows));
  PetscCall(MatCreateVecs(flow->jacobian, &flow->solution, &flow->residual));
  PetscCall(VecZeroEntries(flow->solution));
  PetscCall(VecDuplicate(flow->solution, &flow->last_steady));
  PetscCall(VecScatterCreateToAll(flow->solution, &flow->equations.to_all, &flow->equations.whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual is judged against that of water at rest, since the Stokes flow may solve the equations already. */
static PetscErrorCode create_newton(problem *flow)
{
  const sonde_mesh *mesh = flow->equations.mesh;
  const double residual_tolerance = flow->iterative ? iterative_tolerance : direct_tolerance;
  PetscReal at_rest;
  KSP linear;

  PetscFunctionBeginUser;
  PetscCall(SNESCreate(mesh->comm, &flow->newton));
  PetscCall(SNESSetOptionsPrefix(flow->newton, "flow_"));
  PetscCall(SNESSetFunction(flow->newton, flow->residual, sonde_flow_residual, &flow->equations));
  PetscCall(SNESSetJacobian(flow->newton, flow->jacobian, flow->jacobian, sonde_flow_jacobian, &flow->equations));
  PetscCall(VecZeroEntries(flow->last_steady));
  PetscCall(SNESComputeFunction(flow->newton, flow->last_steady, flow->residual));
  PetscCall(VecNorm(flow->residual, NORM_2, &at_rest));
  sonde_require(isfinite(at_rest), mesh->comm, "flow: the viscosity or the inflow is too large; check their units");
  PetscCall(SNESSetTolerances(flow->newton, fmax(residual_tolerance * at_rest, DBL_MIN), residual_tolerance,
                              step_tolerance, MAX_ITERATIONS, PETSC_CURRENT));
  PetscCall(SNESGetKSP(flow->newton, &linear));
  PetscCall(flow->iterative ? sonde_flow_split_create(&flow->equations, flow->jacobian, flow->newton, &flow->split)
                            : sonde_solver_configure(linear, flow->jacobian, mesh->dimension));
  PetscCall(SNESSetFromOptions(flow->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure leaves the solution as it was. On the way to the full inertia, iterations need not be exact. */
static PetscErrorCode iterate(problem *flow, SNESConvergedReason *reason)
{
  PetscFunctionBeginUser;
  if (flow->iterative)
    PetscCall(SNESSetTolerances(flow->newton, PETSC_CURRENT,
                                flow->equations.inertia < 1 ? passing_tolerance : iterative_tolerance, PETSC_CURRENT,
                                PETSC_CURRENT, PETSC_CURRENT));
  PetscCall(VecCopy(flow->solution, flow->last_steady));
  sonde_call_unthreaded(SNESSolve(flow->newton, NULL, flow->solution));
  PetscCall(SNESGetConvergedReason(flow->newton, reason));
  if (*reason <= 0) PetscCall(VecCopy(flow->last_steady, flow->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multigrid can fail where convection rules a cell. The direct solver then takes over, on a mesh that is within its
 * reach. */
static PetscErrorCode attempt(problem *flow, double inertia, SNESConvergedReason *reason)
{
  PetscFunctionBeginUser;
  flow->equations.inertia = inertia;
  PetscCall(iterate(flow, reason));
  if (!flow->iterative || *reason != SNES_DIVERGED_LINEAR_SOLVE || flow->equations.mesh->cell_count > FALLBACK_CELLS)
    PetscFunctionReturn(PETSC_SUCCESS);
  flow->iterative = false;
  PetscCall(SNESDestroy(&flow->newton));
  PetscCall(sonde_flow_split_clear(&flow->split));
  PetscCall(create_newton(flow));
  PetscCall(iterate(flow, reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode raise_inertia(problem *flow)
{
  const double viscosity = flow->equations.viscosity * flow->speed;
  MPI_Comm comm = flow->equations.mesh->comm;
  double reached = 0, advance = 1;
  SNESConvergedReason reason;
  char lowest[64] = "";

  PetscFunctionBeginUser;
  PetscCall(attempt(flow, 0, &reason));
  PetscCheck(reason > 0, comm, PETSC_ERR_NOT_CONVERGED,
             "flow: even the flow without inertia has no solution (%s); refine the mesh where it is one cell wide, and "
             "check the boundaries and the free memory",
             SNESConvergedReasons[reason]);
  for (int i = 0; i < MAX_ATTEMPTS && advance >= min_advance * reached; i++) {
    const double inertia = fmin(reached + advance, 1);

    PetscCall(attempt(flow, inertia, &reason));
    if (reason > 0 && inertia == 1) PetscFunctionReturn(PETSC_SUCCESS);
    advance = (inertia - reached) * (reason > 0 ? 2 : 0.25);
    if (reason > 0) reached = inertia;
  }
  if (reached > 0) snprintf(lowest, sizeof lowest, ", only down to %.3g", viscosity / reached);
  SETERRQ(comm, PETSC_ERR_NOT_CONVERGED,
          "flow: no steady flow was found with viscosity %g%s; raise flow.viscosity (a turbulent flow needs its eddy "
          "viscosity), refine the mesh, or give flow.velocity",
          viscosity, lowest);
}

static PetscErrorCode gather(problem *flow, sonde_flow *result)
{
  const sonde_flow_equations *equations = &flow->equations;
  const int dimension = equations->mesh->dimension;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(sonde_flow_share(equations, flow->solution));
  PetscCall(VecGetArrayRead(equations->whole, &values));
  for (PetscInt node = 0; node < equations->mesh->node_count; node++) {
    const double *solved = &values[equations->rows[node]], *given = &equations->boundary->velocity[node * dimension];

    for (int d = 0; d < dimension; d++)
      result->state[node * dimension + d] = flow->speed * (equations->boundary->fixed[node] ? given : solved)[d];
    if (node < equations->mesh->vertex_count) result->pressure[node] = flow->speed * flow->speed * solved[dimension];
  }
  PetscCall(VecRestoreArrayRead(equations->whole, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve(const sonde_flow_boundary *boundary, problem *flow, sonde_flow *result)
{
  PetscFunctionBeginUser;
  PetscCall(scale(boundary, flow));
  PetscCall(discretize(flow));
  PetscCall(sonde_solver_is_large("flow_", flow->jacobian, result->mesh->dimension, DIRECT_LIMIT, &flow->iterative));
  PetscCall(create_newton(flow));
  PetscCall(raise_inertia(flow));
  PetscCall(gather(flow, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_navier_stokes_solve(double viscosity, const sonde_flow_boundary *boundary, sonde_flow *flow)
{
  problem steady = {.equations = {.mesh = flow->mesh, .viscosity = viscosity}};

  PetscFunctionBeginUser;
  sonde_call_finally(solve(boundary, &steady, flow), clear(&steady));
  PetscFunctionReturn(PETSC_SUCCESS);
}
