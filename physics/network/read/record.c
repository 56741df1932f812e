#include "physics/network/read/record.h"

#include <stdlib.h>
#include <strings.h>

static const double slack = 1e-6; /* for times that were saved in single precision */

static PetscErrorCode choose_one(const sonde_network_options *options, PetscInt count, const double *times, bool ends,
                                 PetscInt *chosen)
{
  char *rest;
  const double wanted = strtod(options->time, &rest), margin = slack * (times[count - 1] - (count > 1 ? times[0] : 0));
  PetscInt i = 0;

  PetscFunctionBeginUser;
  sonde_insist(rest > options->time && !*rest && isfinite(wanted),
               "flow.time: give last, all or a number, not \"%.80s\"", options->time);
  while (i < count && times[i] < wanted - fabs(margin)) i++;
  sonde_insist(i < count && wanted >= (ends ? 0 : times[0] - fabs(margin)),
               "flow.time: %.10g is outside the record of %s, which runs from %.10g to %.10g", wanted, options->file,
               ends ? 0 : times[0], times[count - 1]);
  sonde_insist(ends || i == 0 || times[i] <= wanted + fabs(margin),
               "flow.time: %s has no results at %.10g; the nearest are at %.10g and %.10g", options->file, wanted,
               times[i - 1], times[i]);
  *chosen = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_record_choose(const sonde_network_options *options, PetscInt count, const double *times, bool ends,
                                   sonde_network *network, sonde_span *span)
{
  const bool all = options->time && !strcasecmp(options->time, "all");

  PetscFunctionBeginUser;
  sonde_insist(count > 0, "%s holds a mesh but no results; give the file that the model wrote", options->file);
  for (PetscInt i = 0; i < count; i++) {
    sonde_insist(fabs(times[i]) < 1e15, "%s: result %" PetscInt_FMT " has no time; the file is damaged or unfinished",
                 options->file, i + 1);
    sonde_insist(!all || count == 1 || times[i] > (i ? times[i - 1] : (ends ? 0 : -INFINITY)) + 1e-12,
                 "%s: its times do not rise at result %" PetscInt_FMT ", so flow.time cannot be all; choose one time",
                 options->file, i + 1);
  }
  *span = (sonde_span){count - 1, 1, true};
  if (all && count > 1) {
    const double start = ends ? 0 : times[0], length = times[count - 1] - start;

    sonde_insist(
        options->until <= length * (1 + slack),
        "transport.final_time: %.10g is past the record of %s, which lasts %.10g; shorten it, or let flow.time "
        "choose one steady flow",
        options->until, options->file, length);
    *span = (sonde_span){0, count, false};
    while (options->until > 0 && span->count > 2 - ends && times[span->count - 2] - start >= options->until)
      span->count--;
  } else if (!all && options->time && strcasecmp(options->time, "last") != 0) {
    PetscCall(choose_one(options, count, times, ends, &span->first));
  }
  network->summary.time_count = count;
  network->summary.first_time = ends ? 0 : times[0];
  network->summary.last_time = times[count - 1];
  network->summary.time = times[span->first];
  PetscFunctionReturn(PETSC_SUCCESS);
}
