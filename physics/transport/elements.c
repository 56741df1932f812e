#include "physics/transport/elements.h"
#include "physics/solver.h"
#include "physics/transport/adjoint.h"
#include "physics/transport/assembly.h"
#include "physics/transport/audit.h"
#include "physics/transport/forward.h"
#include "physics/transport/show.h"

enum { DIRECT_LIMIT = 150000 };

static PetscErrorCode destroy(void *content)
{
  sonde_mesh_scheme *own = content;

  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&own->solver));
  PetscCall(MatDestroy(&own->step));
  PetscCall(MatDestroy(&own->history));
  PetscCall(MatDestroy(&own->load));
  PetscCall(PetscFree(own->rows));
  PetscCall(PetscFree(own->robin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Damped half steps err an eighth as much as Crank–Nicolson's whole ones. */
static const sonde_scheme scheme = {sonde_transport_march_audited,
                                    sonde_transport_march_damped,
                                    sonde_transport_respond,
                                    sonde_mesh_show,
                                    sonde_mesh_is_beside_outfall,
                                    8.0 / 7,
                                    destroy};

static PetscErrorCode add_robin(const sonde_mesh *mesh, const sonde_robin *robin, double *coefficients)
{
  const sonde_group *group;

  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_boundary(mesh, "transport.robin", robin->group, &group));
  sonde_require(isfinite(robin->coefficient) && robin->coefficient >= 0, mesh->comm,
                "transport.robin.%s: give a number from 0 up, not %g", group->name, robin->coefficient);
  for (PetscInt i = 0; i < group->member_count; i++) {
    double *coefficient = &coefficients[group->members[i]];

    sonde_require(
        *coefficient == SONDE_CLEAN || *coefficient == robin->coefficient, mesh->comm,
        "transport.robin: \"%s\" overlaps a group with another coefficient; give each part of the boundary one",
        group->name);
    *coefficient = robin->coefficient;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_wall(const sonde_mesh *mesh, const char *name, double *coefficients)
{
  const sonde_group *group;

  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_boundary(mesh, "flow.slip", name, &group));
  for (PetscInt i = 0; i < group->member_count; i++)
    if (coefficients[group->members[i]] == SONDE_CLEAN) coefficients[group->members[i]] = SONDE_CLOSED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_options(const sonde_transport_options *options, sonde_transport *transport)
{
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;

  PetscFunctionBeginUser;
  PetscCall(sonde_transport_read_options(options, transport));
  /* Beyond this, Crank–Nicolson turns decay into a change of sign at every step. */
  sonde_require(options->decay * transport->time_step <= 2, mesh->comm,
                "transport.time_step: it is too long for a decay rate of %g; shorten it to %.3g or less",
                options->decay, 1 / options->decay);
  PetscCall(sonde_allocate(mesh->facet_count, 1, &sonde_on_mesh(transport)->robin));
  for (PetscInt f = 0; f < mesh->facet_count; f++) sonde_on_mesh(transport)->robin[f] = SONDE_CLEAN;
  for (size_t i = 0; i < options->robin_count; i++)
    PetscCall(add_robin(mesh, &options->robins[i], sonde_on_mesh(transport)->robin));
  for (size_t i = 0; i < options->wall_count; i++)
    PetscCall(add_wall(mesh, options->walls[i], sonde_on_mesh(transport)->robin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_check(const sonde_mesh *mesh, const sonde_transport_options *options)
{
  sonde_transport *transport;

  PetscFunctionBeginUser;
  PetscCall(sonde_transport_make((sonde_transport){&scheme, .comm = mesh->comm}, &(sonde_mesh_scheme){.mesh = mesh},
                                 sizeof(sonde_mesh_scheme), &transport));
  sonde_call_finally(read_options(options, transport), sonde_transport_destroy(&transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double cell_peclet(const sonde_transport *transport, PetscInt cell)
{
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;
  const PetscInt *nodes = mesh->cells[cell];
  double speed = 0, longest = 0;

  for (int k = 0; k < mesh->element->node_count; k++)
    speed = fmax(speed, sonde_flow_node_speed(sonde_on_mesh(transport)->flow, nodes[k]));
  for (int e = 0; e < mesh->element->edge_count; e++) {
    const int *ends = mesh->element->edges[e];

    longest = fmax(longest, sonde_squared_distance(mesh->positions[nodes[ends[0]]], mesh->positions[nodes[ends[1]]]));
  }
  return speed * (sqrt(longest) / 2) / (2 * transport->diffusivity);
}

static PetscErrorCode set_up(const sonde_transport_options *options, bool light, sonde_transport *transport)
{
  PetscFunctionBeginUser;
  PetscCall(read_options(options, transport));
  for (PetscInt c = 0; c < sonde_on_mesh(transport)->mesh->cell_count; c++)
    transport->peclet = fmax(transport->peclet, cell_peclet(transport, c));
  transport->stabilized = options->stabilization == SONDE_STABILIZE_SUPG ||
                          (options->stabilization == SONDE_STABILIZE_AUTO && transport->peclet > 1);
  PetscCall(sonde_transport_assemble(transport));
  if (light) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_solver_is_large("transport_", sonde_on_mesh(transport)->step,
                                  sonde_on_mesh(transport)->mesh->dimension, DIRECT_LIMIT,
                                  &sonde_on_mesh(transport)->large));
  if (sonde_on_mesh(transport)->large) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPCreate(sonde_on_mesh(transport)->mesh->comm, &sonde_on_mesh(transport)->solver));
  PetscCall(KSPSetOptionsPrefix(sonde_on_mesh(transport)->solver, "transport_"));
  PetscCall(sonde_solver_configure(sonde_on_mesh(transport)->solver, sonde_on_mesh(transport)->step,
                                   sonde_on_mesh(transport)->mesh->dimension));
  sonde_call_unthreaded(KSPSetUp(sonde_on_mesh(transport)->solver));
  PetscCall(sonde_transport_check_solve(transport, sonde_on_mesh(transport)->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(const sonde_flow *flow, const sonde_source *source, const sonde_transport_options *options,
                             bool light, sonde_transport **transport)
{
  PetscFunctionBeginUser;
  *transport = NULL;
  PetscCheck(flow->mesh == source->mesh, flow->mesh->comm, PETSC_ERR_ARG_INCOMP,
             "the flow and the source are on different meshes");
  const sonde_transport shared = {&scheme,
                                  flow->mesh->comm,
                                  source,
                                  .max_speed = sonde_flow_max_speed(flow),
                                  .cell_count = flow->mesh->cell_count,
                                  .field_size = flow->mesh->node_count};
  const sonde_mesh_scheme own = {.mesh = flow->mesh, .flow = flow};
  PetscCall(sonde_transport_make(shared, &own, sizeof own, transport));
  sonde_call_or_undo(set_up(options, light, *transport), sonde_transport_destroy(transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_create(const sonde_flow *flow, const sonde_source *source,
                                      const sonde_transport_options *options, sonde_transport **transport)
{
  return create(flow, source, options, false, transport);
}

PetscErrorCode sonde_transport_create_light(const sonde_flow *flow, const sonde_source *source,
                                            const sonde_transport_options *options, sonde_transport **transport)
{
  return create(flow, source, options, true, transport);
}
