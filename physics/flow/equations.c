/* Steady Navier–Stokes with Taylor–Hood elements. Find the velocity u and kinematic pressure p such that

     (ν ∇u, ∇v) + (ρ u·∇u, v) − (p, ∇·v) + ⟨ν ∇uᵀ n, v⟩ = 0        for all v that vanish where u is held,
                                              −(∇·u, q) = 0        for all q.

   The term ⟨·,·⟩ runs over the slip walls, and frees them of shear stress. Outflows get the natural condition
   ν ∂u/∂n − p n = 0. At a node whose velocity is held at g along the projector P, the momentum residual r becomes
   (I − P) r + P (u − g). The cells are integrated here, as PetscFE's general kernels visit every pair of components
   and derivatives, nearly all of which are zero. */
#include "physics/flow/equations.h"

enum { DEGREE = 5, MAX_UNKNOWNS = 3 * SONDE_MAX_NODES + SONDE_MAX_CORNERS };

/* One cell's equations. Component i at node k is unknown k × dimension + i, and the pressures follow. */
typedef struct {
  PetscInt cell, rows[MAX_UNKNOWNS];
  int dimension, node_count, first_pressure, size;
  bool differentiate;
  double unknowns[MAX_UNKNOWNS], residual[MAX_UNKNOWNS], jacobian[MAX_UNKNOWNS][MAX_UNKNOWNS];
} cell_system;

/* The velocities' part of the Jacobian, by test and trial node: what all components share, and what couples them. */
typedef struct {
  double alike[SONDE_MAX_NODES][SONDE_MAX_NODES], coupled[SONDE_MAX_NODES][SONDE_MAX_NODES][3][3];
} node_pairs;

typedef struct {
  double velocity[3], slopes[3][3], pressure; /* slopes[i] is ∇u_i */
} point_state;

/* What one pass adds to: the residual or the Jacobian. */
typedef struct {
  const sonde_flow_equations *equations;
  const PetscScalar *unknowns;
  Vec residual;
  Mat jacobian;
} pass;

static void open_cell(const pass *run, PetscInt cell, cell_system *system)
{
  const sonde_mesh *mesh = run->equations->mesh;
  const int dimension = mesh->dimension, nodes = mesh->element->node_count;

  *system =
      (cell_system){.cell = cell, .dimension = dimension, .node_count = nodes, .first_pressure = nodes * dimension};
  system->differentiate = run->jacobian != NULL;
  for (int k = 0; k < nodes; k++)
    for (int i = 0; i < dimension; i++) system->rows[system->size++] = run->equations->rows[mesh->cells[cell][k]] + i;
  for (int k = 0; k < mesh->element->vertex_count; k++)
    system->rows[system->size++] = run->equations->rows[mesh->cells[cell][k]] + dimension;
  for (int i = 0; i < system->size; i++) system->unknowns[i] = run->unknowns[system->rows[i]];
}

static point_state evaluate(const cell_system *system, const sonde_shape *shape)
{
  point_state at = {0};

  for (int k = 0; k < system->node_count; k++) {
    for (int i = 0; i < system->dimension; i++) {
      const double value = system->unknowns[k * system->dimension + i];

      at.velocity[i] += value * shape->values[k];
      for (int d = 0; d < 3; d++) at.slopes[i][d] += value * shape->gradients[k][d];
    }
  }
  for (int p = system->first_pressure; p < system->size; p++)
    at.pressure += system->unknowns[p] * shape->linear[p - system->first_pressure];
  return at;
}

static void add_residual(const sonde_flow_equations *equations, const sonde_shape *shape, double weight,
                         cell_system *system)
{
  const point_state at = evaluate(system, shape);
  const double divergence = at.slopes[0][0] + at.slopes[1][1] + at.slopes[2][2];

  for (int test = 0; test < system->node_count; test++) {
    for (int i = 0; i < system->dimension; i++) {
      const double friction = equations->viscosity * sonde_dot(at.slopes[i], shape->gradients[test]);
      const double convection = equations->inertia * sonde_dot(at.velocity, at.slopes[i]) * shape->values[test];

      system->residual[test * system->dimension + i] +=
          weight * (friction + convection - at.pressure * shape->gradients[test][i]);
    }
  }
  for (int p = system->first_pressure; p < system->size; p++)
    system->residual[p] -= weight * divergence * shape->linear[p - system->first_pressure];
}

