#include "physics/transport/transport.h"
#include "physics/solver.h"

enum { MAX_STEPS = 1000000 };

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
  const sonde_mesh *mesh = transport->mesh;

  PetscFunctionBeginUser;
  PetscCall(sonde_require_positive(mesh->comm, "regimes.diffusivity", options->diffusivity));
  PetscCall(sonde_require_positive(mesh->comm, "transport.final_time", options->final_time));
  PetscCall(sonde_require_positive(mesh->comm, "transport.time_step", options->time_step));
  /* Round-off in the quotient must not add a step. */
  const double steps = fmax(ceil(options->final_time / options->time_step * (1 - 1e-12)), 1);
  sonde_require(steps <= MAX_STEPS, mesh->comm,
                "transport.time_step: %g needs %.3g steps, and the limit is %d; lengthen it", options->time_step, steps,
                MAX_STEPS);
  sonde_require(isfinite(options->decay) && options->decay >= 0, mesh->comm,
                "transport.decay: give a number from 0 up, not %g", options->decay);
  /* Beyond this, Crank–Nicolson turns decay into a change of sign at every step. */
  sonde_require(options->decay * options->final_time / steps <= 2, mesh->comm,
                "transport.time_step: it is too long for a decay rate of %g; shorten it to %.3g or less",
                options->decay, 1 / options->decay);
  transport->diffusivity = options->diffusivity;
  transport->decay = options->decay;
  transport->monitor = options->monitor;
  transport->monitor_context = options->monitor_context;
  transport->final_time = options->final_time;
  transport->step_count = (int)steps;
  transport->time_step = options->final_time / steps;
  PetscCall(sonde_allocate(mesh->facet_count, 1, &transport->robin));
  for (PetscInt f = 0; f < mesh->facet_count; f++) transport->robin[f] = SONDE_CLEAN;
  for (size_t i = 0; i < options->robin_count; i++) PetscCall(add_robin(mesh, &options->robins[i], transport->robin));
  for (size_t i = 0; i < options->wall_count; i++) PetscCall(add_wall(mesh, options->walls[i], transport->robin));
  if (options->schedule)
    PetscCall(sonde_schedule_fill(mesh->comm, options->schedule, options->final_time, &transport->schedule));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_check(const sonde_mesh *mesh, const sonde_transport_options *options)
{
  sonde_transport *transport;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&transport));
  transport->mesh = mesh;
  sonde_call_finally(read_options(options, transport), sonde_transport_destroy(&transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_transport_check_solve(const sonde_transport *transport, KSP solver)
{
  KSPConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(solver, &reason));
  PetscCheck(
      reason >= 0, transport->mesh->comm, PETSC_ERR_NOT_CONVERGED,
      "transport: the linear solver failed with diffusivity %g (%s); check the free memory and any -transport_ options",
      transport->diffusivity, KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double cell_peclet(const sonde_transport *transport, PetscInt cell)
{
  const sonde_mesh *mesh = transport->mesh;
  const PetscInt *nodes = mesh->cells[cell];
  double speed = 0, longest = 0;

  for (int k = 0; k < mesh->element->node_count; k++)
    speed = fmax(speed, sonde_flow_node_speed(transport->flow, nodes[k]));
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
  for (PetscInt c = 0; c < transport->mesh->cell_count; c++)
    transport->peclet = fmax(transport->peclet, cell_peclet(transport, c));
  transport->stabilized = options->stabilization == SONDE_STABILIZE_SUPG ||
                          (options->stabilization == SONDE_STABILIZE_AUTO && transport->peclet > 1);
  PetscCall(sonde_transport_assemble(transport));
  if (light) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPCreate(transport->mesh->comm, &transport->solver));
  PetscCall(KSPSetOptionsPrefix(transport->solver, "transport_"));
  PetscCall(sonde_solver_configure(transport->solver, transport->step, transport->mesh->dimension));
  PetscCall(KSPSetUp(transport->solver));
  PetscCall(sonde_transport_check_solve(transport, transport->solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(const sonde_flow *flow, const sonde_source *source, const sonde_transport_options *options,
                             bool light, sonde_transport **transport)
{
  PetscFunctionBeginUser;
  *transport = NULL;
  PetscCheck(flow->mesh == source->mesh, flow->mesh->comm, PETSC_ERR_ARG_INCOMP,
             "the flow and the source are on different meshes");
  PetscCall(PetscNew(transport));
  **transport = (sonde_transport){.mesh = flow->mesh, .flow = flow, .source = source};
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

PetscErrorCode sonde_transport_destroy(sonde_transport **transport)
{
  PetscFunctionBeginUser;
  if (!*transport) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPDestroy(&(*transport)->solver));
  PetscCall(MatDestroy(&(*transport)->step));
  PetscCall(MatDestroy(&(*transport)->history));
  PetscCall(MatDestroy(&(*transport)->load));
  PetscCall(PetscFree((*transport)->rows));
  PetscCall(PetscFree((*transport)->robin));
  PetscCall(PetscFree((*transport)->schedule.integral));
  PetscCall(PetscFree(*transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_transport_summary sonde_transport_summarize(const sonde_transport *transport)
{
  return (sonde_transport_summary){transport->peclet, transport->stabilized, transport->time_step};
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
