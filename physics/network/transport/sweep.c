/* A reading's sensitivity p to the concentration after a step passes back through it as

     z₂ = A₂⁻ᵀ p,     z₁ = A₁⁻ᵀ r S₁ z₂ / τ,     p ← S₀ ((1 − r) z₂ + z₁) / τ,

   and its sensitivity to f gains w (z₁ + z₂). The flow may change, so each reading is swept from its own time. Ranks
   share the readings, and sweep theirs as the columns of dense matrices. */
#include "physics/network/transport/sweep.h"
#include "physics/network/transport/stepper.h"

enum { MAX_ENTRIES = 6000000 }; /* of one such matrix */

typedef struct {
  sonde_stepper stepper;
  const double *points, *times;
  double *matrix;
  PetscInt feed_count;
  sonde_feed *feeds;

  int first, width; /* the readings in hand */
  double share;     /* of the work, that they are */
  sonde_tap *taps;
  double *entries[3];
  Mat columns[3];
} sweeper;

enum { GIVEN, LATER, EARLIER }; /* p or r S₁ z₂ / τ, z₂, and z₁ */

static PetscErrorCode drop_columns(sweeper *run)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < 3; i++) PetscCall(MatDestroy(&run->columns[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the readings that take a part of the concentration after so many steps. Returns whether there are any. */
static bool add_readings(const sweeper *run, int steps)
{
  bool any = false;

  for (int k = 0; k < run->width; k++) {
    const double share =
        sonde_reading_share(run->stepper.transport, run->times, run->first + k, steps, run->stepper.step_count);
    double *entries = &run->entries[GIVEN][(size_t)k * run->stepper.size + run->taps[k].first];

    for (int i = 0; i < SONDE_UNKNOWNS; i++) entries[i] += share * run->taps[k].weights[i];
    any |= share > 0;
  }
  return any;
}

static PetscErrorCode step_back(sweeper *run, int step)
{
  sonde_stepper *stepper = &run->stepper;
  const size_t size = stepper->size;
  const double weight = sonde_schedule_mean(&stepper->transport->schedule, step, stepper->step_count);
  const double reach = 1 / sonde_stage_share - 1, *before = stepper->storages[0], *within = stepper->storages[1];

  PetscFunctionBeginUser;
  PetscCall(sonde_stepper_enter(stepper, step));
  PetscCall(sonde_stepper_solve_many(stepper, 2, run->columns[GIVEN], run->columns[LATER]));
  for (size_t start = 0; start < run->width * size; start += size)
    for (size_t i = 0; i < size; i++)
      run->entries[GIVEN][start + i] = reach * within[i] * run->entries[LATER][start + i];
  PetscCall(sonde_stepper_solve_many(stepper, 1, run->columns[GIVEN], run->columns[EARLIER]));
  for (size_t k = 0; k < (size_t)run->width; k++) {
    const double *later = &run->entries[LATER][k * size], *earlier = &run->entries[EARLIER][k * size];
    double *row = &run->matrix[(run->first + k) * stepper->transport->source->point_count];

    for (const sonde_feed *feed = run->feeds; feed < run->feeds + run->feed_count; feed++)
      row[feed->point] += weight * (sonde_dot(feed->tap.weights, &later[feed->tap.first]) +
                                    sonde_dot(feed->tap.weights, &earlier[feed->tap.first]));
    for (size_t i = 0; i < size; i++)
      run->entries[GIVEN][k * size + i] = before[i] * ((1 - reach) * later[i] + earlier[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode sweep(sweeper *run)
{
  const sonde_transport *transport = run->stepper.transport;
  bool begun = false;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(run->entries[GIVEN], (size_t)run->width * run->stepper.size));
  for (int i = 0; i < 3; i++)
    PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, run->stepper.size, run->width, run->entries[i], &run->columns[i]));
  for (int k = 0; k < run->width; k++)
    run->taps[k] =
        sonde_tap_at(transport->network, &run->points[(size_t)(run->first + k) * transport->source->dimension]);
  for (int step = transport->step_count - 1; step >= 0; step--) {
    begun |= add_readings(run, step + 1);
    if (begun) PetscCall(step_back(run, step));
    if (transport->monitor) transport->monitor(transport->monitor_context, run->share / transport->step_count);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode sweep_own(sweeper *run, int first, int end)
{
  sonde_stepper *stepper = &run->stepper;

  PetscFunctionBeginUser;
  if (first == end) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_stepper_start(stepper));
  PetscCall(sonde_stepper_feeds(stepper, &run->feed_count, &run->feeds));
  const int widest = (int)PetscClipInterval(MAX_ENTRIES / stepper->size, 1, end - first);
  PetscCall(sonde_take(&stepper->arena, widest, 1, &run->taps));
  for (int i = 0; i < 3; i++) PetscCall(sonde_take(&stepper->arena, widest, stepper->size, &run->entries[i]));
  for (run->first = first; run->first < end; run->first += run->width) {
    run->width = PetscMin(widest, end - run->first);
    run->share = (double)run->width / (end - first);
    sonde_call_finally(sweep(run), drop_columns(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_respond(const sonde_transport *transport, int count, const double *points,
                                     const double *times, double *matrix)
{
  sweeper run = {{transport, transport->step_count, .adjoint = true}, points, times, .matrix = matrix};
  const size_t length = transport->source->point_count;
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(transport->comm, &rank));
  PetscCallMPI(MPI_Comm_size(transport->comm, &size));
  const PetscErrorCode status =
      sweep_own(&run, (int)((int64_t)count * rank / size), (int)((int64_t)count * (rank + 1) / size));
  PetscCall(sonde_stepper_clear(&run.stepper));
  for (int row = 0; row < count && size > 1; row++)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &matrix[row * length], (int)length, MPI_DOUBLE, MPI_SUM, transport->comm));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
