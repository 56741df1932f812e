#include "physics/network/transport/stepper.h"

/* Past these, factors are made instead. Those of many cells in layers cost as much as thousands of iterations. */
enum { FEWEST_ITERATIONS = 60, CELLS_PER_ITERATION = 100 };

static const double shift_share = 0.025; /* γ over the final time; half or twice that takes a few more solves */
static const double exact_residual = 1e-13, large_residual = 1e-8, rough_residual = 1e-6;
static const double krylov_slack = 100; /* on the last two, as the errors of a Krylov space's solves do not add up */

/* Storage rules a shifted matrix, so its fill fades with distance, and a third of it is far below what a Krylov space
   resolves. */
static const double krylov_drop_tolerance = 1e-8;

/* A network's factors take about 5 kB times its cells times its layers. Past this product, PETSc iterates on all ranks.
 */
enum { MOST_FACTORED = 400000 };

static PetscErrorCode find_if_large(const sonde_network *network, bool *large)
{
  PetscInt limit = MOST_FACTORED;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, "transport_", "-factor_limit", &limit, NULL));
  *large = (double)network->row_count * network->layer_count > limit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The finer cells of an estimate of error are too many to factor in layers. */
static bool iterates(const sonde_stepper *stepper)
{
  return stepper->large ||
         (stepper->transport->light && sonde_on_network(stepper->transport)->network->layer_count > 1);
}