static void add_jacobian(const sonde_flow_equations *equations, const sonde_shape *shape, double weight,
                         cell_system *system, node_pairs *restrict pairs)
{
  const point_state at = evaluate(system, shape);
  const int dimension = system->dimension;
  double carried[SONDE_MAX_NODES][3][3];

  for (int trial = 0; trial < SONDE_MAX_NODES; trial++)
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) carried[trial][i][j] = shape->values[trial] * at.slopes[i][j];
  for (int test = 0; test < system->node_count; test++) {
    const double inertia = weight * equations->inertia * shape->values[test];
    double pull[3], *coupled = (double *)pairs->coupled[test];

    for (int d = 0; d < 3; d++)
      pull[d] = weight * equations->viscosity * shape->gradients[test][d] + inertia * at.velocity[d];
    for (int trial = 0; trial < SONDE_MAX_NODES; trial++)
      pairs->alike[test][trial] += sonde_dot(pull, shape->gradients[trial]);
    for (int i = 0; i < 9 * SONDE_MAX_NODES; i++) coupled[i] += inertia * ((const double *)carried)[i];
    for (int p = system->first_pressure; p < system->size; p++) {
      for (int i = 0; i < dimension; i++) {
        const double coupling = weight * shape->linear[p - system->first_pressure] * shape->gradients[test][i];

        system->jacobian[test * dimension + i][p] -= coupling;
        system->jacobian[p][test * dimension + i] -= coupling;
      }
    }
  }
}

/* `normal` carries the viscosity and the quadrature weight. The term is linear in the unknowns. */
static void add_slip(const sonde_shape *shape, const double normal[3], cell_system *system)
{
  const int dimension = system->dimension;

  for (int row = 0; row < system->first_pressure; row++) {
    for (int column = 0; column < system->first_pressure; column++) {
      const double entry = shape->values[row / dimension] * normal[column % dimension] *
                           shape->gradients[column / dimension][row % dimension];

      system->jacobian[row][column] += entry;
      system->residual[row] += entry * system->unknowns[column];
    }
  }
}

static bool is_pinned(const sonde_flow_equations *equations, PetscInt node)
{
  return node < equations->mesh->vertex_count &&
         (equations->boundary->stranded[node] || equations->boundary->datums[node]);
}

/* Takes the held directions out of the cell's equations, for that many columns. */
static void release(const sonde_flow_equations *equations, const cell_system *system, int columns, int stride,
                    double *rows)
{
  const int dimension = system->dimension;

  for (int k = 0; k < system->node_count; k++) {
    const PetscInt node = equations->mesh->cells[system->cell][k];
    double(*held)[3] = equations->boundary->held[node];

    for (int j = 0; j < columns && held[0][0] + held[1][1] + held[2][2] > 0; j++) {
      double force[3] = {0};

      for (int i = 0; i < dimension; i++) force[i] = rows[(k * dimension + i) * stride + j];
      for (int i = 0; i < dimension; i++) rows[(k * dimension + i) * stride + j] -= sonde_dot(held[i], force);
    }
    for (int j = 0; j < columns && is_pinned(equations, node); j++) rows[(system->first_pressure + k) * stride + j] = 0;
  }
}

