#include "physics/transport/audit.h"
#include "physics/transport/assembly.h"
#include "physics/transport/forward.h"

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
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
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
    if (out < 0 && points->outflow < 0 && sonde_on_mesh(transport)->robin[f] >= 0)
      mass->entered -= out;
    else
      mass->left += out;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode march_and_audit(const sonde_transport *transport, double *nodal, sonde_trace trace)
{
  PetscFunctionBeginUser;
  trace.final = nodal;
  trace.integral = nodal + sonde_on_mesh(transport)->mesh->node_count;
  PetscCall(sonde_transport_march(transport, NULL, &trace));
  PetscCall(audit(transport, &trace, trace.mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_march_audited(const sonde_transport *transport, const double *strengths,
                                             const sonde_trace *trace)
{
  double *nodal;

  PetscFunctionBeginUser;
  if (!trace->mass) PetscFunctionReturn(sonde_transport_march(transport, strengths, trace));
  PetscCall(sonde_allocate(sonde_on_mesh(transport)->mesh->node_count, 2, &nodal));
  sonde_call_finally(march_and_audit(transport, nodal, *trace), PetscFree(nodal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