static PetscErrorCode factor_exactly(KSP solver)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPSetType(solver, KSPPREONLY));
  PetscCall(KSPSetInitialGuessNonzero(solver, PETSC_FALSE));
  PetscCall(KSPGetPC(solver, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetMatOrderingType(pc, sonde_factors_ordering()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank's block gets the incomplete factors that one rank would have for the whole. */
static PetscErrorCode fill_blocks(KSP solver)
{
  PetscBool blocked;
  KSP *blocks;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(solver, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &blocked));
  if (!blocked) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetUp(solver));
  PetscCall(PCBJacobiGetSubKSP(pc, NULL, NULL, &blocks));
  PetscCall(KSPGetPC(*blocks, &pc));
  PetscCall(PCFactorSetLevels(pc, 1));
  PetscCall(PCSetFromOptions(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One vector is served fastest by PETSc's own factors if they are used often and stay sparse, and else by iterations.
 */
static PetscErrorCode choose_solver(sonde_stepper *stepper)
{
  const sonde_transport *transport = stepper->transport;
  const sonde_network *network = sonde_on_network(transport)->network;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(stepper->comm, &stepper->solver));
  PetscCall(KSPSetOptionsPrefix(stepper->solver, transport->light ? "error_" : "transport_"));
  PetscCall(KSPSetOperators(stepper->solver, stepper->matrix, stepper->matrix));
  if (network->summary.steady && !iterates(stepper)) {
    PetscCall(factor_exactly(stepper->solver));
  } else {
    const double residual = (stepper->shift > 0 ? krylov_slack : 1) *
                            (transport->light ? rough_residual : (stepper->large ? large_residual : exact_residual));

    PetscCall(KSPSetType(stepper->solver, KSPBCGS));
    PetscCall(KSPGetPC(stepper->solver, &pc));
    PetscCall(PCSetType(pc, stepper->owned < stepper->size ? PCBJACOBI : PCILU));
    PetscCall(PCFactorSetLevels(pc, 1));
    PetscCall(KSPSetInitialGuessNonzero(stepper->solver, PETSC_TRUE));
    PetscCall(KSPSetTolerances(stepper->solver, residual, 0, PETSC_MAX_REAL,
                               PetscMax(FEWEST_ITERATIONS, network->row_count / CELLS_PER_ITERATION)));
  }
  PetscCall(KSPSetFromOptions(stepper->solver));
  if (stepper->owned < stepper->size) PetscCall(fill_blocks(stepper->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_start(sonde_stepper *stepper)
{
  const sonde_network *network = sonde_on_network(stepper->transport)->network;

  PetscFunctionBeginUser;
  stepper->size = SONDE_UNKNOWNS * network->row_count;
  stepper->step = -1;
  PetscCall(sonde_current_allocate(network, &stepper->arena, &stepper->current));
  PetscCall(sonde_take(&stepper->arena, network->cell_count, 1, &stepper->volumes));
  for (int i = 0; i < 3; i++) PetscCall(sonde_take(&stepper->arena, stepper->size, 1, &stepper->storages[i]));
  if (stepper->shift > 0 || !stepper->adjoint) PetscCall(find_if_large(network, &stepper->large));
  stepper->comm = stepper->large ? stepper->transport->comm : PETSC_COMM_SELF;
  PetscCall(sonde_operator_create(stepper->comm, network, &stepper->flow));
  PetscCall(MatGetOwnershipRange(stepper->flow, &stepper->first, NULL));
  PetscCall(MatGetLocalSize(stepper->flow, &stepper->owned, NULL));
  PetscCall(MatCreateVecs(stepper->flow, &stepper->solved, &stepper->given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_clear(sonde_stepper *stepper)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&stepper->solver));
  PetscCall(MatDestroy(&stepper->flow));
  PetscCall(MatDestroy(&stepper->matrix));
  PetscCall(VecDestroy(&stepper->given));
  PetscCall(VecDestroy(&stepper->solved));
  PetscCall(sonde_arena_release(&stepper->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double stage_length(const sonde_stepper *stepper)
{
  return stepper->shift > 0 ? stepper->shift : sonde_stage_share * stepper->transport->final_time / stepper->step_count;
}

/* The solids hold R − 1 times the solute of the cell's mean water. */
static void set_storages(const sonde_stepper *stepper, double time, double *storages)
{
  const sonde_network *network = sonde_on_network(stepper->transport)->network;
  const double sorbed = sonde_on_network(stepper->transport)->retardation - 1, tau = stage_length(stepper);

  sonde_network_volumes_at(network, time, stepper->volumes);
  for (PetscInt c = 0; c < network->cell_count; c++)
    for (int i = 0; i < SONDE_UNKNOWNS && network->rows[c] >= 0; i++)
      storages[SONDE_UNKNOWNS * network->rows[c] + i] = (stepper->volumes[c] + sorbed * network->mean_volumes[c]) / tau;
}

PetscErrorCode sonde_stepper_enter(sonde_stepper *stepper, int step)
{
  const sonde_transport *transport = stepper->transport;
  const double length = transport->final_time / stepper->step_count, start = step * length, end = (step + 1) * length;
  double *const *storages = stepper->storages;

  PetscFunctionBeginUser;
  if (stepper->step >= 0 && sonde_on_network(transport)->network->summary.steady) PetscFunctionReturn(PETSC_SUCCESS);
  stepper->step = step;
  stepper->stage = 0;
  sonde_current_average(sonde_on_network(transport)->network, start, end, &stepper->current);
  set_storages(stepper, start, storages[0]);
  set_storages(stepper, end, storages[2]);
  for (PetscInt i = 0; i < stepper->size; i++)
    storages[1][i] = storages[0][i] + sonde_stage_share * (storages[2][i] - storages[0][i]);
  PetscCall(sonde_operator_assemble(transport, &stepper->current, stepper->adjoint, stepper->flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t pattern_of(const sonde_network *network)
{
  uint64_t print = (uint64_t)network->row_count;

  for (const sonde_face *face = network->faces; face < network->faces + network->face_count; face++)
    for (int side = 0; side < 2 && face->cells[1] >= 0; side++)
      print = (print ^ (uint64_t)network->rows[face->cells[side]]) * UINT64_C(0x100000001b3);
  for (size_t i = 0; i < network->base->withdrawal_starts[network->period_count]; i++) {
    const sonde_withdrawal *w = &network->base->withdrawals[i];

    if (w->destination >= 0)
      print = (print ^ ((uint64_t)w->cell << 32 | (uint64_t)w->destination)) * UINT64_C(0x100000001b3);
  }
  return print;
}

static PetscErrorCode factor(sonde_stepper *stepper)
{
  sonde_symbolic *kept = stepper->shift > 0 ? sonde_on_network(stepper->transport)->symbolic : NULL;

  PetscFunctionBeginUser;
  stepper->factors.drop_tolerance = stepper->shift > 0 ? krylov_drop_tolerance : 0;
  if (!kept) {
    PetscCall(sonde_factors_compute(stepper->matrix, &stepper->arena, &stepper->factors));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const uint64_t pattern = pattern_of(sonde_on_network(stepper->transport)->network);
  if (pattern != kept->pattern) {
    PetscCall(sonde_arena_release(&kept->arena));
    *kept = (sonde_symbolic){.factors = {.drop_tolerance = stepper->factors.drop_tolerance, .lock = kept->factors.lock},
                             pattern};
  }
  PetscCall(sonde_factors_compute(stepper->matrix, &kept->arena, &kept->factors));
  stepper->factors = kept->factors;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_symbolic_create(pthread_mutex_t *lock, sonde_symbolic **symbolic)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(symbolic));
  (*symbolic)->factors.lock = lock;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_symbolic_destroy(sonde_symbolic **symbolic)
{
  PetscFunctionBeginUser;
  if (*symbolic) PetscCall(sonde_arena_release(&(*symbolic)->arena));
  PetscCall(PetscFree(*symbolic));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_prepare(sonde_stepper *stepper, int stage)
{
  const double scale = 1 + stepper->transport->decay * stage_length(stepper);
  PetscBool same = PETSC_FALSE;

  PetscFunctionBeginUser;
  if (stepper->stage > 0 && sonde_on_network(stepper->transport)->network->summary.steady)
    PetscFunctionReturn(PETSC_SUCCESS);
  if (stepper->stage > 0) PetscCall(PetscArraycmp(stepper->storages[1], stepper->storages[2], stepper->size, &same));
  stepper->stage = stage;
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  if (stepper->shift > 0 && !stepper->matrix)
    PetscCall(PetscObjectReference((PetscObject)(stepper->matrix = stepper->flow)));
  if (stepper->matrix != stepper->flow) /* A shifted stepper has no use for K by itself. */
    PetscCall(stepper->matrix ? MatCopy(stepper->flow, stepper->matrix, SAME_NONZERO_PATTERN)
                              : MatDuplicate(stepper->flow, MAT_COPY_VALUES, &stepper->matrix));
  for (PetscInt i = stepper->first; i < stepper->first + stepper->owned; i++)
    PetscCall(MatSetValue(stepper->matrix, i, i, scale * stepper->storages[stage][i], ADD_VALUES));
  PetscCall(MatAssemblyBegin(stepper->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(stepper->matrix, MAT_FINAL_ASSEMBLY));
  if (stepper->shift > 0 ? !iterates(stepper) : stepper->adjoint)
    PetscCall(factor(stepper));
  else if (!stepper->solver)
    PetscCall(choose_solver(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_placed(sonde_stepper *stepper)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(KSPSolve(stepper->solver, stepper->given, stepper->solved));
  PetscCall(KSPGetConvergedReason(stepper->solver, &reason));
  if (reason < 0) {
    PetscCall(factor_exactly(stepper->solver));
    PetscCall(KSPSolve(stepper->solver, stepper->given, stepper->solved));
  }
  PetscCall(sonde_transport_check_solve(stepper->transport, stepper->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode solve_share(sonde_stepper *stepper, int stage, const double *given, double *solved)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_stepper_prepare(stepper, stage));
  PetscCall(VecPlaceArray(stepper->given, given));
  PetscCall(VecPlaceArray(stepper->solved, solved));
  const unsigned mode = sonde_flush_underflow(true, 0);
  const PetscErrorCode status = solve_placed(stepper);
  sonde_flush_underflow(false, mode);
  PetscCall(VecResetArray(stepper->given));
  sonde_call_finally(status, VecResetArray(stepper->solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_gather(const sonde_stepper *stepper, double *vector)
{
  const PetscInt *bounds;
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(stepper->comm, &size));
  PetscCall(VecGetOwnershipRanges(stepper->solved, &bounds));
  for (PetscMPIInt rank = 0; rank < size && size > 1; rank++)
    PetscCallMPI(
        MPI_Bcast(vector + bounds[rank], (int)(bounds[rank + 1] - bounds[rank]), MPI_DOUBLE, rank, stepper->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_solve(sonde_stepper *stepper, int stage, const double *given, double *solved)
{
  PetscFunctionBeginUser;
  PetscCall(solve_share(stepper, stage, given + stepper->first, solved + stepper->first));
  PetscCall(sonde_stepper_gather(stepper, solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_shifted(const sonde_transport *transport, bool transposed, sonde_stepper **stepper)
{
  sonde_stepper **own = &sonde_on_network(transport)->shifted;

  PetscFunctionBeginUser;
  if (!*own) {
    PetscCall(PetscNew(own));
    **own = (sonde_stepper){transport, 1, transposed, .shift = shift_share * transport->final_time};
    PetscCall(sonde_stepper_start(*own));
  }
  *stepper = *own;
  if ((*own)->adjoint != transposed) (*own)->step = -1, (*own)->adjoint = transposed;
  PetscCall(sonde_stepper_enter(*own, 0));
  PetscCall(sonde_stepper_prepare(*own, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_stepper_invert(sonde_stepper *stepper, int width, double *sides)
{
  double *given = stepper->storages[0]; /* which a shifted stepper does not need */

  if (!stepper->solver) {
    width > 1 ? sonde_factors_solve(&stepper->factors, (sonde_lanes *)sides)
              : sonde_factors_solve_one(&stepper->factors, sides);
    return PETSC_SUCCESS;
  }
  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(given, sides, stepper->owned));
  PetscCall(PetscArrayzero(sides, stepper->owned));
  PetscCall(solve_share(stepper, 1, given, sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int sonde_tap_compare(const sonde_tap *a, const sonde_tap *b)
{
  for (int i = 0; i < SONDE_UNKNOWNS && a->first == b->first; i++)
    if (a->weights[i] != b->weights[i]) return a->weights[i] < b->weights[i] ? -1 : 1;
  return (a->first > b->first) - (a->first < b->first);
}

static sonde_tap tap_in(const sonde_network *network, sonde_network_location in_base)
{
  const sonde_network_location location = sonde_network_descend(network, in_base);
  sonde_tap tap = {0};

  if (location.cell < 0) return tap;
  tap.first = SONDE_UNKNOWNS * network->rows[location.cell];
  sonde_polygon_basis(sonde_network_polygon(network, location.cell), location.at, tap.weights);
  return tap;
}

sonde_tap sonde_tap_at(const sonde_network *network, const double *point)
{
  return tap_in(network, sonde_network_find(network->base, point));
}

PetscErrorCode sonde_feeds_list(const sonde_transport *transport, sonde_arena *arena, PetscInt *count,
                                sonde_feed **feeds)
{
  const sonde_network *network = sonde_on_network(transport)->network;
  const sonde_source *source = transport->source;
  const PetscInt in_region = source->point_count - source->outfall_count;
  PetscInt room = 2 * source->outfall_count;

  PetscFunctionBeginUser;
  for (PetscInt q = 0; q < in_region; q++) room += sonde_network_children(network, source->locations[q].cell).count;
  PetscCall(sonde_take(arena, room, 1, feeds));
  *count = 0;
  for (PetscInt q = 0; q < source->point_count; q++) {
    const sonde_location *place = &source->locations[q];
    const double rate = source->weights[q] * source->medians[q];

    if (q >= in_region) {
      const sonde_network_location in_base = {place->cell,
                                              {place->reference[0], place->reference[1], place->reference[2]}};
      const sonde_straddle layers = sonde_network_straddle(network, sonde_network_descend(network, in_base));

      for (int side = 0; side < 2 && layers.weights[side] > 0; side++) {
        sonde_tap tap = tap_in(network, in_base);

        tap.first = SONDE_UNKNOWNS * network->rows[layers.cells[side]];
        for (int i = 0; i < SONDE_UNKNOWNS; i++) tap.weights[i] *= layers.weights[side] * rate;
        (*feeds)[(*count)++] = (sonde_feed){tap, q};
      }
      continue;
    }
    const sonde_children children = sonde_network_children(network, place->cell);
    for (PetscInt i = 0; i < children.count; i++) {
      const PetscInt child = sonde_child(children, i);
      const double share = network->mean_volumes[child] / network->base->mean_volumes[place->cell];

      (*feeds)[(*count)++] = (sonde_feed){{SONDE_UNKNOWNS * network->rows[child], {share * rate}}, q};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