/* PETSc finds rising columns several times faster. */
static PetscErrorCode close_cell(const pass *run, cell_system *system)
{
  const int size = system->size;
  double packed[MAX_UNKNOWNS * MAX_UNKNOWNS];
  PetscInt order[MAX_UNKNOWNS];

  PetscFunctionBeginUser;
  if (!system->differentiate) {
    release(run->equations, system, 1, 1, system->residual);
    PetscCall(VecSetValues(run->residual, size, system->rows, system->residual, ADD_VALUES));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  release(run->equations, system, size, MAX_UNKNOWNS, (double *)system->jacobian);
  for (int i = 0; i < size; i++) order[i] = i;
  PetscCall(PetscSortIntWithArray(size, system->rows, order));
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) packed[i * size + j] = system->jacobian[order[i]][order[j]];
  PetscCall(MatSetValues(run->jacobian, size, system->rows, size, system->rows, packed, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_cell(const pass *run, const sonde_quadrature *rule, PetscInt cell)
{
  node_pairs pairs = {0};
  cell_system system;
  sonde_shape shape;

  open_cell(run, cell, &system);
  for (int q = 0; q < rule->count; q++) {
    sonde_mesh_shape(run->equations->mesh, cell, rule->points[q], &shape);
    if (system.differentiate)
      add_jacobian(run->equations, &shape, rule->weights[q] * shape.jacobian, &system, &pairs);
    else
      add_residual(run->equations, &shape, rule->weights[q] * shape.jacobian, &system);
  }
  for (int test = 0, d = system.dimension; test < system.node_count && system.differentiate; test++)
    for (int trial = 0; trial < system.node_count; trial++)
      for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++)
          system.jacobian[test * d + i][trial * d + j] =
              pairs.coupled[test][trial][i][j] + (i == j) * pairs.alike[test][trial];
  return close_cell(run, &system);
}

static PetscErrorCode add_slip_facet(const pass *run, const sonde_facet *facet)
{
  const sonde_mesh *mesh = run->equations->mesh;
  cell_system system;
  sonde_shape shape;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_element_side_rule(mesh->element, facet->side, DEGREE, &rule));
  open_cell(run, facet->cell, &system);
  for (int q = 0; q < rule.count; q++) {
    double normal[3];

    sonde_mesh_shape(mesh, facet->cell, rule.points[q], &shape);
    for (int d = 0; d < 3; d++)
      normal[d] = -run->equations->viscosity * rule.weights[q] * shape.jacobian * shape.inward[facet->side][d];
    add_slip(&shape, normal, &system);
  }
  PetscCall(close_cell(run, &system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The equations P (u − g) = 0 and, where it is pinned, p = 0, weighted to be of a size with the others. */
static PetscErrorCode add_conditions(const pass *run, PetscInt node)
{
  const sonde_flow_equations *equations = run->equations;
  const sonde_mesh *mesh = equations->mesh;
  const int dimension = mesh->dimension, size = dimension + is_pinned(equations, node);
  const double weight = equations->viscosity * pow(mesh->grid.spacing, dimension - 2);
  double block[16] = {0}, residual[4] = {0};
  PetscInt rows[4];

  PetscFunctionBeginUser;
  for (int i = 0; i < size; i++) rows[i] = equations->rows[node] + i;
  for (int i = 0; i < size; i++) {
    for (int j = 0; j < size; j++) {
      const double wanted = j < dimension ? equations->boundary->velocity[node * dimension + j] : 0;

      block[i * size + j] = weight * (i < dimension && j < dimension ? equations->boundary->held[node][i][j] : i == j);
      residual[i] += block[i * size + j] * (run->unknowns[rows[j]] - wanted);
    }
  }
  if (run->jacobian)
    PetscCall(MatSetValues(run->jacobian, size, rows, size, rows, block, ADD_VALUES));
  else
    PetscCall(VecSetValues(run->residual, size, rows, residual, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_share(const sonde_flow_equations *equations, Vec unknowns)
{
  PetscFunctionBeginUser;
  PetscCall(VecScatterBegin(equations->to_all, unknowns, equations->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(equations->to_all, unknowns, equations->whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank adds its own cells and nodes, and the facets of the cells whose first node it owns. */
static PetscErrorCode assemble(pass *run, Vec unknowns)
{
  const sonde_flow_equations *equations = run->equations;
  const sonde_mesh *mesh = equations->mesh;
  PetscInt start, end;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_flow_share(equations, unknowns));
  PetscCall(VecGetOwnershipRange(unknowns, &start, &end));
  PetscCall(sonde_element_rule(mesh->element, DEGREE, &rule));
  PetscCall(VecGetArrayRead(equations->whole, &run->unknowns));
  for (PetscInt i = 0; i < mesh->local_cell_count; i++) PetscCall(add_cell(run, &rule, mesh->local_cells[i]));
  for (PetscInt f = 0; f < mesh->facet_count; f++) {
    const PetscInt row = equations->rows[mesh->cells[mesh->facets[f].cell][0]];

    if (equations->boundary->roles[f] == SONDE_SLIP && row >= start && row < end)
      PetscCall(add_slip_facet(run, &mesh->facets[f]));
  }
  for (PetscInt node = 0; node < mesh->node_count; node++)
    if (equations->rows[node] >= start && equations->rows[node] < end) PetscCall(add_conditions(run, node));
  PetscCall(VecRestoreArrayRead(equations->whole, &run->unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_residual(PETSC_UNUSED SNES newton, Vec unknowns, Vec residual, void *context)
{
  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(residual));
  PetscCall(assemble(&(pass){.equations = context, .residual = residual}, unknowns));
  PetscCall(VecAssemblyBegin(residual));
  PetscCall(VecAssemblyEnd(residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_jacobian(PETSC_UNUSED SNES newton, Vec unknowns, PETSC_UNUSED Mat jacobian,
                                   Mat preconditioner, void *context)
{
  PetscFunctionBeginUser;
  PetscCall(MatZeroEntries(preconditioner));
  PetscCall(assemble(&(pass){.equations = context, .jacobian = preconditioner}, unknowns));
  PetscCall(MatAssemblyBegin(preconditioner, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(preconditioner, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
