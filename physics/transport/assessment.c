/* The scheme's error, for the mean source. That of the time step is its difference from damped half steps. That of the
   mesh is the difference that a finer one makes to the damped scheme, as Crank–Nicolson rings differently on each. Both
   are enlarged by what the better solution is expected to miss itself, as Richardson did. A scheme without time
   steps estimates its own error in time. */
#include "physics/transport/finer.h"

static const double mesh_factor = 4.0 / 3; /* kinks and the edges of sources hold the mesh to order 2 */
static const double parent_factor = -1;    /* against a coarser mesh, no more than order 1 can be counted on */

static sonde_trace trace_into(const sonde_assessment *assessment, double *readings)
{
  for (size_t i = 0; i < assessment->count; i++) readings[i] = 0;
  return (sonde_trace){assessment->count, assessment->points, assessment->times, .readings = readings};
}

PetscErrorCode sonde_transport_assess_step(const sonde_transport *transport, sonde_assessment *assessment)
{
  const sonde_trace trace = trace_into(assessment, assessment->time_errors);
  sonde_trace own = trace_into(assessment, assessment->values);

  PetscFunctionBeginUser;
  assessment->mass = (sonde_mass){0};
  assessment->stepless = false;
  own.mass = &assessment->mass, own.errors = assessment->time_errors, own.stepless = &assessment->stepless;
  PetscCall(transport->scheme->march(transport, NULL, &own));
  if (assessment->stepless) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(transport->scheme->march_damped(transport, 2 * transport->step_count, &trace));
  for (size_t i = 0; i < assessment->count; i++)
    assessment->time_errors[i] = transport->scheme->step_factor * (assessment->values[i] - trace.readings[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As few steps as leave the solution within about 1% of what it is, since they err alike on both meshes. */
static int count_steps(const sonde_transport *transport, const sonde_assessment *assessment)
{
  enum { FEWEST = 6 };
  double largest = 0, error = 0;

  for (size_t i = 0; i < assessment->count; i++) {
    largest = fmax(largest, fabs(assessment->values[i]));
    error = fmax(error, fabs(assessment->time_errors[i]));
  }
  const double share = error < 0.02 * largest ? sqrt(error / (0.02 * largest)) : 1;
  return PetscMin(PetscMax((int)ceil(share * transport->step_count), FEWEST), transport->step_count);
}

static PetscErrorCode compare_meshes(const sonde_transport *transport, const sonde_transport *fine, double factor,
                                     double *readings, sonde_assessment *assessment)
{
  const sonde_trace on_coarse = trace_into(assessment, assessment->mesh_errors),
                    on_fine = trace_into(assessment, readings);
  const int steps = count_steps(transport, assessment);

  PetscFunctionBeginUser;
  PetscCall(assessment->stepless ? PetscArraycpy(on_coarse.readings, assessment->values, assessment->count)
                                 : transport->scheme->march_damped(transport, steps, &on_coarse));
  PetscCall(assessment->stepless ? transport->scheme->march(fine, NULL, &on_fine)
                                 : transport->scheme->march_damped(fine, steps, &on_fine));
  for (size_t i = 0; i < assessment->count; i++)
    assessment->mesh_errors[i] = factor * (on_coarse.readings[i] - readings[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_assess_mesh(const sonde_transport *transport, const sonde_transport_options *options,
                                           const sonde_finer *finer, sonde_assessment *assessment)
{
  sonde_transport *fine;
  double *readings;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(assessment->count, 1, &readings));
  sonde_call_or_undo(sonde_finer_transport(finer, transport->source, options, &fine), PetscFree(readings));
  const PetscErrorCode status =
      compare_meshes(transport, fine, finer->coarser ? parent_factor : mesh_factor, readings, assessment);
  PetscCall(PetscFree(readings));
  sonde_call_finally(status, sonde_transport_destroy(&fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
