/* From the config's boundary groups to conditions at nodes. A no-slip wall wins over an inflow that it meets, and an
   inflow over a slip wall; where two inflows meet, the later one wins. */
#include "physics/expression.h"
#include "physics/flow/flow.h"

static const double leak_tolerance = 1e-3;

static const char *const role_keys[] = {
    [SONDE_INFLOW] = "flow.inflow", [SONDE_OUTFLOW] = "flow.outflow", [SONDE_SLIP] = "flow.slip"};

/* A separate body of water. */
typedef struct {
  bool fed, drained, levelled;
  double net, scale; /* of the flux out of it */
} piece;

static PetscErrorCode assign_role(const sonde_mesh *mesh, const char *name, sonde_facet_role role,
                                  sonde_flow_boundary *boundary, const sonde_group **group)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_boundary(mesh, role_keys[role], name, group));
  for (PetscInt i = 0; i < (*group)->member_count; i++) {
    sonde_facet_role *assigned = &boundary->roles[(*group)->members[i]];

    sonde_require(*assigned == SONDE_WALL || (*assigned == role && role != SONDE_INFLOW), mesh->comm,
                  "%s: \"%s\" overlaps a group under %s; give each part of the boundary one condition", role_keys[role],
                  name, role_keys[*assigned]);
    *assigned = role;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Prescribes one component on one facet: the formula's value, or 0 without one. */
static void prescribe(const sonde_mesh *mesh, PetscInt facet, int component, sonde_expression *formula,
                      sonde_flow_boundary *boundary)
{
  for (int k = 0; k < mesh->element->node_count; k++) {
    const PetscInt node = mesh->cells[mesh->facets[facet].cell][k];
    double position[3];

    if (!sonde_element_side_has_node(mesh->element, mesh->facets[facet].side, k)) continue;
    sonde_mesh_user_position(mesh, node, position);
    boundary->fixed[node] = true;
    boundary->held[node][component][component] = 1;
    boundary->velocity[node * mesh->dimension + component] = formula ? sonde_expression_evaluate(formula, position) : 0;
  }
}

static PetscErrorCode add_inflow(const sonde_mesh *mesh, const sonde_inflow *inflow, sonde_flow_boundary *boundary)
{
  const sonde_group *group;
  char key[2 * SONDE_MAX_NAME];

  PetscFunctionBeginUser;
  PetscCall(assign_role(mesh, inflow->group, SONDE_INFLOW, boundary, &group));
  snprintf(key, sizeof key, "flow.inflow.%s", group->name);
  sonde_require(inflow->component_count == (size_t)mesh->dimension, mesh->comm,
                "%s: the mesh is %dD, so give %d velocity components, not %zu", key, mesh->dimension, mesh->dimension,
                inflow->component_count);
  for (int d = 0; d < mesh->dimension; d++) {
    sonde_expression *formula;

    PetscCall(sonde_expression_create(mesh->comm, key, inflow->velocity[d], &formula));
    for (PetscInt i = 0; i < group->member_count; i++) prescribe(mesh, group->members[i], d, formula, boundary);
    PetscCall(sonde_expression_destroy(&formula));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs after the walls are set, which forgives a profile such as sqrt(y (1 − y)) for round-off at its ends. */
static PetscErrorCode check_finite(const sonde_mesh *mesh, const sonde_flow_boundary *boundary)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < mesh->node_count * mesh->dimension; i++) {
    double where[3];

    sonde_mesh_user_position(mesh, i / mesh->dimension, where);
    sonde_require(isfinite(boundary->velocity[i]), mesh->comm,
                  "flow.inflow: the velocity is not a finite number at "
                  "(%.10g, %.10g, %.10g); make the formula hold on the whole inlet",
                  where[0], where[1], where[2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without an outflow, what comes in must go out. The net flux is the integral of the divergence of any extension of the
   boundary values, and the integral of the extension's slopes gives its scale. */
static PetscErrorCode check_balance(const sonde_mesh *mesh, const sonde_flow_boundary *boundary, piece *pieces)
{
  sonde_shape shape;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_element_rule(mesh->element, 2, &rule));
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    piece *own = &pieces[mesh->pieces[c]];

    if (own->drained) continue;
    for (int q = 0; q < rule.count; q++) {
      sonde_mesh_shape(mesh, c, rule.points[q], &shape);
      for (int k = 0; k < mesh->element->node_count; k++) {
        for (int d = 0; d < mesh->dimension; d++) {
          const double flux = rule.weights[q] * shape.jacobian * shape.gradients[k][d] *
                              boundary->velocity[mesh->cells[c][k] * mesh->dimension + d];

          own->net += flux;
          own->scale += fabs(flux);
        }
      }
    }
  }
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    const piece *own = &pieces[mesh->pieces[c]];
    char which[160] = "";
    double where[3];

    if (fabs(own->net) <= leak_tolerance * own->scale) continue;
    sonde_mesh_user_position(mesh, mesh->cells[c][0], where);
    if (mesh->piece_count > 1)
      snprintf(which, sizeof which, " the separate piece at (%.10g, %.10g, %.10g)", where[0], where[1], where[2]);
    SETERRQ(mesh->comm, PETSC_ERR_USER_INPUT,
            "flow.outflow: a net flux of %.3g enters%s and has no way out; name an outflow boundary", -own->net, which);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tetrahedron that fills a corner has all of its nodes on the boundary, and strands the corner's vertex. */
static void find_loose_pressures(const sonde_mesh *mesh, piece *pieces, sonde_flow_boundary *boundary)
{
  for (PetscInt v = 0; v < mesh->vertex_count; v++) boundary->stranded[v] = true;
  for (PetscInt c = 0; c < mesh->cell_count; c++) {
    piece *own = &pieces[mesh->pieces[c]];
    int free_count = 0;

    for (int k = 0; k < mesh->element->node_count; k++) free_count += !boundary->fixed[mesh->cells[c][k]];
    if (free_count == 0) continue;
    for (int k = 0; k < mesh->element->vertex_count; k++) boundary->stranded[mesh->cells[c][k]] = false;
    if (!own->drained && !own->levelled) boundary->datums[mesh->cells[c][0]] = own->levelled = true;
  }
}

/* Water without an inflow is at rest. Its equations may not say so: a round pond with slip walls is free to spin. */
static void hold_still(const sonde_mesh *mesh, PetscInt cell, sonde_flow_boundary *boundary)
{
  for (int k = 0; k < mesh->element->node_count; k++) {
    const PetscInt node = mesh->cells[cell][k];

    boundary->fixed[node] = true;
    for (int i = 0; i < mesh->dimension; i++)
      for (int j = 0; j < mesh->dimension; j++) boundary->held[node][i][j] = i == j;
  }
}

static PetscErrorCode settle_pieces(const sonde_mesh *mesh, piece *pieces, sonde_flow_boundary *boundary)
{
  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < mesh->facet_count; f++) {
    piece *own = &pieces[mesh->pieces[mesh->facets[f].cell]];

    own->fed |= boundary->roles[f] == SONDE_INFLOW;
    own->drained |= boundary->roles[f] == SONDE_OUTFLOW;
  }
  for (PetscInt c = 0; c < mesh->cell_count; c++)
    if (!pieces[mesh->pieces[c]].fed) hold_still(mesh, c, boundary);
  PetscCall(check_balance(mesh, boundary, pieces));
  find_loose_pressures(mesh, pieces, boundary);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_boundary_fill(const sonde_mesh *mesh, const sonde_flow_options *options,
                                        sonde_flow_boundary *boundary)
{
  const sonde_group *group;
  piece *pieces;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->node_count, 1, &boundary->fixed));
  PetscCall(sonde_allocate(mesh->vertex_count, 1, &boundary->datums));
  PetscCall(sonde_allocate(mesh->node_count, mesh->dimension, &boundary->velocity));
  PetscCall(sonde_allocate(mesh->vertex_count, 1, &boundary->stranded));
  PetscCall(sonde_allocate(mesh->facet_count, 1, &boundary->roles));
  PetscCall(sonde_allocate(mesh->node_count, 1, &boundary->held));
  for (size_t i = 0; i < options->inflow_count; i++) PetscCall(add_inflow(mesh, &options->inflows[i], boundary));
  for (size_t i = 0; i < options->outflow_count; i++)
    PetscCall(assign_role(mesh, options->outflows[i], SONDE_OUTFLOW, boundary, &group));
  for (size_t i = 0; i < options->slip_count; i++)
    PetscCall(assign_role(mesh, options->slips[i], SONDE_SLIP, boundary, &group));
  for (PetscInt f = 0; f < mesh->facet_count; f++)
    if (boundary->roles[f] == SONDE_WALL)
      for (int d = 0; d < mesh->dimension; d++) prescribe(mesh, f, d, NULL, boundary);
  PetscCall(sonde_flow_hold_normals(mesh, boundary));
  PetscCall(check_finite(mesh, boundary));
  PetscCall(sonde_allocate(mesh->piece_count, 1, &pieces));
  sonde_call_finally(settle_pieces(mesh, pieces, boundary), PetscFree(pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_boundary_clear(sonde_flow_boundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(boundary->roles));
  PetscCall(PetscFree(boundary->held));
  PetscCall(PetscFree(boundary->fixed));
  PetscCall(PetscFree(boundary->stranded));
  PetscCall(PetscFree(boundary->datums));
  PetscCall(PetscFree(boundary->velocity));
  PetscFunctionReturn(PETSC_SUCCESS);
}
