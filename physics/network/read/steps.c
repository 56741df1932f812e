/* A saved step stands for the unsaved steps before it in its stress period. The last one saved in a period also stands
   for the rest of that period. No step stands for another period, whose stresses are unknown. */
#include "physics/network/read/steps.h"
#include "physics/network/stream.h"

#include <stdlib.h>
#include <strings.h>

static const double slack = 1e-9; /* of a time */

static void drop_instants(sonde_budget *budget)
{
  PetscInt kept = 0;

  for (PetscInt i = 0; i < budget->step_count; i++)
    if (budget->steps[i].length > 0) budget->steps[kept++] = budget->steps[i];
  if (kept) budget->step_count = kept;
}

/* Refuses a gap before the step, if the study needs a time within it. */
static PetscErrorCode check_gap(const sonde_budget *budget, PetscInt index, double from, double until)
{
  const sonde_saved_step *step = &budget->steps[index];
  const int first = index ? step[-1].period + 1 : 1, last = step->period - 1;
  const double start = index ? step[-1].end : 0, margin = slack * step->end;
  char periods[64];

  PetscFunctionBeginUser;
  snprintf(periods, sizeof periods, first == last ? "period %d" : "periods %d to %d", first, last);
  sonde_insist(first > last || step->period_start <= fmax(start, from) + margin || until <= start + margin,
               "%s has no flows for stress %s, between the times %.10g and %.10g; run the model with SAVE BUDGET and "
               "SAVE HEAD in every period, or choose a saved time as flow.time",
               budget->file.path, periods, start, step->period_start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_steps_choose(const sonde_network_options *options, sonde_budget *budget, sonde_arena *scratch,
                                  sonde_network *network, sonde_span *span)
{
  const sonde_saved_step *steps = budget->steps;
  const bool all = options->time && !strcasecmp(options->time, "all");
  const bool numbered = options->time && !all && strcasecmp(options->time, "last") != 0;
  double *bounds;

  PetscFunctionBeginUser;
  if (all) drop_instants(budget);
  PetscCall(sonde_take(scratch, budget->step_count, 1, &bounds));
  for (PetscInt i = 0; i < budget->step_count; i++) {
    const bool continued = i + 1 < budget->step_count && steps[i + 1].period == steps[i].period + 1 &&
                           steps[i + 1].period_start > steps[i].end * (1 + slack);

    bounds[i] = continued ? steps[i + 1].period_start : steps[i].end;
  }
  PetscCall(sonde_record_choose(options, budget->step_count, bounds, true, network, span));
  network->summary.time = steps[span->first].end;
  PetscCall(sonde_stream_begin(options, span->count, network));
  PetscCall(sonde_network_allocate_periods(network, span->count));
  const double wanted = numbered ? strtod(options->time, NULL) : 0;
  for (PetscInt i = span->first; i < span->first + span->count; i++) {
    network->times[i - span->first + 1] = span->steady ? INFINITY : bounds[i];
    if (!span->steady) PetscCall(check_gap(budget, i, 0, options->until > 0 ? options->until : INFINITY));
    if (numbered) PetscCall(check_gap(budget, i, wanted * (1 - 2 * slack), wanted));
  }
  for (PetscInt i = 0; i < budget->step_count; i++) {
    const bool merged = i > 0 && steps[i].end == steps[i - 1].end && steps[i].end == network->summary.time;
    const bool moved = span->steady ? numbered && i == span->first && wanted > steps[i].end : i < span->count;

    if (merged || (moved && bounds[i] != steps[i].end))
      network->summary.correction = "misplaced the model's time steps";
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
