/* The scheme's error, for the mean source. That of the time step is its difference from damped half steps. That of the
   mesh is the difference that a finer one makes to the damped scheme, as Crank–Nicolson rings differently on each. Both
   are enlarged by what the better solution is expected to miss itself, as Richardson did. A scheme without time
   steps estimates its own error in time. */
#include "physics/transport/finer.h"

static const double mesh_factor = 4.0 / 3;  /* kinks and the edges of sources hold the mesh to order 2 */
static const double layer_factor = 9.0 / 8; /* thirds, at order 2 */
static const double parent_factor = -1;     /* against a coarser mesh, no more than order 1 can be counted on */

static sonde_trace trace_into(const sonde_assessment *assessment, double *readings)
{
  for (size_t i = 0; i < assessment->count; i++) readings[i] = 0;
  return (sonde_trace){assessment->count, assessment->points, assessment->times, .readings = readings};
}

PetscErrorCode sonde_transport_audit(const sonde_transport *transport, sonde_mass *mass)
{
  *mass = (sonde_mass){0};
  return transport->scheme->march(transport, NULL, &(sonde_trace){.mass = mass});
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

static PetscErrorCode read_values(const sonde_transport *transport, int steps, const sonde_assessment *assessment,
                                  double *readings)
{
  const sonde_trace trace = trace_into(assessment, readings);

  return assessment->stepless ? transport->scheme->march(transport, NULL, &trace)
                              : transport->scheme->march_damped(transport, steps, &trace);
}

/* `coarse` and `fine` have room for the readings. */
static PetscErrorCode compare_meshes(const sonde_transport *transport, const sonde_transport_options *options,
                                     const sonde_finer *finer, double *coarse, double *fine,
                                     sonde_assessment *assessment)
{
  const int steps = count_steps(transport, assessment);
  sonde_transport *other;

  PetscFunctionBeginUser;
  PetscCall(assessment->stepless ? PetscArraycpy(coarse, assessment->values, assessment->count)
                                 : read_values(transport, steps, assessment, coarse));
  PetscCall(PetscArrayzero(assessment->mesh_errors, assessment->count));
  for (int layered = 0; layered <= (finer->layered != NULL); layered++) {
    const double factor = layered ? layer_factor : (finer->coarser ? parent_factor : mesh_factor);

    PetscCall(sonde_finer_transport(finer, layered, transport->source, options, &other));
    sonde_call_finally(read_values(other, steps, assessment, fine), sonde_transport_destroy(&other));
    for (size_t i = 0; i < assessment->count; i++) {
      assessment->mesh_errors[i] += factor * (coarse[i] - fine[i]);
      if (assessment->layer_errors) assessment->layer_errors[i] = layered * factor * (coarse[i] - fine[i]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_assess_mesh(const sonde_transport *transport, const sonde_transport_options *options,
                                           const sonde_finer *finer, sonde_assessment *assessment)
{
  double *readings;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(assessment->count, 2, &readings));
  sonde_call_finally(compare_meshes(transport, options, finer, readings, readings + assessment->count, assessment),
                     PetscFree(readings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
