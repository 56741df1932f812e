/* The scheme's error, for the mean source. That of the time step is its difference from damped half steps. That of the
   mesh is the difference that a finer one makes to the damped scheme, as Crank–Nicolson rings differently on each. Both
   are enlarged by what the better solution is expected to miss itself, as Richardson did. */
#include "physics/transport/finer.h"
#include "physics/transport/forward.h"

/* Half steps of the damped scheme err an eighth as much. Kinks and the edges of sources hold the mesh to order 2. */
static const double step_factor = 8.0 / 7, mesh_factor = 4.0 / 3;

static double value_at(const sonde_mesh *mesh, PetscInt cell, const sonde_shape *shape, const double *nodal)
{
  double value = 0;

  for (int k = 0; k < mesh->element->node_count; k++) value += shape->values[k] * nodal[mesh->cells[cell][k]];
  return value;
}

/* Each term is integrated by itself, so that they balance only as far as the flow conserves water. */
static PetscErrorCode audit(const sonde_transport *transport, const sonde_trace *trace, sonde_mass *mass)
{
  const sonde_source *source = transport->source;
  const sonde_mesh *mesh = transport->mesh;
  const double duration = transport->final_time * sonde_schedule_mean(&transport->schedule, 0, 1);
  sonde_boundary_point points[SONDE_MAX_RULE];
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  *mass = (sonde_mass){0};
  for (PetscInt q = 0; q < source->point_count; q++)
    mass->released += duration * source->weights[q] * source->medians[q] * sonde_source_mean_strength(source, q);
  PetscCall(sonde_element_rule(mesh->element, SONDE_SOURCE_DEGREE, &rule));
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    for (int q = 0; q < rule.count; q++) {
      sonde_shape shape;

      sonde_mesh_shape(mesh, c, rule.points[q], &shape);
      mass->stored += rule.weights[q] * shape.jacobian * value_at(mesh, c, &shape, trace->final);
      mass->decayed += rule.weights[q] * shape.jacobian * transport->decay * value_at(mesh, c, &shape, trace->integral);
    }
  }
  for (PetscInt f = 0; f < mesh->facet_count; f++) {
    double out = 0;
    int count;

    PetscCall(sonde_transport_facet(transport, f, &count, points));
    for (const sonde_boundary_point *at = points; at < points + count; at++)
      out += at->weight * (at->outflow + at->robin) * value_at(mesh, mesh->facets[f].cell, &at->shape, trace->integral);
    if (out < 0 && points->outflow < 0 && transport->robin[f] >= 0)
      mass->entered -= out;
    else
      mass->left += out;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static sonde_trace trace_into(const sonde_assessment *assessment, double *readings)
{
  for (size_t i = 0; i < assessment->count; i++) readings[i] = 0;
  return (sonde_trace){assessment->count, assessment->points, assessment->times, .readings = readings};
}

static PetscErrorCode march_and_audit(const sonde_transport *transport, double *nodal, sonde_assessment *assessment)
{
  sonde_trace trace = trace_into(assessment, assessment->values);

  PetscFunctionBeginUser;
  trace.final = nodal;
  trace.integral = nodal + transport->mesh->node_count;
  PetscCall(sonde_transport_march(transport, NULL, &trace));
  PetscCall(audit(transport, &trace, &assessment->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_assess_step(const sonde_transport *transport, sonde_assessment *assessment)
{
  const sonde_trace trace = trace_into(assessment, assessment->time_errors);
  double *nodal;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(transport->mesh->node_count, 2, &nodal));
  sonde_call_finally(march_and_audit(transport, nodal, assessment), PetscFree(nodal));
  PetscCall(sonde_transport_march_damped(transport, 2 * transport->step_count, &trace));
  for (size_t i = 0; i < assessment->count; i++)
    assessment->time_errors[i] = step_factor * (assessment->values[i] - trace.readings[i]);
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

static PetscErrorCode compare_meshes(const sonde_transport *transport, const sonde_transport *fine, double *readings,
                                     sonde_assessment *assessment)
{
  const sonde_trace on_coarse = trace_into(assessment, assessment->mesh_errors),
                    on_fine = trace_into(assessment, readings);
  const int steps = count_steps(transport, assessment);

  PetscFunctionBeginUser;
  PetscCall(sonde_transport_march_damped(transport, steps, &on_coarse));
  PetscCall(sonde_transport_march_damped(fine, steps, &on_fine));
  for (size_t i = 0; i < assessment->count; i++)
    assessment->mesh_errors[i] = mesh_factor * (on_coarse.readings[i] - readings[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_assess_mesh(const sonde_transport *transport, const sonde_transport_options *options,
                                           const sonde_finer *finer, sonde_assessment *assessment)
{
  sonde_transport *fine;
  double *readings;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(assessment->count, 1, &readings));
  sonde_call_or_undo(sonde_transport_create_light(finer->flow, finer->source, options, &fine), PetscFree(readings));
  const PetscErrorCode status = compare_meshes(transport, fine, readings, assessment);
  PetscCall(PetscFree(readings));
  sonde_call_finally(status, sonde_transport_destroy(&fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
