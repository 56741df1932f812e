/* Transport on a network, as an entry behind the interface of schemes. */
#include "physics/network/transport/krylov.h"
#include "physics/network/transport/march.h"
#include "physics/network/transport/screens.h"
#include "physics/network/transport/show.h"
#include "physics/network/transport/stepper.h"
#include "physics/network/transport/sweep.h"

/* Whether a reading may take in several layers. */
static bool has_parts(const sonde_transport *transport)
{
  const sonde_network_scheme *own = sonde_on_network(transport);

  return own->screen_count || own->network->layer_count > own->network->base->layer_count;
}

/* A count of steps asks for marching. */
static PetscErrorCode trace_points(const sonde_transport *transport, const double *strengths, int steps,
                                   const sonde_trace *trace)
{
  sonde_network_scheme *own = sonde_on_network(transport);
  bool done = false;

  PetscFunctionBeginUser;
  if (!own->marches && !steps) PetscCall(sonde_krylov_trace(transport, strengths, trace, &done));
  if (!done) PetscCall(sonde_network_march(transport, strengths, steps ? steps : transport->step_count, trace));
  if (!steps) own->marches = !done;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode trace_screens(const sonde_transport *transport, const double *strengths, int steps,
                                    const sonde_trace *trace, sonde_arena *arena)
{
  sonde_trace split = *trace;
  sonde_parts parts = {0};

  PetscFunctionBeginUser;
  if (has_parts(transport) && trace->count) {
    PetscCall(sonde_screens_split(transport, trace->count, trace->points, trace->times, arena, &parts));
    split.count = parts.count, split.points = parts.points, split.times = parts.times;
    if (trace->readings) PetscCall(sonde_take(arena, parts.count, 1, &split.readings));
    if (trace->errors) PetscCall(sonde_take(arena, parts.count, 1, &split.errors));
  }
  PetscCall(trace_points(transport, strengths, steps, &split));
  sonde_screens_join(&parts, 1, split.readings, trace->readings);
  sonde_screens_join(&parts, 1, split.errors, trace->errors);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode march(const sonde_transport *transport, const double *strengths, const sonde_trace *trace)
{
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(trace_screens(transport, strengths, 0, trace, &arena), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode march_damped(const sonde_transport *transport, int count, const sonde_trace *trace)
{
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(trace_screens(transport, NULL, count, trace, &arena), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode respond_points(const sonde_transport *transport, int count, const double *points,
                                     const double *times, double *matrix)
{
  sonde_network_scheme *own = sonde_on_network(transport);
  bool done = false;

  PetscFunctionBeginUser;
  if (!own->marches) PetscCall(sonde_krylov_respond(transport, count, points, times, matrix, &done));
  own->marches = !done;
  if (!done && !has_parts(transport)) PetscCall(sonde_respond_forward(transport, count, points, times, matrix, &done));
  if (!done) PetscCall(sonde_network_respond(transport, count, points, times, matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode respond_screens(const sonde_transport *transport, int count, const double *points,
                                      const double *times, sonde_arena *arena, double *matrix)
{
  const size_t length = (size_t)transport->source->point_count;
  sonde_parts parts;
  double *rows;

  PetscFunctionBeginUser;
  PetscCall(sonde_screens_split(transport, (size_t)count, points, times, arena, &parts));
  PetscCall(sonde_take(arena, parts.count, length, &rows));
  PetscCall(respond_points(transport, (int)parts.count, parts.points, parts.times, rows));
  sonde_screens_join(&parts, length, rows, matrix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode respond(const sonde_transport *transport, int count, const double *points, const double *times,
                              double *matrix)
{
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(has_parts(transport) ? respond_screens(transport, count, points, times, &arena, matrix)
                                          : respond_points(transport, count, points, times, matrix),
                     sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode destroy(void *content)
{
  sonde_network_scheme *own = content;

  PetscFunctionBeginUser;
  if (own->shifted) PetscCall(sonde_stepper_clear(own->shifted));
  PetscCall(PetscFree(own->shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool is_beside_outfall(const sonde_source *source, PetscInt cell)
{
  enum { CELLS = 3 };
  const double *centre = sonde_network_polygon(source->network, cell)->centre;

  for (PetscInt q = source->point_count - source->outfall_count; q < source->point_count; q++) {
    const sonde_polygon *own = sonde_network_polygon(source->network, source->locations[q].cell);

    if (hypot(centre[0] - own->centre[0], centre[1] - own->centre[1]) < CELLS * own->longest_edge) return true;
  }
  return false;
}

/* Half steps err a quarter as much. */
static const sonde_scheme scheme = {march,   march_damped, respond, sonde_network_show, is_beside_outfall,
                                    4.0 / 3, destroy};

static PetscErrorCode read_options(const sonde_transport_options *options, sonde_transport *transport)
{
  const sonde_network *network = sonde_on_network(transport)->network;
  const double *lengths = options->dispersivity;

  PetscFunctionBeginUser;
  PetscCall(sonde_transport_read_options(options, transport));
  for (int i = 0; i < 3; i++)
    sonde_require(isfinite(lengths[i]) && lengths[i] >= 0, network->comm,
                  "regimes.dispersivity: give lengths from 0 up, not %g", lengths[i]);
  sonde_require(options->retardation == 0 || (options->retardation >= 1 && isfinite(options->retardation)),
                network->comm, "transport.retardation: give a number from 1 up, not %g", options->retardation);
  sonde_require(options->final_time <= network->times[network->period_count] * (1 + 1e-6), network->comm,
                "transport.final_time: %g is past the flow that was read from %s; shorten it", options->final_time,
                network->file);
  PetscCall(PetscArraycpy(sonde_on_network(transport)->dispersivity, lengths, 3));
  sonde_on_network(transport)->retardation = fmax(options->retardation, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode measure(sonde_transport *transport, sonde_arena *arena)
{
  const sonde_network *network = sonde_on_network(transport)->network;
  sonde_current current;

  PetscFunctionBeginUser;
  PetscCall(sonde_current_allocate(network, arena, &current));
  for (PetscInt period = 0; period < network->period_count; period++) {
    sonde_current_of_period(network, period, &current);
    for (PetscInt c = 0; c < network->cell_count; c++) {
      const double speed = sqrt(sonde_dot(current.velocities[c], current.velocities[c]));
      const double mixing = transport->diffusivity + sonde_on_network(transport)->dispersivity[0] * speed;

      if (!(network->flags[c] & SONDE_ALWAYS_WET)) continue;
      transport->max_speed = fmax(transport->max_speed, speed);
      transport->peclet =
          fmax(transport->peclet, speed * sonde_network_polygon(network, c)->longest_edge / (2 * mixing));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(const sonde_transport_options *options, sonde_transport *transport)
{
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  PetscCall(read_options(options, transport));
  sonde_call_finally(measure(transport, &arena), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_transport_create(const sonde_network *network, const sonde_source *source,
                                              const sonde_transport_options *options, sonde_transport **transport)
{
  PetscFunctionBeginUser;
  *transport = NULL;
  PetscCheck(!source || sonde_source_fits(source, network), network->comm, PETSC_ERR_ARG_INCOMP,
             "the flow and the source are on different networks");
  const sonde_transport shared = {&scheme,
                                  network->comm,
                                  source,
                                  .stabilized = true,
                                  .light = options->light,
                                  .cell_count = network->summary.cell_count,
                                  .field_size = network->base->cell_count};
  const sonde_network_scheme own = {network, .marches = options->march || !network->summary.steady,
                                    .symbolic = options->symbolic, options->screen_count, options->screens};
  PetscCall(sonde_transport_make(shared, &own, sizeof own, transport));
  sonde_call_or_undo(set_up(options, *transport), sonde_transport_destroy(transport));
  PetscFunctionReturn(PETSC_SUCCESS);
}
