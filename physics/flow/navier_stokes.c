/* Steady Navier–Stokes with Taylor–Hood elements. Find the velocity u and kinematic pressure p such that

     (ν ∇u, ∇v) + (ρ u·∇u, v) − (p, ∇·v) = 0        for all v that vanish where u is prescribed,
                                −(∇·u, q) = 0        for all q.

   Outflows get the natural condition ν ∂u/∂n − p n = 0. The inertia ρ is 0 for the Stokes flow that starts Newton's
   method, and then 1. PETSc's options reach the solver under the prefix -flow_. */
#include "physics/flow/flow.h"
#include "physics/solver.h"

#include <float.h>
#include <petscds.h>
#include <petscsnes.h>

enum { VELOCITY, PRESSURE, FIELD_COUNT };
enum { VISCOSITY, INERTIA, CONSTANT_COUNT };

static const double residual_tolerance = 1e-13, step_tolerance = 1e-9;

/* u_x[i * dim + d] is ∂u_i/∂x_d. */

static void convection(SONDE_RESIDUAL_ARGUMENTS, PetscScalar f0[])
{
  for (PetscInt i = 0; i < dim; i++) {
    f0[i] = 0;
    for (PetscInt d = 0; d < dim; d++) f0[i] += constants[INERTIA] * u[d] * u_x[i * dim + d];
  }
}

static void stress(SONDE_RESIDUAL_ARGUMENTS, PetscScalar f1[])
{
  for (PetscInt i = 0; i < dim * dim; i++) f1[i] = constants[VISCOSITY] * u_x[i];
  for (PetscInt i = 0; i < dim; i++) f1[i * dim + i] -= u[uOff[PRESSURE]];
}

static void continuity(SONDE_RESIDUAL_ARGUMENTS, PetscScalar f0[])
{
  f0[0] = 0;
  for (PetscInt d = 0; d < dim; d++) f0[0] -= u_x[d * dim + d];
}

static void convection_by_velocity(SONDE_JACOBIAN_ARGUMENTS, PetscScalar g0[])
{
  for (PetscInt i = 0; i < dim * dim; i++) g0[i] = constants[INERTIA] * u_x[i];
}

static void convection_by_gradient(SONDE_JACOBIAN_ARGUMENTS, PetscScalar g1[])
{
  for (PetscInt i = 0; i < dim; i++)
    for (PetscInt d = 0; d < dim; d++) g1[(i * dim + i) * dim + d] = constants[INERTIA] * u[d];
}

static void stress_by_gradient(SONDE_JACOBIAN_ARGUMENTS, PetscScalar g3[])
{
  for (PetscInt i = 0; i < dim; i++)
    for (PetscInt d = 0; d < dim; d++) g3[((i * dim + i) * dim + d) * dim + d] = constants[VISCOSITY];
}

/* The stress by the pressure, and the continuity equation by the velocity's gradient. */
static void minus_identity(SONDE_JACOBIAN_ARGUMENTS, PetscScalar g[])
{
  for (PetscInt d = 0; d < dim; d++) g[d * dim + d] = -1;
}

typedef struct {
  const sonde_mesh *mesh;
  const sonde_flow_boundary *boundary;
  DM dm;
  SNES newton;
  Mat jacobian;
  Vec solution, residual, local;
} problem;

