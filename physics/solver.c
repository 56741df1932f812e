#include "physics/solver.h"

/* Entries of MUMPS's ICNTL array, and a value of the first. */
enum { MUMPS_ORDERING = 7, MUMPS_SPARE_PERCENT = 14, MUMPS_SOLVE_WIDTH = 27, MUMPS_MINIMUM_FILL = 2 };

PetscErrorCode sonde_solver_configure(KSP solver, Mat matrix, int dimension)
{
  PetscBool factored;
  Mat factors;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPSetOperators(solver, matrix, matrix));
  PetscCall(KSPSetType(solver, KSPPREONLY));
  PetscCall(KSPSetTolerances(solver, 1e-12, PETSC_CURRENT, PETSC_CURRENT, PETSC_CURRENT));
  PetscCall(KSPGetPC(solver, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  PetscCall(KSPSetFromOptions(solver));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCLU, &factored));
  if (!factored) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factors));
  /* Pivoting around the zero pressure block outgrows MUMPS's own estimate of its workspace. */
  PetscCall(MatMumpsSetIcntl(factors, MUMPS_SPARE_PERCENT, 100));
  PetscCall(MatMumpsSetIcntl(factors, MUMPS_SOLVE_WIDTH, SONDE_SOLVE_WIDTH));
  /* Nested dissection repays its cost only in 3D. */
  if (dimension == 2) PetscCall(MatMumpsSetIcntl(factors, MUMPS_ORDERING, MUMPS_MINIMUM_FILL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_solver_is_large(const char *prefix, Mat matrix, int dimension, PetscInt limit, bool *large)
{
  PetscBool chosen;
  PetscInt size;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, prefix, "-direct_limit", &limit, NULL));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-pc_type", &chosen));
  PetscCall(MatGetSize(matrix, &size, NULL));
  *large = dimension == 3 && size > limit && !chosen;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_solver_prefer(const char *option, const char *value)
{
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, option, &given));
  if (!given) PetscCall(PetscOptionsSetValue(NULL, option, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_matrix_finish(Mat matrix)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
