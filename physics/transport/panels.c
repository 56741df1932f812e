#include "physics/transport/panels.h"

#include <omp.h>
#include <string.h>

#if PETSC_VERSION_GE(3, 24, 0)
typedef PetscErrorCodeFn operation;
#else
typedef void operation(void);
#endif

enum { REMEMBERED = 20 }; /* earlier steps, whose best combination is the first guess */

static const double tolerance = 1e-7;

static PetscErrorCode precondition(PC pc, Vec residual, Vec correction)
{
  const sonde_factors *factors;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &factors));
  PetscCall(VecCopy(residual, correction));
  PetscCall(VecGetArray(correction, &values));
  sonde_factors_solve(factors, (sonde_lanes *)values);
  PetscCall(VecRestoreArray(correction, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode multiply(Mat interleaved, Vec x, Vec y)
{
  const PetscScalar *given;
  PetscScalar *found;
  Mat matrix;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(interleaved, &matrix));
  PetscCall(VecGetArrayRead(x, &given));
  PetscCall(VecGetArrayWrite(y, &found));
  PetscCall(sonde_lanes_multiply(matrix, (sonde_lanes *)given, (sonde_lanes *)found));
  PetscCall(VecRestoreArrayWrite(y, &found));
  PetscCall(VecRestoreArrayRead(x, &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own product fetches other ranks' values, but has neither threads nor wide vectors. */
static PetscErrorCode create_interleaved(Mat matrix, Mat *interleaved)
{
  PetscBool whole;
  PetscInt rows;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATSEQAIJ, &whole));
  PetscCall(MatGetSize(matrix, &rows, NULL));
  rows *= SONDE_PANEL_LANES;
  PetscCall(whole ? MatCreateShell(PetscObjectComm((PetscObject)matrix), rows, rows, rows, rows, matrix, interleaved)
                  : MatCreateMAIJ(matrix, SONDE_PANEL_LANES, interleaved));
  if (whole) PetscCall(MatShellSetOperation(*interleaved, MATOP_MULT, (operation *)multiply));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_krylov(Mat matrix, sonde_panels *panels)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(create_interleaved(matrix, &panels->interleaved));
  PetscCall(MatCreateVecs(panels->interleaved, &panels->solution, &panels->side));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)matrix), &panels->krylov));
  PetscCall(KSPSetOptionsPrefix(panels->krylov, "transport_panel_"));
  PetscCall(KSPSetOperators(panels->krylov, panels->interleaved, panels->interleaved));
  PetscCall(KSPSetType(panels->krylov, KSPBCGS));
  PetscCall(KSPSetTolerances(panels->krylov, tolerance, 0, PETSC_CURRENT, 2000));
  PetscCall(KSPSetUseFischerGuess(panels->krylov, 1, REMEMBERED));
  PetscCall(KSPGetPC(panels->krylov, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "block Jacobi with ILU(0), by panels"));
  PetscCall(PCShellSetContext(pc, &panels->factors));
  PetscCall(PCShellSetApply(pc, precondition));
  PetscCall(KSPSetFromOptions(panels->krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_panels_create(Mat matrix, bool iterative, sonde_panels *panels)
{
  Mat own;

  PetscFunctionBeginUser;
  panels->factors.incomplete = iterative;
  panels->threads = omp_get_max_threads();
  PetscCall(MatGetDiagonalBlock(matrix, &own));
  PetscCall(sonde_factors_compute(own, &panels->arena, &panels->factors));
  PetscCall(iterative ? create_krylov(matrix, panels)
                      : sonde_take(&panels->arena, panels->threads, panels->factors.count, &panels->sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_panels_clear(sonde_panels *panels)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&panels->krylov));
  PetscCall(MatDestroy(&panels->interleaved));
  PetscCall(VecDestroy(&panels->side));
  PetscCall(VecDestroy(&panels->solution));
  PetscCall(sonde_arena_release(&panels->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int sonde_panels_width(const sonde_panels *panels)
{
  return SONDE_PANEL_LANES * (panels->krylov ? 1 : panels->threads);
}

/* Spare lanes are 0. */
static void interleave(size_t rows, PetscInt count, const double *columns, sonde_lanes *lanes)
{
  for (size_t i = 0; i < rows; i++)
    for (int l = 0; l < SONDE_PANEL_LANES; l++) lanes[i][l] = l < count ? columns[l * rows + i] : 0;
}

static void separate(size_t rows, PetscInt count, sonde_lanes *lanes, double *columns)
{
  for (size_t i = 0; i < rows; i++)
    for (int l = 0; l < SONDE_PANEL_LANES && l < count; l++) columns[l * rows + i] = lanes[i][l];
}

static PetscErrorCode iterate(const sonde_panels *panels, PetscInt count, const double *sides, double *solved)
{
  const size_t rows = panels->factors.count;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(panels->side, &values));
  interleave(rows, count, sides, (sonde_lanes *)values);
  PetscCall(VecRestoreArrayWrite(panels->side, &values));
  PetscCall(KSPSolve(panels->krylov, panels->side, panels->solution));
  PetscCall(VecGetArray(panels->solution, &values));
  separate(rows, count, (sonde_lanes *)values, solved);
  PetscCall(VecRestoreArray(panels->solution, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void substitute(const sonde_panels *panels, PetscInt count, const double *sides, double *solved)
{
  const size_t rows = panels->factors.count;

#pragma omp parallel for num_threads(panels->threads)
  for (PetscInt first = 0; first < count; first += SONDE_PANEL_LANES) {
    sonde_lanes *own = panels->sides + omp_get_thread_num() * rows;

    interleave(rows, count - first, sides + first * rows, own);
    sonde_factors_solve(&panels->factors, own);
    separate(rows, count - first, own, solved + first * rows);
  }
}

PetscErrorCode sonde_panels_solve(const sonde_panels *panels, Mat sides, Mat solved)
{
  const PetscScalar *given;
  PetscScalar *found;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(sides, NULL, &count));
  PetscCall(MatDenseGetArrayRead(sides, &given));
  PetscCall(MatDenseGetArray(solved, &found));
  if (panels->krylov)
    PetscCall(iterate(panels, count, given, found));
  else
    substitute(panels, count, given, found);
  PetscCall(MatDenseRestoreArray(solved, &found));
  PetscCall(MatDenseRestoreArrayRead(sides, &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}
