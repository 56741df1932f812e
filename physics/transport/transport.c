#include "physics/transport/transport.h"

enum { MAX_STEPS = 1000000 };

PetscErrorCode sonde_transport_make(sonde_transport shared, const void *content, size_t size,
                                    sonde_transport **transport)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(transport));
  **transport = shared;
  sonde_call_or_undo(PetscMalloc(size, &(*transport)->content), sonde_transport_destroy(transport));
  PetscCall(PetscMemcpy((*transport)->content, content, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_read_options(const sonde_transport_options *options, sonde_transport *transport)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_require_positive(transport->comm, "regimes.diffusivity", options->diffusivity));
  PetscCall(sonde_require_positive(transport->comm, "transport.final_time", options->final_time));
  PetscCall(sonde_require_positive(transport->comm, "transport.time_step", options->time_step));
  /* Round-off in the quotient must not add a step. */
  const double steps = fmax(ceil(options->final_time / options->time_step * (1 - 1e-12)), 1);
  sonde_require(steps <= MAX_STEPS, transport->comm,
                "transport.time_step: %g needs %.3g steps, and the limit is %d; lengthen it", options->time_step, steps,
                MAX_STEPS);
  sonde_require(isfinite(options->decay) && options->decay >= 0, transport->comm,
                "transport.decay: give a number from 0 up, not %g", options->decay);
  transport->diffusivity = options->diffusivity;
  transport->decay = options->decay;
  transport->forward = options->forward;
  transport->monitor = options->monitor;
  transport->monitor_context = options->monitor_context;
  transport->final_time = options->final_time;
  transport->step_count = (int)steps;
  transport->time_step = options->final_time / steps;
  if (options->schedule)
    PetscCall(sonde_schedule_fill(transport->comm, options->schedule, options->final_time, &transport->schedule));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_check_solve(const sonde_transport *transport, KSP solver)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(solver, &reason));
  PetscCheck(
      reason >= 0, transport->comm, PETSC_ERR_NOT_CONVERGED,
      "transport: the linear solver failed with diffusivity %g (%s); check the free memory and any -transport_ options",
      transport->diffusivity, KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_destroy(sonde_transport **transport)
{
  PetscFunctionBeginUser;
  if (!*transport) PetscFunctionReturn(PETSC_SUCCESS);
  if ((*transport)->content && (*transport)->scheme->destroy)
    PetscCall((*transport)->scheme->destroy((*transport)->content));
  PetscCall(PetscFree((*transport)->content));
  PetscCall(PetscFree((*transport)->schedule.integral));
  PetscCall(PetscFree(*transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_transport_summary sonde_transport_summarize(const sonde_transport *transport)
{
  return (sonde_transport_summary){transport->peclet, transport->stabilized, transport->time_step, transport->max_speed,
                                   transport->cell_count};
}

PetscErrorCode sonde_concentrations_check(MPI_Comm comm, size_t count, const double *concentrations)
{
  PetscFunctionBeginUser;
  for (size_t i = 0; i < count; i++)
    sonde_require(isfinite(concentrations[i]), comm,
                  "source.log_std: the concentration overflows; lower it, as it is the "
                  "standard deviation of the source's natural logarithm");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_realize(const sonde_transport *transport, const double *parameters,
                                       const sonde_trace *trace)
{
  const sonde_source *source = transport->source;
  double *strengths;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(source->point_count, 1, &strengths));
  for (size_t q = 0; q < (size_t)source->point_count; q++)
    strengths[q] =
        sonde_source_strength(source->parameter_count, &source->modes[q * source->parameter_count], parameters);
  sonde_call_or_undo(sonde_concentrations_check(transport->comm, source->point_count, strengths), PetscFree(strengths));
  sonde_call_finally(transport->scheme->march(transport, strengths, trace), PetscFree(strengths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode march_each(const sonde_transport *transport, const sonde_trace *trace, double *strengths,
                                 double *matrix)
{
  const size_t length = (size_t)transport->source->point_count;

  PetscFunctionBeginUser;
  for (size_t q = 0; q < length; strengths[q++] = 0) {
    strengths[q] = 1;
    PetscCall(PetscArrayzero(trace->readings, trace->count));
    PetscCall(transport->scheme->march(transport, strengths, trace));
    for (size_t i = 0; i < trace->count; i++) matrix[i * length + q] = trace->readings[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sweep takes eight places at once. */
PetscErrorCode sonde_respond_forward(const sonde_transport *transport, int count, const double *points,
                                     const double *times, double *matrix, bool *done)
{
  const size_t dimension = (size_t)transport->source->dimension, length = (size_t)transport->source->point_count;
  size_t places = 1;
  double *room;

  PetscFunctionBeginUser;
  for (size_t i = 1; i < (size_t)count; i++)
    places += memcmp(points + i * dimension, points + (i - 1) * dimension, dimension * sizeof *points) != 0 ||
              (transport->source->network && !transport->source->network->summary.steady);
  *done = transport->forward && 4 * length < places;
  if (!*done) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_allocate(count + length, 1, &room));
  sonde_call_finally(
      march_each(transport, &(sonde_trace){count, points, times, .readings = room}, room + count, matrix),
      PetscFree(room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_forward(const sonde_transport *transport, const double *parameters, size_t count,
                                       const double *points, double *concentration)
{
  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(concentration, count));
  PetscCall(sonde_transport_realize(transport, parameters, &(sonde_trace){count, points, .readings = concentration}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
