/* Steady Darcy flow in one confined layer, ∇·(K b ∇h) = 0, by MODFLOW's finite differences: the conductance of a face
   has the harmonic mean of its two cells' conductivities, and the cells of the rim have constant heads. The unknown is
   the head's departure from the plane of the gradient. PETSc's options reach the solver under the prefix -darcy_. */
#include "physics/network/aquifer/darcy.h"
#include "physics/expression.h"
#include "physics/factors.h"
#include "physics/network/aquifer/random_field.h"

#include <petscksp.h>

enum { FEWEST_CELLS = 3, DIRECT_LIMIT = 100000 /* cells */ };

struct sonde_darcy {
  PetscInt counts[2];
  double sizes[2];
  sonde_random_field field;
  Mat matrix;
  Vec load, departure;
  KSP solver;
};

PetscErrorCode sonde_darcy_destroy(struct sonde_darcy **darcy)
{
  PetscFunctionBeginUser;
  if (!*darcy) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_random_field_clear(&(*darcy)->field));
  PetscCall(KSPDestroy(&(*darcy)->solver));
  PetscCall(MatDestroy(&(*darcy)->matrix));
  PetscCall(VecDestroy(&(*darcy)->load));
  PetscCall(VecDestroy(&(*darcy)->departure));
  PetscCall(PetscFree(*darcy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The cells ---- */

static PetscErrorCode make_tiling(const sonde_aquifer_options *aquifer, sonde_network *network)
{
  struct sonde_darcy *darcy = network->darcy;
  sonde_tiling *tiling = &network->tiling;
  double counts[2];

  PetscFunctionBeginUser;
  for (int d = 0; d < 2; d++)
    counts[d] = ceil((aquifer->extent[d + 2] - aquifer->extent[d]) / aquifer->cell_size * (1 - 1e-9));
  sonde_require(
      fmin(counts[0], counts[1]) >= FEWEST_CELLS && counts[0] * counts[1] <= SONDE_MAX_NETWORK_CELLS, network->comm,
      "flow.aquifer: its extent and cell_size give %.3g by %.3g cells; give [x0, y0, x1, y1] with at least %d "
      "cells each way, and %d in all at most",
      counts[0], counts[1], FEWEST_CELLS, SONDE_MAX_NETWORK_CELLS);
  for (int d = 0; d < 2; d++)
    darcy->counts[d] = (PetscInt)counts[d], darcy->sizes[d] = (aquifer->extent[d + 2] - aquifer->extent[d]) / counts[d];
  const PetscInt nx = darcy->counts[0], count = nx * darcy->counts[1], vertices = (nx + 1) * (darcy->counts[1] + 1);
  PetscCall(sonde_tiling_allocate(tiling, network->file, vertices, count, 4 * (int64_t)count, &network->arena));
  for (PetscInt v = 0; v < vertices; v++) {
    const PetscInt at[] = {v % (nx + 1), v / (nx + 1)};

    for (int d = 0; d < 2; d++) tiling->vertices[v][d] = aquifer->extent[d] + (double)at[d] * darcy->sizes[d];
  }
  for (PetscInt p = 0; p < count; p++) {
    const PetscInt first = p + p / nx, corners[] = {first, first + 1, first + nx + 2, first + nx + 1};

    tiling->starts[p + 1] = 4 * (p + 1);
    PetscCall(PetscArraycpy(&tiling->corners[4 * p], corners, 4));
  }
  PetscCall(sonde_tiling_complete(tiling, network->file, &network->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode lay_out(const sonde_aquifer_options *aquifer, sonde_network *network)
{
  double **by_cell[] = {&network->porosities, &network->tops, &network->bottoms, &network->conductivities};
  const sonde_tiling *tiling = &network->tiling;

  PetscFunctionBeginUser;
  network->file = "flow.aquifer";
  PetscCall(PetscNew(&network->darcy));
  PetscCall(make_tiling(aquifer, network));
  PetscCall(sonde_network_allocate_cells(network, 1));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(by_cell); i++)
    PetscCall(sonde_take(&network->arena, network->cell_count, 1, by_cell[i]));
  PetscCall(sonde_take(&network->arena, tiling->edge_count, 1, &network->faces));
  for (PetscInt e = 0; e < tiling->edge_count; e++)
    if (tiling->edges[e].sides[1] >= 0)
      network->faces[network->face_count++] =
          (sonde_face){{tiling->edges[e].sides[0], tiling->edges[e].sides[1]}, .edge = e};
  PetscCall(sonde_network_allocate_periods(network, 1));
  PetscCall(
      sonde_take(&network->arena, 2, network->darcy->counts[0] + network->darcy->counts[1], &network->withdrawals));
  for (PetscInt c = 0; c < network->cell_count; c++)
    network->flags[c] = SONDE_ACTIVE | SONDE_CARRIES | SONDE_WET | SONDE_ALWAYS_WET;
  network->times[1] = INFINITY;
  network->summary.format = "Darcy flow";
  network->summary.time_count = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_volumes(sonde_expression *porosity, double thickness, sonde_network *network)
{
  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < network->cell_count; c++) {
    double at[3];

    network->tops[c] = thickness;
    sonde_network_centre(network, c, at);
    const double share = network->porosities[c] =
        sonde_expression_evaluate_in(porosity, (double[]){at[0], at[1], thickness / 2}, 1);
    sonde_require(share > 0 && share <= 1, network->comm,
                  "flow.porosity: it is %g at (%.10g, %.10g); give a share above 0 and up to 1", share, at[0], at[1]);
    network->volumes[c] = network->volumes[network->cell_count + c] =
        share * thickness * sonde_network_polygon(network, c)->area;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_conductivities(const sonde_aquifer_options *aquifer, sonde_network *network)
{
  struct sonde_darcy *darcy = network->darcy;
  sonde_field_grid grid = {
      {darcy->counts[0], darcy->counts[1]},
      {darcy->sizes[0] / aquifer->correlation_length, darcy->sizes[1] / aquifer->correlation_length},
      NULL};
  const bool random = aquifer->draw && aquifer->log_std > 0;

  PetscFunctionBeginUser;
  if (random) PetscCall(sonde_correlation_find(network->comm, aquifer->kernel, &grid.correlation));
  if (random)
    PetscCall(sonde_random_field_draw(&darcy->field, grid, aquifer->draw, aquifer->context, network->conductivities));
  for (PetscInt c = 0; c < network->cell_count; c++)
    network->conductivities[c] =
        aquifer->conductivity * (random ? exp(aquifer->log_std * network->conductivities[c]) : 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The flow ---- */

static bool is_rim(const struct sonde_darcy *darcy, PetscInt cell)
{
  const PetscInt x = cell % darcy->counts[0], y = cell / darcy->counts[0];

  return x == 0 || y == 0 || x + 1 == darcy->counts[0] || y + 1 == darcy->counts[1];
}

/* Over that of a square cell with the geometric mean. */
static double conductance(const sonde_aquifer_options *aquifer, const sonde_network *network, const sonde_face *face)
{
  const double first = network->conductivities[face->cells[0]], second = network->conductivities[face->cells[1]];
  const int axis = PetscAbsInt(face->cells[0] - face->cells[1]) > 1;

  return 2 / (1 / first + 1 / second) / aquifer->conductivity * network->darcy->sizes[!axis] /
         network->darcy->sizes[axis];
}

/* How far the plane of a unit gradient falls across a face. */
static double fall(const sonde_aquifer_options *aquifer, const sonde_network *network, const sonde_face *face)
{
  const PetscInt step = face->cells[1] - face->cells[0];
  const double angle = aquifer->direction * PETSC_PI / 180, *sizes = network->darcy->sizes;

  return PetscSign(step) * (PetscAbsInt(step) > 1 ? sizes[1] * sin(angle) : sizes[0] * cos(angle));
}

static PetscErrorCode create_solver(const sonde_network *network, struct sonde_darcy *darcy)
{
  const bool direct = network->cell_count <= DIRECT_LIMIT;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, network->cell_count, network->cell_count, 5, NULL, &darcy->matrix));
  PetscCall(MatCreateVecs(darcy->matrix, &darcy->departure, &darcy->load));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &darcy->solver));
  PetscCall(KSPSetOptionsPrefix(darcy->solver, "darcy_"));
  PetscCall(KSPSetOperators(darcy->solver, darcy->matrix, darcy->matrix));
  PetscCall(KSPSetType(darcy->solver, direct ? KSPPREONLY : KSPCG));
  PetscCall(KSPSetTolerances(darcy->solver, 1e-10, 0, PETSC_CURRENT, 1000));
  PetscCall(KSPGetPC(darcy->solver, &pc));
  PetscCall(PCSetType(pc, direct ? PCCHOLESKY : PCGAMG));
  PetscCall(PCFactorSetMatOrderingType(pc, sonde_factors_ordering()));
  PetscCall(KSPSetFromOptions(darcy->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve(const sonde_aquifer_options *aquifer, const sonde_network *network, double *departures)
{
  struct sonde_darcy *darcy = network->darcy;
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  if (!darcy->matrix) PetscCall(create_solver(network, darcy));
  PetscCall(MatZeroEntries(darcy->matrix));
  PetscCall(VecZeroEntries(darcy->load));
  PetscCall(VecSetOption(darcy->load, VEC_IGNORE_NEGATIVE_INDICES, PETSC_TRUE));
  for (const sonde_face *face = network->faces; face < network->faces + network->face_count; face++) {
    const double c = conductance(aquifer, network, face), discharge = c * fall(aquifer, network, face);
    const PetscInt rows[] = {is_rim(darcy, face->cells[0]) ? -1 : face->cells[0],
                             is_rim(darcy, face->cells[1]) ? -1 : face->cells[1]};

    PetscCall(MatSetValues(darcy->matrix, 2, rows, 2, rows, (double[]){c, -c, -c, c}, ADD_VALUES));
    PetscCall(VecSetValues(darcy->load, 2, rows, (double[]){-discharge, discharge}, ADD_VALUES));
  }
  for (PetscInt c = 0; c < network->cell_count; c++)
    if (is_rim(darcy, c)) PetscCall(MatSetValue(darcy->matrix, c, c, 1, ADD_VALUES));
  PetscCall(MatAssemblyBegin(darcy->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(darcy->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(darcy->load));
  PetscCall(VecAssemblyEnd(darcy->load));
  PetscCall(VecPlaceArray(darcy->departure, departures));
  sonde_call_finally(KSPSolve(darcy->solver, darcy->load, darcy->departure), VecResetArray(darcy->departure));
  PetscCall(KSPGetConvergedReason(darcy->solver, &reason));
  PetscCheck(reason > 0, PETSC_COMM_SELF, PETSC_ERR_NOT_CONVERGED,
             "flow.aquifer: the heads were not found (%s); lower its log_std", KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `room` has a number for each cell. */
static PetscErrorCode set_flow(const sonde_aquifer_options *aquifer, double *room, sonde_network *network)
{
  const double unit = aquifer->conductivity * aquifer->thickness * aquifer->gradient;
  sonde_exchange *rim = sonde_network_exchange(network, "the rim");
  size_t *count = &network->withdrawal_starts[1];

  PetscFunctionBeginUser;
  if (aquifer->draw && aquifer->log_std > 0) PetscCall(solve(aquifer, network, room));
  for (PetscInt f = 0; f < network->face_count; f++) {
    const sonde_face *face = &network->faces[f];

    network->discharges[f] = unit * conductance(aquifer, network, face) *
                             (fall(aquifer, network, face) + room[face->cells[0]] - room[face->cells[1]]);
  }
  PetscCall(PetscArrayzero(network->sinks, network->cell_count));
  sonde_network_close(network, 0, room);
  rim->in = rim->out = 0, *count = 0;
  for (PetscInt c = 0; c < network->cell_count; c++) {
    rim->in += room[c], rim->out += network->sinks[c];
    if (is_rim(network->darcy, c)) network->withdrawals[(*count)++] = (sonde_withdrawal){c, -1, 0, network->sinks[c]};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_aquifer_realize(const sonde_network_options *options, sonde_network *network)
{
  sonde_expression *porosity;
  double *room;

  PetscFunctionBeginUser;
  sonde_require(options->porosity, network->comm,
                "flow.porosity is missing; give the aquifer's effective porosity, such as 0.25");
  if (!network->darcy) PetscCall(lay_out(options->aquifer, network));
  PetscCall(sonde_expression_create_layered(network->comm, "flow.porosity", options->porosity, &porosity));
  sonde_call_finally(set_volumes(porosity, options->aquifer->thickness, network), sonde_expression_destroy(&porosity));
  PetscCall(set_conductivities(options->aquifer, network));
  PetscCall(sonde_allocate(network->cell_count, 1, &room));
  sonde_call_finally(set_flow(options->aquifer, room, network), PetscFree(room));
  PetscCall(sonde_network_finish(network));
  PetscFunctionReturn(PETSC_SUCCESS);
}
