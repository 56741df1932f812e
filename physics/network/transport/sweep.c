/* A reading's sensitivity p to the concentration after a step passes back through it as

     z₂ = A₂⁻ᵀ p,     z₁ = A₁⁻ᵀ r S₁ z₂ / τ,     p ← S₀ ((1 − r) z₂ + z₁) / τ,

   and its sensitivity to f gains w (z₁ + z₂). In a steady flow, the z depend only on how many steps have passed, so the
   readings of one place share a lane. Otherwise each is swept from its own time. Ranks share the readings, and threads
   share a rank's panels of lanes. */
#include "physics/network/transport/sweep.h"
#include "physics/network/transport/stepper.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_ENTRIES = 12000000 }; /* of all panels in hand */

typedef struct {
  sonde_tap tap;
  int row, lane;
} reading;

typedef struct {
  const reading *first, *end;
  sonde_lanes *later, *earlier; /* p and then z₂; z₁ */
  bool begun;
} panel;

typedef struct {
  sonde_stepper stepper;
  const double *times;
  double *matrix;
  PetscInt feed_count;
  sonde_feed *feeds;
  int panel_count;
  panel *panels;
} sweeper;

static double steps_to(const sweeper *run, const reading *item)
{
  return (run->times ? run->times[item->row] / run->stepper.transport->final_time : 1) * run->stepper.step_count;
}

/* Adds the readings that take a part of the concentration after this step. Returns whether the panel has work. */
static bool add_readings(const sweeper *run, panel *own, int step)
{
  const sonde_stepper *stepper = &run->stepper;
  const int passed = stepper->step_count - 1 - step;
  const bool steady = sonde_on_network(stepper->transport)->network->summary.steady;

  if (steady) own->begun = false;
  for (const reading *item = own->first; item < own->end; item++) {
    const bool leads = item == own->first || item->lane != item[-1].lane;
    const double share =
        steady ? passed == 0 && leads
               : sonde_reading_share(stepper->transport, run->times, item->row, step + 1, stepper->step_count);

    for (int i = 0; i < SONDE_UNKNOWNS; i++)
      own->later[item->tap.first + i][item->lane] += share * item->tap.weights[i];
    own->begun |= steady ? passed < steps_to(run, item) : share > 0;
  }
  return own->begun;
}

static void solve_later(const sweeper *run, const panel *own)
{
  const double reach = 1 / sonde_stage_share - 1, *within = run->stepper.storages[1];

  sonde_factors_solve(&run->stepper.factors, own->later);
  for (PetscInt i = 0; i < run->stepper.size; i++)
    for (int l = 0; l < SONDE_PANEL_LANES; l++) own->earlier[i][l] = reach * within[i] * own->later[i][l];
}

static void solve_earlier(const sweeper *run, const panel *own, int step)
{
  const sonde_stepper *stepper = &run->stepper;
  const sonde_transport *transport = stepper->transport;
  const double reach = 1 / sonde_stage_share - 1, *before = stepper->storages[0];

  sonde_factors_solve(&stepper->factors, own->earlier);
  for (const reading *item = own->first; item < own->end; item++) {
    double *row = &run->matrix[(size_t)item->row * transport->source->point_count];
    const double weight = sonde_on_network(transport)->network->summary.steady
                              ? sonde_lag_weight(transport, steps_to(run, item), stepper->step_count - 1 - step)
                              : sonde_schedule_mean(&transport->schedule, step, stepper->step_count);

    for (const sonde_feed *feed = run->feeds; feed < run->feeds + run->feed_count && weight != 0; feed++)
      for (PetscInt i = 0, at = feed->tap.first; i < SONDE_UNKNOWNS; i++, at++)
        row[feed->point] += weight * feed->tap.weights[i] * (own->later[at][item->lane] + own->earlier[at][item->lane]);
  }
  for (PetscInt i = 0; i < stepper->size; i++)
    for (int l = 0; l < SONDE_PANEL_LANES; l++)
      own->later[i][l] = before[i] * ((1 - reach) * own->later[i][l] + own->earlier[i][l]);
}

