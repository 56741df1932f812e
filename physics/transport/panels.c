#include "physics/transport/panels.h"
#include "physics/solver.h"
#include "physics/transport/multigrid.h"

#include <omp.h>
#include <string.h>

#if PETSC_VERSION_GE(3, 24, 0)
typedef PetscErrorCodeFn operation;
#else
typedef void operation(void);
#endif

enum { REMEMBERED = 20 }; /* earlier steps, whose best combination is the first guess */

enum { COARSE_SWEEPS = 4 };

static const double tolerance = 1e-7;

/* x += (LU)⁻¹ (b − A x), where `work` holds A x on entry. */
static void smooth(const sonde_factors *factors, const double *b, sonde_lanes *x, sonde_lanes *work)
{
  const size_t count = (size_t)factors->count * SONDE_PANEL_LANES;
  double *residual = (double *)work, *solution = (double *)x;

#pragma omp parallel for
  for (size_t i = 0; i < count; i++) residual[i] = b[i] - residual[i];
  sonde_factors_solve(factors, work);
#pragma omp parallel for
  for (size_t i = 0; i < count; i++) solution[i] += residual[i];
}

/* A cycle of two levels on each rank's block, with ILU(0) for the smoother. */
static PetscErrorCode precondition(PC pc, Vec residual, Vec correction)
{
  const sonde_panels *panels;
  const PetscScalar *given;
  PetscScalar *found;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &panels));
  const size_t count = panels->coarse_factors.count;
  sonde_lanes *side = panels->coarse_work, *solution = side + count, *work = solution + count;
  PetscCall(VecGetArrayRead(residual, &given));
  PetscCall(VecGetArrayWrite(correction, &found));
  PetscCall(sonde_lanes_multiply(panels->restriction, (sonde_lanes *)given, side));
  sonde_factors_solve(&panels->coarse_factors, memcpy(solution, side, count * sizeof *side));
  for (int sweep = 1; sweep < COARSE_SWEEPS; sweep++) {
    PetscCall(sonde_lanes_multiply(panels->coarse, solution, work));
    smooth(&panels->coarse_factors, (double *)side, solution, work);
  }
  PetscCall(sonde_lanes_multiply(panels->interpolation, solution, (sonde_lanes *)found));
  PetscCall(sonde_lanes_multiply(panels->interpolated, solution, panels->fine_work));
  smooth(&panels->factors, given, (sonde_lanes *)found, panels->fine_work);
  PetscCall(VecRestoreArrayWrite(correction, &found));
  PetscCall(VecRestoreArrayRead(residual, &given));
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

static PetscErrorCode create_coarse(const sonde_mesh_scheme *scheme, Mat own, sonde_panels *panels)
{
  Mat whole, block;

  PetscFunctionBeginUser;
  PetscCall(sonde_multigrid_interpolation(scheme, &whole));
  PetscCall(MatGetDiagonalBlock(whole, &block));
  sonde_call_finally(MatDuplicate(block, MAT_COPY_VALUES, &panels->interpolation), MatDestroy(&whole));
  PetscCall(MatTranspose(panels->interpolation, MAT_INITIAL_MATRIX, &panels->restriction));
  PetscCall(MatMatMult(own, panels->interpolation, MAT_INITIAL_MATRIX, PETSC_CURRENT, &panels->interpolated));
  PetscCall(MatMatMult(panels->restriction, panels->interpolated, MAT_INITIAL_MATRIX, PETSC_CURRENT, &panels->coarse));
  panels->coarse_factors.incomplete = true;
  PetscCall(sonde_factors_compute(panels->coarse, &panels->arena, &panels->coarse_factors));
  PetscCall(sonde_take(&panels->arena, panels->factors.count, 1, &panels->fine_work));
  PetscCall(sonde_take(&panels->arena, panels->coarse_factors.count, 3, &panels->coarse_work));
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
  PetscCall(PCShellSetName(pc, "two levels with ILU(0) on each rank, by panels"));
  PetscCall(PCShellSetContext(pc, panels));
  PetscCall(PCShellSetApply(pc, precondition));
  PetscCall(KSPSetFromOptions(panels->krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_panels_create(const sonde_mesh_scheme *scheme, sonde_panels *panels)
{
  Mat own;

  PetscFunctionBeginUser;
  panels->factors.incomplete = scheme->large;
  panels->threads = omp_get_max_threads();
  PetscCall(MatGetDiagonalBlock(scheme->step, &own));
  PetscCall(sonde_factors_compute(own, &panels->arena, &panels->factors));
  if (scheme->large) PetscCall(create_coarse(scheme, own, panels));
  PetscCall(scheme->large ? create_krylov(scheme->step, panels)
                          : sonde_take(&panels->arena, panels->threads, panels->factors.count, &panels->sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_panels_clear(sonde_panels *panels)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&panels->krylov));
  PetscCall(MatDestroy(&panels->interleaved));
  PetscCall(MatDestroy(&panels->interpolation));
  PetscCall(MatDestroy(&panels->restriction));
  PetscCall(MatDestroy(&panels->interpolated));
  PetscCall(MatDestroy(&panels->coarse));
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