static PetscErrorCode clear(problem *flow)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&flow->solution));
  PetscCall(VecDestroy(&flow->residual));
  PetscCall(VecDestroy(&flow->local));
  PetscCall(MatDestroy(&flow->jacobian));
  PetscCall(SNESDestroy(&flow->newton));
  PetscCall(DMDestroy(&flow->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_equations(DM dm)
{
  PetscDS ds;

  PetscFunctionBeginUser;
  PetscCall(DMGetDS(dm, &ds));
  PetscCall(PetscDSSetResidual(ds, VELOCITY, convection, stress));
  PetscCall(PetscDSSetResidual(ds, PRESSURE, continuity, NULL));
  PetscCall(PetscDSSetJacobian(ds, VELOCITY, VELOCITY, convection_by_velocity, convection_by_gradient, NULL,
                               stress_by_gradient));
  PetscCall(PetscDSSetJacobian(ds, VELOCITY, PRESSURE, NULL, NULL, minus_identity, NULL));
  PetscCall(PetscDSSetJacobian(ds, PRESSURE, VELOCITY, NULL, minus_identity, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_constants(DM dm, double viscosity, double inertia)
{
  PetscScalar constants[CONSTANT_COUNT] = {[VISCOSITY] = viscosity, [INERTIA] = inertia};
  PetscDS ds;

  PetscFunctionBeginUser;
  PetscCall(DMGetDS(dm, &ds));
  PetscCall(PetscDSSetConstants(ds, CONSTANT_COUNT, constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a field's prescribed values out of the unknowns. Pinning loose pressures at 0 removes the null space. */
static PetscErrorCode constrain(const problem *flow, PetscInt field, const char *name)
{
  const sonde_mesh *mesh = flow->mesh;
  const PetscInt marked = 1;
  DMLabel label;

  PetscFunctionBeginUser;
  PetscCall(DMCreateLabel(flow->dm, name));
  PetscCall(DMGetLabel(flow->dm, name, &label));
  for (PetscInt i = 0; i < mesh->local_node_count; i++) {
    const PetscInt node = mesh->local_nodes[i].node;
    const bool pinned = node < mesh->vertex_count && (flow->boundary->stranded[node] || node == flow->boundary->datum);

    if (field == VELOCITY ? flow->boundary->fixed[node] : pinned)
      PetscCall(DMLabelSetValue(label, mesh->local_nodes[i].point, marked));
  }
  PetscCall(DMAddBoundary(flow->dm, DM_BC_ESSENTIAL, name, label, 1, &marked, field, 0, NULL, NULL, NULL, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode insert_boundary_values(DM dm, Vec local, void *context)
{
  const problem *flow = context;
  const sonde_mesh *mesh = flow->mesh;
  PetscSection section;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(DMGetLocalSection(dm, &section));
  PetscCall(VecGetArray(local, &values));
  for (PetscInt i = 0; i < mesh->local_node_count; i++) {
    const PetscInt node = mesh->local_nodes[i].node;
    PetscInt offset;

    if (!flow->boundary->fixed[node]) continue;
    PetscCall(PetscSectionGetFieldOffset(section, mesh->local_nodes[i].point, VELOCITY, &offset));
    PetscCall(PetscArraycpy(&values[offset], &flow->boundary->velocity[node * mesh->dimension], mesh->dimension));
  }
  PetscCall(VecRestoreArray(local, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode discretize(problem *flow)
{
  const int degrees[] = {[VELOCITY] = 2, [PRESSURE] = 1};
  const int components[] = {[VELOCITY] = flow->mesh->dimension, [PRESSURE] = 1};

  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_discretize(flow->mesh, FIELD_COUNT, degrees, components, &flow->dm));
  PetscCall(set_equations(flow->dm));
  PetscCall(constrain(flow, VELOCITY, "prescribed velocity"));
  PetscCall(constrain(flow, PRESSURE, "pinned pressure"));
  PetscCall(DMSNESSetBoundaryLocal(flow->dm, insert_boundary_values, flow));
  PetscCall(DMSNESSetFunctionLocal(flow->dm, DMPlexSNESComputeResidualFEM, NULL));
  PetscCall(DMSNESSetJacobianLocal(flow->dm, DMPlexSNESComputeJacobianFEM, NULL));
  PetscCall(DMCreateGlobalVector(flow->dm, &flow->solution));
  PetscCall(DMCreateGlobalVector(flow->dm, &flow->residual));
  PetscCall(DMCreateLocalVector(flow->dm, &flow->local));
  PetscCall(DMCreateMatrix(flow->dm, &flow->jacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual is judged against that of water at rest, since the Stokes flow may solve the equations already. */
static PetscErrorCode create_newton(problem *flow)
{
  PetscReal at_rest;
  KSP linear;

  PetscFunctionBeginUser;
  PetscCall(SNESCreate(flow->mesh->comm, &flow->newton));
  PetscCall(SNESSetOptionsPrefix(flow->newton, "flow_"));
  PetscCall(SNESSetDM(flow->newton, flow->dm));
  PetscCall(SNESSetJacobian(flow->newton, flow->jacobian, flow->jacobian, NULL, NULL));
  PetscCall(SNESComputeFunction(flow->newton, flow->solution, flow->residual));
  PetscCall(VecNorm(flow->residual, NORM_2, &at_rest));
  sonde_require(isfinite(at_rest), flow->mesh->comm,
                "flow: the viscosity or the inflow is too large; check their units");
  PetscCall(SNESSetTolerances(flow->newton, fmax(residual_tolerance * at_rest, DBL_MIN), residual_tolerance,
                              step_tolerance, 30, PETSC_DEFAULT));
  PetscCall(SNESGetKSP(flow->newton, &linear));
  PetscCall(sonde_solver_configure(linear, flow->jacobian, flow->mesh->dimension));
  PetscCall(SNESSetFromOptions(flow->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode iterate(problem *flow, double viscosity, double inertia)
{
  SNESConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(set_constants(flow->dm, viscosity, inertia));
  PetscCall(SNESSolve(flow->newton, NULL, flow->solution));
  PetscCall(SNESGetConvergedReason(flow->newton, &reason));
  PetscCheck(reason > 0, flow->mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "flow: no steady flow was found with viscosity %g (%s); raise flow.viscosity or refine the mesh",
             viscosity, SNESConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ranks that share a node hold equal values there, so the maximum merges their parts. */
static PetscErrorCode gather(problem *flow, sonde_flow *result)
{
  const sonde_mesh *mesh = flow->mesh;
  const PetscScalar *values;
  PetscSection section;

  PetscFunctionBeginUser;
  PetscCall(insert_boundary_values(flow->dm, flow->local, flow));
  PetscCall(DMGlobalToLocal(flow->dm, flow->solution, INSERT_VALUES, flow->local));
  PetscCall(DMGetLocalSection(flow->dm, &section));
  for (size_t i = 0; i < result->size; i++) result->state[i] = -INFINITY;
  PetscCall(VecGetArrayRead(flow->local, &values));
  for (PetscInt i = 0; i < mesh->local_node_count; i++) {
    const PetscInt point = mesh->local_nodes[i].point, node = mesh->local_nodes[i].node;
    PetscInt offset;

    PetscCall(PetscSectionGetFieldOffset(section, point, VELOCITY, &offset));
    PetscCall(PetscArraycpy(&result->state[node * mesh->dimension], &values[offset], mesh->dimension));
    PetscCall(PetscSectionGetFieldOffset(section, point, PRESSURE, &offset));
    if (node < mesh->vertex_count) result->pressure[node] = values[offset];
  }
  PetscCall(VecRestoreArrayRead(flow->local, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, result->state, (int)result->size, MPI_DOUBLE, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve(problem *flow, double viscosity, sonde_flow *result)
{
  PetscFunctionBeginUser;
  PetscCall(discretize(flow));
  PetscCall(set_constants(flow->dm, viscosity, 0));
  PetscCall(create_newton(flow));
  PetscCall(iterate(flow, viscosity, 0));
  PetscCall(iterate(flow, viscosity, 1));
  PetscCall(gather(flow, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_navier_stokes_solve(double viscosity, const sonde_flow_boundary *boundary, sonde_flow *flow)
{
  problem equations = {.mesh = flow->mesh, .boundary = boundary};

  PetscFunctionBeginUser;
  sonde_call_finally(solve(&equations, viscosity, flow), clear(&equations));
  PetscFunctionReturn(PETSC_SUCCESS);
}