static PetscErrorCode step_back(sweeper *run, int step)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_stepper_enter(&run->stepper, step));
  PetscCall(sonde_stepper_prepare(&run->stepper, 2));
#pragma omp parallel for schedule(dynamic) if (run->panel_count > 1)
  for (int p = 0; p < run->panel_count; p++)
    if (run->panels[p].begun) solve_later(run, &run->panels[p]);
  PetscCall(sonde_stepper_prepare(&run->stepper, 1));
#pragma omp parallel for schedule(dynamic) if (run->panel_count > 1)
  for (int p = 0; p < run->panel_count; p++)
    if (run->panels[p].begun) solve_earlier(run, &run->panels[p], step);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The panels in hand, which are that share of the work. */
static PetscErrorCode sweep(sweeper *run, double share)
{
  const sonde_transport *transport = run->stepper.transport;

  PetscFunctionBeginUser;
  for (int step = transport->step_count - 1; step >= 0; step--) {
    bool any = false;

    for (int p = 0; p < run->panel_count; p++) any |= add_readings(run, &run->panels[p], step);
    if (any) PetscCall(step_back(run, step));
    if (transport->monitor) transport->monitor(transport->monitor_context, share / transport->step_count);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int compare_places(const void *left, const void *right)
{
  return sonde_tap_compare(&((const reading *)left)->tap, &((const reading *)right)->tap);
}

/* Takes readings from the first on, and returns the one after them. */
static reading *fill_panel(const sweeper *run, reading *first, const reading *end, panel *own)
{
  const bool steady = sonde_on_network(run->stepper.transport)->network->summary.steady;
  reading *item = first + 1;

  for (first->lane = 0; item < end; item++) {
    item->lane = item[-1].lane + (!steady || compare_places(item, item - 1));
    if (item->lane == SONDE_PANEL_LANES) break;
  }
  *own = (panel){first, item, own->later, own->earlier, false};
  memset(own->later, 0, run->stepper.size * sizeof(sonde_lanes));
  return item;
}

static PetscErrorCode sweep_own(sweeper *run, const double *points, int first, int count)
{
  sonde_stepper *stepper = &run->stepper;
  const sonde_transport *transport = stepper->transport;
  reading *readings;

  PetscFunctionBeginUser;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_stepper_start(stepper));
  PetscCall(sonde_feeds_list(transport, &stepper->arena, &run->feed_count, &run->feeds));
  PetscCall(sonde_take(&stepper->arena, count, 1, &readings));
  for (int row = first; row < first + count; row++)
    readings[row - first] = (reading){
        sonde_tap_at(sonde_on_network(transport)->network, &points[(size_t)row * transport->source->dimension]),
        .row = row};
  qsort(readings, count, sizeof *readings, compare_places);
  const int most = (int)PetscMax(MAX_ENTRIES / (2 * SONDE_PANEL_LANES) / stepper->size, 2);
  PetscCall(sonde_take(&stepper->arena, most, 1, &run->panels));
  for (reading *next = readings; next < readings + count;) {
    for (run->panel_count = 0; run->panel_count < most && next < readings + count; run->panel_count++) {
      panel *own = &run->panels[run->panel_count];

      if (!own->later) PetscCall(sonde_take(&stepper->arena, stepper->size, 2, &own->later));
      own->earlier = own->later + stepper->size;
      next = fill_panel(run, next, readings + count, own);
    }
    PetscCall(sweep(run, (double)(next - run->panels->first) / count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_respond(const sonde_transport *transport, int count, const double *points,
                                     const double *times, double *matrix)
{
  sweeper run = {{transport, transport->step_count, .adjoint = true}, times, .matrix = matrix};
  const size_t length = transport->source->point_count;
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(transport->comm, &rank));
  PetscCallMPI(MPI_Comm_size(transport->comm, &size));
  const int first = (int)((int64_t)count * rank / size), end = (int)((int64_t)count * (rank + 1) / size);
  const PetscErrorCode status = sweep_own(&run, points, first, end - first);
  PetscCall(sonde_stepper_clear(&run.stepper));
  for (int row = 0; row < count && size > 1; row++)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &matrix[row * length], (int)length, MPI_DOUBLE, MPI_SUM, transport->comm));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
