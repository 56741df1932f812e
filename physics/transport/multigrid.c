#include "physics/transport/multigrid.h"
#include "physics/solver.h"

enum { MAX_ITERATIONS = 300 };
enum { REMEMBERED = 48 }; /* earlier steps, whose best combination is the first guess (Fischer, 1998) */

static const char *const preferences[][2] = {
    {"-error_mg_levels_ksp_type", "richardson"},    {"-error_mg_levels_ksp_max_it", "1"},
    {"-error_mg_levels_pc_type", "bjacobi"},        {"-error_mg_coarse_pc_type", "gamg"},
    {"-error_mg_coarse_pc_gamg_agg_nsmooths", "0"}, {"-error_mg_coarse_mg_levels_ksp_type", "richardson"},
    {"-error_mg_coarse_mg_levels_ksp_max_it", "2"}, {"-error_mg_coarse_mg_levels_pc_type", "bjacobi"}};

/* `before` is zeroed, and gets the number of vertices before each row and after the last. */
static PetscErrorCode interpolate(const sonde_mesh_scheme *scheme, PetscInt *before, Mat *interpolation)
{
  const sonde_mesh *mesh = scheme->mesh;
  PetscInt start, end;

  PetscFunctionBeginUser;
  for (PetscInt v = 0; v < mesh->vertex_count; v++) before[scheme->rows[v] + 1] = 1;
  for (PetscInt row = 0; row < mesh->node_count; row++) before[row + 1] += before[row];
  PetscCall(MatGetOwnershipRange(scheme->step, &start, &end));
  PetscCall(MatCreateAIJ(mesh->comm, end - start, before[end] - before[start], PETSC_DETERMINE, PETSC_DETERMINE, 2,
                         NULL, 2, NULL, interpolation));
  for (PetscInt cell = 0; cell < mesh->cell_count; cell++)
    for (int i = 0; i < 2 * mesh->element->node_count; i++) {
      const int edge = i / 2 - mesh->element->vertex_count;
      const PetscInt *nodes = mesh->cells[cell], row = scheme->rows[nodes[i / 2]];
      const PetscInt vertex = edge < 0 ? row : scheme->rows[nodes[mesh->element->edges[edge][i % 2]]];

      if (row >= start && row < end)
        PetscCall(MatSetValue(*interpolation, row, before[vertex], edge < 0 ? 1 : 0.5, INSERT_VALUES));
    }
  PetscCall(sonde_matrix_finish(*interpolation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_multigrid_interpolation(const sonde_mesh_scheme *scheme, Mat *interpolation)
{
  PetscInt *before;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(scheme->mesh->node_count + 1, 1, &before));
  sonde_call_finally(interpolate(scheme, before, interpolation), PetscFree(before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_multigrid_configure(const sonde_mesh_scheme *scheme, Mat step, double tolerance, KSP solver)
{
  Mat interpolation;
  PC pc;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(preferences); i++)
    PetscCall(sonde_solver_prefer(preferences[i][0], preferences[i][1]));
  PetscCall(KSPSetOperators(solver, step, step));
  PetscCall(KSPSetPCSide(solver, PC_RIGHT));
  PetscCall(KSPSetTolerances(solver, tolerance, 0, PETSC_CURRENT, MAX_ITERATIONS));
  PetscCall(KSPSetUseFischerGuess(solver, 1, REMEMBERED));
  PetscCall(KSPGetPC(solver, &pc));
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, 2, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscCall(sonde_multigrid_interpolation(scheme, &interpolation));
  sonde_call_finally(PCMGSetInterpolation(pc, 1, interpolation), MatDestroy(&interpolation));
  PetscCall(KSPSetFromOptions(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}
