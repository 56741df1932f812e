#include "physics/network/transport/march.h"
#include "physics/network/transport/stepper.h"

typedef struct {
  sonde_stepper stepper;
  const sonde_trace *trace;
  sonde_tap *taps;
  double *load, *given, *staged, *concentration;
  double rate;
} marcher;

static PetscErrorCode start(marcher *run, const double *strengths)
{
  const sonde_transport *transport = run->stepper.transport;
  sonde_arena *arena = &run->stepper.arena;
  double **vectors[] = {&run->load, &run->given, &run->staged, &run->concentration};
  sonde_feed *feeds;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(sonde_stepper_start(&run->stepper));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++)
    PetscCall(sonde_take(arena, run->stepper.size, 1, vectors[i]));
  PetscCall(sonde_take(arena, run->trace->count, 1, &run->taps));
  for (size_t i = 0; i < run->trace->count; i++)
    run->taps[i] =
        sonde_tap_at(sonde_on_network(transport)->network, &run->trace->points[i * transport->source->dimension]);
  PetscCall(sonde_feeds_list(transport, arena, &count, &feeds));
  for (const sonde_feed *feed = feeds; feed < feeds + count; feed++) {
    const double strength =
        strengths ? strengths[feed->point] : sonde_source_mean_strength(transport->source, feed->point);

    for (int i = 0; i < SONDE_UNKNOWNS; i++) run->load[feed->tap.first + i] += strength * feed->tap.weights[i];
    run->rate += strength * feed->tap.weights[0];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds what a stage stands for. Each term is summed by itself, so that they balance only if the scheme conserves. */
static void audit(const marcher *run, int stage, const double *concentration, double weight)
{
  const sonde_stepper *stepper = &run->stepper;
  const double length = stepper->transport->final_time / stepper->step_count;
  const double duration = length * (stage == 1 ? 1 - sonde_stage_share : sonde_stage_share);
  sonde_mass *mass = run->trace->mass;

  mass->stored = 0;
  for (PetscInt i = 0; i < stepper->size; i += SONDE_UNKNOWNS)
    mass->stored += sonde_stage_share * length * stepper->storages[stage][i] * concentration[i];
  mass->released += duration * weight * run->rate;
  mass->decayed += duration * stepper->transport->decay * mass->stored;
  sonde_operator_audit(stepper->transport, &stepper->current, concentration, duration, mass);
}

static PetscErrorCode advance(marcher *run, int step)
{
  sonde_stepper *stepper = &run->stepper;
  const double weight = sonde_schedule_mean(&stepper->transport->schedule, step, stepper->step_count);
  const double reach = 1 / sonde_stage_share - 1, *before = stepper->storages[0], *within = stepper->storages[1];

  PetscFunctionBeginUser;
  PetscCall(sonde_stepper_enter(stepper, step));
  for (PetscInt i = 0; i < stepper->size; i++) {
    run->given[i] = before[i] * run->concentration[i] + weight * run->load[i];
    run->staged[i] = run->concentration[i];
  }
  PetscCall(sonde_stepper_solve(stepper, 1, run->given, run->staged));
  for (PetscInt i = 0; i < stepper->size; i++) {
    run->given[i] += reach * (within[i] * run->staged[i] - before[i] * run->concentration[i]);
    run->concentration[i] = run->staged[i];
  }
  PetscCall(sonde_stepper_solve(stepper, 2, run->given, run->concentration));
  if (!run->trace->mass) PetscFunctionReturn(PETSC_SUCCESS);
  audit(run, 1, run->staged, weight);
  audit(run, 2, run->concentration, weight);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void record(const marcher *run, int steps)
{
  const sonde_network *network = sonde_on_network(run->stepper.transport)->network;
  const sonde_transport *transport = run->stepper.transport;
  const sonde_trace *trace = run->trace;

  for (size_t i = 0; i < trace->count; i++)
    trace->readings[i] += sonde_reading_share(transport, trace->times, i, steps, run->stepper.step_count) *
                          sonde_dot(run->taps[i].weights, &run->concentration[run->taps[i].first]);
  if (trace->final && (trace->highest || steps == run->stepper.step_count))
    sonde_operator_note(network, run->concentration, trace);
}

static PetscErrorCode march(marcher *run, const double *strengths)
{
  PetscFunctionBeginUser;
  PetscCall(start(run, strengths));
  for (int step = 0; step < run->stepper.step_count; step++) {
    PetscCall(advance(run, step));
    record(run, step + 1);
  }
  PetscCall(sonde_concentrations_check(PETSC_COMM_SELF, run->stepper.size, run->concentration));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_march(const sonde_transport *transport, const double *strengths, int step_count,
                                   const sonde_trace *trace)
{
  marcher run = {.stepper = {transport, step_count, .adjoint = false}, .trace = trace};

  PetscFunctionBeginUser;
  sonde_call_finally(march(&run, strengths), sonde_stepper_clear(&run.stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}
