/* The pressure convection–diffusion preconditioner of Kay, Loghin and Wathen, with Blechta's boundary conditions. The
   Schur complement −B F⁻¹ Bᵀ has about the inverse

     −M⁻¹ (ν + K A⁻¹),

   where M, K and A are the mass, convection and Laplace matrices of the pressures, and A holds them at 0 on inlets. */
#include "physics/flow/schur.h"
#include "physics/solver.h"

enum { MOST_NEIGHBOURS = 40 };
static const double anchor = 1e-2; /* of the mass over the domain's squared size: keeps A regular without an inlet */

/* The basis at the cell's centre, its volume, and its vertices' numbers. */
static double open_cell(const sonde_flow_split *split, PetscInt cell, sonde_shape *shape, PetscInt *rows)
{
  const sonde_mesh *mesh = split->equations->mesh;

  for (int k = 0; k < SONDE_MAX_CORNERS; k++) rows[k] = split->vertices[mesh->cells[cell][k]];
  sonde_mesh_shape(mesh, cell, (double[]){0.25, 0.25, 0.25}, shape);
  return shape->jacobian / 6;
}

static PetscErrorCode add_laplacian(sonde_flow_split *split, PetscInt cell)
{
  const sonde_mesh *mesh = split->equations->mesh;
  double block[SONDE_MAX_CORNERS][SONDE_MAX_CORNERS], masses[SONDE_MAX_CORNERS];
  PetscInt rows[SONDE_MAX_CORNERS];
  sonde_shape shape;
  const double volume = open_cell(split, cell, &shape, rows);

  PetscFunctionBeginUser;
  for (int i = 0; i < SONDE_MAX_CORNERS; i++) {
    masses[i] = volume / SONDE_MAX_CORNERS;
    for (int j = 0; j < SONDE_MAX_CORNERS; j++)
      block[i][j] = volume * sonde_dot(shape.linear_gradients[i], shape.linear_gradients[j]);
    block[i][i] += anchor * masses[i] / sonde_dot(mesh->extent, mesh->extent);
  }
  PetscCall(MatSetValues(split->laplacian, SONDE_MAX_CORNERS, rows, SONDE_MAX_CORNERS, rows, *block, ADD_VALUES));
  PetscCall(VecSetValues(split->mass, SONDE_MAX_CORNERS, rows, masses, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode hold_inlets(sonde_flow_split *split)
{
  const sonde_mesh *mesh = split->equations->mesh;
  const sonde_flow_boundary *boundary = split->equations->boundary;
  PetscInt start, end;
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(split->inside, &start, &end));
  PetscCall(VecSet(split->inside, 1));
  for (const sonde_facet *facet = mesh->facets; facet < mesh->facets + mesh->facet_count; facet++)
    for (int k = 0; k < SONDE_MAX_CORNERS && boundary->roles[facet - mesh->facets] == SONDE_INFLOW; k++) {
      const PetscInt row = split->vertices[mesh->cells[facet->cell][k]];

      if (sonde_element_side_has_node(mesh->element, facet->side, k) && row >= start && row < end)
        PetscCall(VecSetValue(split->inside, row, 0, INSERT_VALUES));
    }
  PetscCall(VecAssemblyBegin(split->inside));
  PetscCall(VecAssemblyEnd(split->inside));
  PetscCall(MatGetDiagonal(split->laplacian, diagonal = split->side));
  PetscCall(MatDiagonalScale(split->laplacian, split->inside, split->inside));
  PetscCall(MatDiagonalSet(split->laplacian, diagonal, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the velocity at which the Jacobian has just been taken. */
static PetscErrorCode set_up(PC pc)
{
  const PetscScalar *unknowns;
  sonde_flow_split *split;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &split));
  const sonde_flow_equations *equations = split->equations;
  const sonde_mesh *mesh = equations->mesh;
  PetscCall(MatZeroEntries(split->convection));
  PetscCall(VecGetArrayRead(equations->whole, &unknowns));
  for (const PetscInt *cell = mesh->local_cells; cell < mesh->local_cells + mesh->local_cell_count; cell++) {
    double block[SONDE_MAX_CORNERS][SONDE_MAX_CORNERS], velocity[3] = {0};
    PetscInt rows[SONDE_MAX_CORNERS];
    sonde_shape shape;
    const double weight = equations->inertia * open_cell(split, *cell, &shape, rows) / SONDE_MAX_CORNERS;

    for (int k = 0; k < mesh->element->node_count; k++)
      for (int d = 0; d < 3; d++) velocity[d] += shape.values[k] * unknowns[equations->rows[mesh->cells[*cell][k]] + d];
    for (int i = 0; i < SONDE_MAX_CORNERS; i++)
      for (int j = 0; j < SONDE_MAX_CORNERS; j++) block[i][j] = weight * sonde_dot(velocity, shape.linear_gradients[j]);
    PetscCall(MatSetValues(split->convection, SONDE_MAX_CORNERS, rows, SONDE_MAX_CORNERS, rows, *block, ADD_VALUES));
  }
  PetscCall(VecRestoreArrayRead(equations->whole, &unknowns));
  PetscCall(sonde_matrix_finish(split->convection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode apply(PC pc, Vec residual, Vec pressure)
{
  sonde_flow_split *split;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &split));
  PetscCall(VecPointwiseMult(split->side, residual, split->inside));
  PetscCall(KSPSolve(split->poisson, split->side, split->potential));
  PetscCall(MatMult(split->convection, split->potential, pressure));
  PetscCall(VecAXPBY(pressure, -split->equations->viscosity, -1, residual));
  PetscCall(VecPointwiseDivide(pressure, pressure, split->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_schur_create(sonde_flow_split *split, PC pc)
{
  const sonde_mesh *mesh = split->equations->mesh;
  PC multigrid;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(mesh->comm, split->own_vertices, split->own_vertices, PETSC_DETERMINE, PETSC_DETERMINE,
                         MOST_NEIGHBOURS, NULL, MOST_NEIGHBOURS, NULL, &split->laplacian));
  PetscCall(MatSetOption(split->laplacian, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatCreateVecs(split->laplacian, &split->mass, &split->inside));
  PetscCall(MatCreateVecs(split->laplacian, &split->side, &split->potential));
  for (PetscInt i = 0; i < mesh->local_cell_count; i++) PetscCall(add_laplacian(split, mesh->local_cells[i]));
  PetscCall(VecAssemblyBegin(split->mass));
  PetscCall(VecAssemblyEnd(split->mass));
  PetscCall(sonde_matrix_finish(split->laplacian));
  PetscCall(MatDuplicate(split->laplacian, MAT_DO_NOT_COPY_VALUES, &split->convection));
  PetscCall(hold_inlets(split));

  PetscCall(KSPCreate(mesh->comm, &split->poisson));
  PetscCall(KSPSetOptionsPrefix(split->poisson, "flow_poisson_"));
  PetscCall(KSPSetOperators(split->poisson, split->laplacian, split->laplacian));
  PetscCall(KSPSetType(split->poisson, KSPPREONLY));
  PetscCall(KSPGetPC(split->poisson, &multigrid));
  PetscCall(PCSetType(multigrid, PCGAMG));
  PetscCall(KSPSetFromOptions(split->poisson));

  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "pressure convection-diffusion"));
  PetscCall(PCShellSetContext(pc, split));
  PetscCall(PCShellSetSetUp(pc, set_up));
  PetscCall(PCShellSetApply(pc, apply));
  PetscFunctionReturn(PETSC_SUCCESS);
}
