/* Slip walls hold the velocity along their normals, node by node.

   A curved wall is a chain of flat facets. Holding the normals of all the facets at a node would stop the water there,
   so facets that meet at a slight angle share one normal: their mean, weighted by area, through which no water leaks.
   At a true edge or corner each of the normals is held. */
#include "physics/flow/flow.h"

static const double smooth_cosine = 0.75; /* facets within 41° are one curved wall */
static const double new_direction = 0.1;  /* the least sine between a normal and those that are held already */

typedef double bundle[3][3]; /* a node's sums of normals, one for each smooth wall */

static void add_normal(const double normal[3], bundle sums)
{
  for (int wall = 0; wall < 3; wall++) {
    double *sum = sums[wall];

    if (sonde_dot(sum, normal) < smooth_cosine * sqrt(sonde_dot(sum, sum) * sonde_dot(normal, normal))) continue;
    for (int d = 0; d < 3; d++) sum[d] += normal[d];
    return;
  }
}

/* Widens an orthogonal projector to cover the normal. */
static void hold(const double normal[3], double projector[3][3])
{
  double rest[3];

  for (int d = 0; d < 3; d++) rest[d] = normal[d] - sonde_dot(projector[d], normal);
  const double square = sonde_dot(rest, rest);
  if (square <= PetscSqr(new_direction) * sonde_dot(normal, normal)) return;
  for (int i = 0; i < 9; i++) projector[i / 3][i % 3] += rest[i / 3] * rest[i % 3] / square;
}

PetscErrorCode sonde_flow_hold_normals(const sonde_mesh *mesh, sonde_flow_boundary *boundary)
{
  bundle *sums;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->node_count, 1, &sums));
  for (PetscInt f = 0; f < mesh->facet_count; f++) {
    const sonde_facet *facet = &mesh->facets[f];
    double normal[3];

    if (boundary->roles[f] != SONDE_SLIP) continue;
    sonde_mesh_facet_normal(mesh, facet, normal);
    for (int k = 0; k < mesh->element->node_count; k++)
      if (sonde_element_side_has_node(mesh->element, facet->side, k))
        add_normal(normal, sums[mesh->cells[facet->cell][k]]);
  }
  for (PetscInt node = 0; node < mesh->node_count; node++)
    for (int wall = 0; wall < 3; wall++) hold(sums[node][wall], boundary->held[node]);
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}
