#include "physics/transport/finer.h"
#include "physics/flow/flow.h"
#include "physics/transport/elements.h"

enum { MAX_NETWORK_CELLS = 200000 }; /* past which the estimate would cost more memory than the study */
enum { MAX_SOLID_CELLS = 20000 }; /* likewise in 3D, where a mesh that has been refined is compared with its parent */

/* The fine elements hold the coarse velocity exactly. The pressure is left at 0. */
static void interpolate(const sonde_flow *flow, const sonde_mesh *fine, double *state)
{
  const sonde_mesh *mesh = flow->mesh;

  for (PetscInt c = 0; c < fine->cell_count; c++) {
    const PetscInt parent = c / (fine->cell_count / mesh->cell_count);
    const double *vertices[SONDE_MAX_CORNERS];

    for (int k = 0; k < mesh->element->vertex_count; k++) vertices[k] = mesh->positions[mesh->cells[parent][k]];
    for (int k = 0; k < mesh->element->node_count; k++) {
      double *value = &state[fine->cells[c][k] * mesh->dimension], reference[3], velocity[3];
      sonde_shape shape;

      if (value[0] != 0) continue; /* another cell has set it */
      sonde_element_nearest(mesh->element, vertices, fine->positions[fine->cells[c][k]], reference);
      sonde_mesh_shape(mesh, parent, reference, &shape);
      sonde_flow_velocity(flow, parent, &shape, velocity);
      for (int d = 0; d < mesh->dimension; d++) value[d] = velocity[d];
    }
  }
}

/* Each node of a tetrahedron is a vertex of one of its eight children. */
static void inject(const sonde_flow *flow, const sonde_mesh *coarse, double *state)
{
  const sonde_mesh *mesh = flow->mesh;

  for (PetscInt c = 0; c < coarse->cell_count; c++)
    for (int k = 0; k < coarse->element->node_count; k++) {
      const PetscInt node = coarse->cells[c][k];
      double least = INFINITY;

      for (int i = 0; i < 8 * SONDE_MAX_CORNERS; i++) {
        const PetscInt vertex = mesh->cells[8 * c + i / SONDE_MAX_CORNERS][i % SONDE_MAX_CORNERS];
        const double distance = sonde_squared_distance(mesh->positions[vertex], coarse->positions[node]);

        for (int d = 0; d < 3 && distance < least; d++) state[3 * node + d] = flow->state[3 * vertex + d];
        least = fmin(least, distance);
      }
    }
}

static PetscErrorCode carry_flow(const sonde_flow *flow, sonde_finer *finer)
{
  const size_t size = (size_t)finer->mesh->node_count * finer->mesh->dimension + finer->mesh->vertex_count;
  double *state;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(size, 1, &state));
  (finer->coarser ? inject : interpolate)(flow, finer->mesh, state);
  sonde_call_finally(sonde_flow_from_state(finer->mesh, size, state, &finer->flow), PetscFree(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill(const sonde_flow *flow, const sonde_flow_options *flow_options, const sonde_source *source,
                           const sonde_source_options *source_options, sonde_finer *finer)
{
  PetscInt limit = MAX_SOLID_CELLS;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, "error_", "-finer_limit", &limit, NULL));
  finer->coarser = flow->mesh->dimension == 3 && flow->mesh->halvings > 0 && flow->mesh->cell_count > limit;
  sonde_require(finer->coarser || flow->mesh->cell_count <= SONDE_MAX_CELLS >> flow->mesh->dimension, flow->mesh->comm,
                "a finer mesh would have over %d cells", SONDE_MAX_CELLS);
  PetscCall((finer->coarser ? sonde_mesh_coarsen : sonde_mesh_refine)(flow->mesh, &finer->mesh));
  PetscCall(flow_options->viscosity > 0 ? carry_flow(flow, finer)
                                        : sonde_flow_solve(finer->mesh, flow_options, &finer->flow));
  PetscCall(sonde_source_create_mean(finer->mesh, source_options, source, &finer->source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_finer_create(const sonde_flow *flow, const sonde_flow_options *flow_options,
                                  const sonde_source *source, const sonde_source_options *source_options,
                                  sonde_finer **finer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(finer));
  sonde_call_or_undo(fill(flow, flow_options, source, source_options, *finer), sonde_finer_destroy(finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_finer_create(const sonde_network *network, sonde_finer **finer)
{
  PetscFunctionBeginUser;
  *finer = NULL;
  sonde_require(network->row_count <= MAX_NETWORK_CELLS, network->comm, "the model has over %d wet cells",
                MAX_NETWORK_CELLS);
  PetscCall(PetscNew(finer));
  sonde_call_or_undo(sonde_network_refine(network, NULL, &(*finer)->network), sonde_finer_destroy(finer));
  if (network->layer_count > 1)
    sonde_call_or_undo(sonde_network_refine_layers(network, NULL, &(*finer)->layered), sonde_finer_destroy(finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_finer_transport(const sonde_finer *finer, bool layered, const sonde_source *source,
                                     const sonde_transport_options *options, sonde_transport **transport)
{
  PetscFunctionBeginUser;
  PetscCall(finer->network
                ? sonde_network_transport_create(layered ? finer->layered : finer->network, source, options, transport)
                : sonde_transport_create_light(finer->flow, finer->source, options, transport));
  (*transport)->light = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_finer_destroy(sonde_finer **finer)
{
  PetscFunctionBeginUser;
  if (!*finer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_source_destroy(&(*finer)->source));
  PetscCall(sonde_flow_destroy(&(*finer)->flow));
  PetscCall(sonde_mesh_destroy(&(*finer)->mesh));
  PetscCall(sonde_network_destroy(&(*finer)->network));
  PetscCall(sonde_network_destroy(&(*finer)->layered));
  PetscCall(PetscFree(*finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
