/* Advection and diffusion with quadratic elements. Find the concentration c such that, for all v,

     (∂c/∂t, v) + (D ∇c, ∇v) + (u·∇c, v) + ⟨a c, v⟩ = (s, v),

   where ⟨·,·⟩ runs over the Robin boundaries. Element matrices are indexed [trial][test], which transposes them. */
#include "physics/transport/transport.h"

enum { CELL_DEGREE = 5, FACET_DEGREE = 4, MAX_ENTRIES = SONDE_MAX_NODES * SONDE_MAX_NODES };

static void find_rows(const sonde_transport *transport, PetscInt cell, PetscInt *rows)
{
  for (int k = 0; k < transport->mesh->element->node_count; k++)
    rows[k] = transport->rows[transport->mesh->cells[cell][k]];
}

static PetscErrorCode add_cell(sonde_transport *transport, const sonde_rule *rule, PetscInt cell)
{
  const int n = transport->mesh->element->node_count;
  double step[MAX_ENTRIES] = {0}, history[MAX_ENTRIES] = {0};
  PetscInt rows[SONDE_MAX_NODES];

  PetscFunctionBeginUser;
  for (int q = 0; q < rule->count; q++) {
    sonde_shape shape;
    double velocity[3];

    sonde_mesh_shape(transport->mesh, cell, rule->points[q], &shape);
    sonde_flow_velocity(transport->flow, cell, &shape, velocity);
    const double weight = rule->weights[q] * shape.jacobian;
    for (int trial = 0; trial < n; trial++) {
      for (int test = 0; test < n; test++) {
        const double storage = shape.values[trial] * shape.values[test] / transport->time_step;
        const double diffusion = transport->diffusivity * sonde_dot(shape.gradients[trial], shape.gradients[test]);
        const double advection = sonde_dot(velocity, shape.gradients[trial]) * shape.values[test];

        step[trial * n + test] += weight * (storage + (diffusion + advection) / 2);
        history[trial * n + test] += weight * 2 * storage;
      }
    }
  }
  find_rows(transport, cell, rows);
  PetscCall(MatSetValues(transport->step, n, rows, n, rows, step, ADD_VALUES));
  PetscCall(MatSetValues(transport->history, n, rows, n, rows, history, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_robin_facet(sonde_transport *transport, const sonde_facet *facet, double coefficient)
{
  const int n = transport->mesh->element->node_count;
  double step[MAX_ENTRIES] = {0};
  PetscInt rows[SONDE_MAX_NODES];
  sonde_rule rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_element_side_rule(transport->mesh->element, facet->side, FACET_DEGREE, &rule));
  for (int q = 0; q < rule.count; q++) {
    sonde_shape shape;

    sonde_mesh_shape(transport->mesh, facet->cell, rule.points[q], &shape);
    const double weight = rule.weights[q] * sonde_element_side_jacobian(&shape, facet->side);
    for (int trial = 0; trial < n; trial++)
      for (int test = 0; test < n; test++)
        step[trial * n + test] += weight * coefficient * shape.values[trial] * shape.values[test] / 2;
  }
  find_rows(transport, facet->cell, rows);
  PetscCall(MatSetValues(transport->step, n, rows, n, rows, step, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode finish(Mat matrix)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank adds its own cells, and the facets of the cells whose first node it owns. */
static PetscErrorCode assemble_step(sonde_transport *transport)
{
  const sonde_mesh *mesh = transport->mesh;
  PetscInt start, end;
  sonde_rule rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_element_rule(mesh->element, CELL_DEGREE, &rule));
  for (PetscInt i = 0; i < mesh->local_cell_count; i++) PetscCall(add_cell(transport, &rule, mesh->local_cells[i]));
  PetscCall(MatGetOwnershipRange(transport->step, &start, &end));
  for (PetscInt f = 0; f < mesh->facet_count; f++) {
    const PetscInt row = transport->rows[mesh->cells[mesh->facets[f].cell][0]];

    if (transport->robin[f] > 0 && row >= start && row < end)
      PetscCall(add_robin_facet(transport, &mesh->facets[f], transport->robin[f]));
  }
  PetscCall(finish(transport->step));
  PetscCall(finish(transport->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode assemble_load(sonde_transport *transport)
{
  const sonde_source *source = transport->source;
  const sonde_mesh *mesh = transport->mesh;
  const int n = mesh->element->node_count;
  PetscInt owned, start, end, rows[SONDE_MAX_NODES];

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(transport->step, &owned, NULL));
  PetscCall(MatCreateAIJ(mesh->comm, PETSC_DECIDE, owned, source->point_count, mesh->node_count, PetscMin(n, owned),
                         NULL, n, NULL, &transport->load));
  PetscCall(MatGetOwnershipRange(transport->load, &start, &end));
  for (PetscInt q = start; q < end; q++) {
    const PetscInt cell = source->region->members[q / source->rule.count];
    sonde_shape shape;

    sonde_mesh_shape(mesh, cell, source->rule.points[q % source->rule.count], &shape);
    for (int test = 0; test < n; test++) shape.values[test] *= source->weights[q];
    find_rows(transport, cell, rows);
    PetscCall(MatSetValues(transport->load, 1, &q, n, rows, shape.values, INSERT_VALUES));
  }
  PetscCall(finish(transport->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode lay_out(sonde_transport *transport, DM *dm)
{
  const sonde_mesh *mesh = transport->mesh;
  PetscSection section;

  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_discretize(mesh, 1, (int[]){2}, (int[]){1}, dm));
  PetscCall(DMCreateMatrix(*dm, &transport->step));
  PetscCall(MatDuplicate(transport->step, MAT_DO_NOT_COPY_VALUES, &transport->history));
  PetscCall(DMGetGlobalSection(*dm, &section));
  PetscCall(sonde_allocate(mesh->node_count, 1, &transport->rows));
  /* A ghost's offset is negative, so the maximum is the owner's. */
  for (PetscInt i = 0; i < mesh->local_node_count; i++)
    PetscCall(PetscSectionGetOffset(section, mesh->local_nodes[i].point, &transport->rows[mesh->local_nodes[i].node]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, transport->rows, mesh->node_count, MPIU_INT, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_assemble(sonde_transport *transport)
{
  DM dm = NULL;

  PetscFunctionBeginUser;
  sonde_call_finally(lay_out(transport, &dm), DMDestroy(&dm));
  PetscCall(assemble_step(transport));
  PetscCall(assemble_load(transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}
