/* A period between two snapshots has the mean of their discharges. These are then balanced, with weights in proportion
   to the local discharge, so that still water stays still. An inflow is nearly held, as it is what the modeller gave.
   A cell that is wet at some time keeps a film of water when it dries. */
#include "physics/network/read/river.h"
#include "physics/network/read/balance.h"
#include "physics/network/read/record.h"

static const double dry_depth = 0.01, dry_share = 0.01; /* in metres; or of the greatest depth, if that is less */
static const double film_share = 0.1;                   /* of the dry depth */
static const double inflow_weight = 1e-3, still_weight = 1e-6;
static const double doubtful = 0.15, untrue = 0.5; /* shares of the discharge */
static const double slight_exchange = 0.02, abrupt = 0.5;
static const double point_exchange = 0.05; /* of the discharge through the boundary */

typedef struct {
  const sonde_river *river;
  sonde_network *network;
  sonde_span span;
  sonde_snapshot now, before;
  double dry, *weights, *gains;
  double *imbalances;             /* by vertex: the water that its cells need before balancing, on average */
  double carried, moved, changed; /* sums over the faces and periods */
  sonde_exchange within;          /* what cells gain and lose other than through their faces */
} importer;

static PetscErrorCode take_snapshot(sonde_arena *scratch, const sonde_tiling *tiling, sonde_snapshot *snapshot)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_take(scratch, tiling->polygon_count, 1, &snapshot->depths));
  PetscCall(sonde_take(scratch, tiling->edge_count, 1, &snapshot->across));
  PetscCall(sonde_take(scratch, tiling->edge_count, 1, &snapshot->along));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the wet cells and the open edges. */
static PetscErrorCode classify(importer *in, sonde_arena *scratch)
{
  sonde_network *network = in->network;
  const sonde_tiling *tiling = &network->tiling;
  double *shallowest, deepest = 0, strongest = 0;
  sonde_snapshot sums;

  PetscFunctionBeginUser;
  PetscCall(take_snapshot(scratch, tiling, &sums));
  PetscCall(sonde_take(scratch, network->cell_count, 1, &shallowest));
  for (PetscInt i = 0; i < in->span.count; i++) {
    PetscCall(in->river->read(in->river->context, in->span.first + i, &in->now));
    for (PetscInt c = 0; c < network->cell_count; c++) {
      shallowest[c] = i ? fmin(shallowest[c], in->now.depths[c]) : in->now.depths[c];
      deepest = fmax(deepest, sums.depths[c] = fmax(sums.depths[c], in->now.depths[c]));
    }
    for (PetscInt e = 0; e < tiling->edge_count; e++) {
      strongest = fmax(strongest, sums.across[e] += fabs(in->now.across[e]));
      sums.along[e] += fabs(in->now.along[e]);
    }
  }
  sonde_insist(deepest < hypot(tiling->extent[0], tiling->extent[1]),
               "%s: the water is %.3g deep in a model %.3g wide, so its coordinates seem to be degrees; Sonde needs a "
               "model in metres",
               network->file, deepest, hypot(tiling->extent[0], tiling->extent[1]));
  in->dry = fmax(fmin(dry_depth, dry_share * deepest), 1e-9);
  for (PetscInt c = 0; c < network->cell_count; c++)
    network->flags[c] = SONDE_ACTIVE | (sums.depths[c] > in->dry ? SONDE_CARRIES | SONDE_WET : 0) |
                        (shallowest[c] > in->dry ? SONDE_ALWAYS_WET : 0);
  for (PetscInt e = 0; e < tiling->edge_count && in->river->conservative; e++)
    if (tiling->edges[e].sides[1] < 0) in->river->kinds[e] = sums.across[e] > 0 ? SONDE_EDGE_OPEN : SONDE_EDGE_WALL;
  PetscCall(sonde_openings_find(tiling, sums.across, sums.along, scratch, in->river->kinds));
  if (strongest == 0)
    PetscCall(sonde_network_caution(network, "the water is at rest; if it should flow, choose a later flow.time"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode list_faces(const sonde_river *river, sonde_network *network)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_take(&network->arena, network->tiling.edge_count, 1, &network->faces));
  for (PetscInt e = 0; e < network->tiling.edge_count; e++) {
    const PetscInt *sides = network->tiling.edges[e].sides;

    if (river->kinds[e] != SONDE_EDGE_WALL && network->flags[sides[0]] & SONDE_WET &&
        (sides[1] < 0 || network->flags[sides[1]] & SONDE_WET))
      network->faces[network->face_count++] = (sonde_face){{sides[0], sides[1]}, .edge = e};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void set_volumes(const importer *in, PetscInt bound)
{
  sonde_network *network = in->network;

  for (PetscInt c = 0; c < network->cell_count; c++)
    if (network->flags[c] & SONDE_WET)
      network->volumes[(size_t)bound * network->cell_count + c] =
          network->tiling.polygons[c].area * fmax(in->now.depths[c], film_share * in->dry);
}

static void set_discharges(importer *in, PetscInt period, const sonde_snapshot *before)
{
  sonde_network *network = in->network;
  const double *volumes = &network->volumes[(size_t)period * network->cell_count];
  const double duration = network->times[period + 1] - network->times[period];
  double *discharges = &network->discharges[(size_t)period * network->face_count], strongest = 1e-30;

  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt e = network->faces[f].edge, *cells = network->faces[f].cells;

    discharges[f] = (before->across[e] + in->now.across[e]) / 2;
    in->carried += (fabs(before->across[e]) + fabs(in->now.across[e])) / 2;
    in->changed += fabs(in->now.across[e] - before->across[e]);
    in->weights[f] = (hypot(before->across[e], before->along[e]) + hypot(in->now.across[e], in->now.along[e])) / 2;
    for (int side = 0; side < 2 && cells[side] >= 0; side++)
      in->weights[f] += fabs(volumes[network->cell_count + cells[side]] - volumes[cells[side]]) / duration;
    strongest = fmax(strongest, in->weights[f]);
  }
  for (PetscInt f = 0; f < network->face_count; f++)
    in->weights[f] = (in->weights[f] + still_weight * strongest) *
                     (network->faces[f].cells[1] < 0 && discharges[f] < 0 ? inflow_weight : 1);
}

static void note_imbalances(const importer *in, PetscInt period)
{
  const sonde_tiling *tiling = &in->network->tiling;

  sonde_network_balance(in->network, period, in->gains);
  for (PetscInt p = 0; p < tiling->polygon_count; p++)
    for (PetscInt k = tiling->starts[p]; k < tiling->starts[p + 1]; k++)
      in->imbalances[tiling->corners[k]] += sonde_network_share(in->network, period) * in->gains[p];
}

/* Balancing hides water that enters or leaves at a point. It shows as one vertex whose cells are out of balance by far
   more than the others', which err with both signs. */
static PetscErrorCode warn_of_point_exchange(const importer *in, double through)
{
  const sonde_tiling *tiling = &in->network->tiling;
  PetscInt worst = 0;
  double net = 0, sum = 0;

  PetscFunctionBeginUser;
  for (PetscInt v = 0; v < tiling->vertex_count; v++) {
    if (fabs(in->imbalances[v]) > fabs(in->imbalances[worst])) worst = v;
    net += in->imbalances[v];
    sum += fabs(in->imbalances[v]);
  }
  const double local = in->imbalances[worst];
  if (!(fabs(local) > point_exchange * through && (fabs(local) > 0.02 * sum || net / local > 0.25 * sum / fabs(local))))
    PetscFunctionReturn(PETSC_SUCCESS);
  in->network->summary.correction = "did not look for water that enters or leaves at a point";
  PetscCall(sonde_network_caution(
      in->network,
      "about %.2g of water per second %s near (%.7g, %.7g), beside %.4g through the boundary. It was balanced away, "
      "so %s; model that %s as an open boundary, or give a file with the discharges on its edges",
      fabs(local), local > 0 ? "enters" : "leaves", tiling->origin[0] + tiling->vertices[worst][0],
      tiling->origin[1] + tiling->vertices[worst][1], through,
      local > 0 ? "its dilution is missing" : "it takes no solute", local > 0 ? "inflow" : "intake"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A steady model's own discharges stay as they are, since what its cells gain or lose is then real. */
static PetscErrorCode fill_period(importer *in, PetscInt period)
{
  sonde_network *network = in->network;
  const double share = sonde_network_share(network, period);

  PetscFunctionBeginUser;
  if (!in->span.steady) {
    const sonde_snapshot spare = in->before;

    in->before = in->now;
    in->now = spare;
    PetscCall(in->river->read(in->river->context, period + 1, &in->now));
  }
  set_volumes(in, period + 1);
  set_discharges(in, period, in->span.steady ? &in->now : &in->before);
  if (!in->span.steady || !in->river->conservative) {
    note_imbalances(in, period);
    PetscCall(sonde_balance_period(network, period, in->weights, &in->moved));
  }
  sonde_network_close(network, period, in->gains);
  for (PetscInt c = 0; c < network->cell_count; c++) {
    in->within.in += share * in->gains[c];
    in->within.out += share * network->sinks[(size_t)period * network->cell_count + c];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a steady flow is much like the one that was saved before it. */
static PetscErrorCode has_settled(importer *in, bool *settled)
{
  double change = 0;

  PetscFunctionBeginUser;
  *settled = false;
  if (in->span.first == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(in->river->read(in->river->context, in->span.first - 1, &in->before));
  for (const sonde_face *face = in->network->faces; face < in->network->faces + in->network->face_count; face++)
    change += fabs(in->now.across[face->edge] - in->before.across[face->edge]);
  *settled = change <= slight_exchange * in->carried;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode validate(importer *in)
{
  sonde_network *network = in->network;
  const sonde_exchange *within = &in->within;
  const double moved = network->summary.moved = in->carried > 0 ? in->moved / in->carried : 0;
  const char *cure = in->river->time_count > 1 ? "follow it in time with flow.time: all, or choose a steady time"
                                               : "give results that have settled, or several times";
  double through_in = 0, through_out = 0;
  bool settled = !in->span.steady;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < network->summary.exchange_count; i++) {
    through_in += network->exchanges[i].in;
    through_out += network->exchanges[i].out;
  }
  const double largest = fmax(through_in + within->in, through_out + within->out),
               inner = fmax(within->in, within->out);
  if (in->span.steady) {
    if (moved > doubtful) PetscCall(has_settled(in, &settled));
    sonde_insist(moved <= untrue || settled,
                 "%s: the flow at time %.10g does not seem steady: to conserve water, its discharges would have to "
                 "change by %.0f%%; %s",
                 network->file, network->summary.time, 100 * moved, cure);
    sonde_insist(!in->river->conservative || fabs(through_in - through_out) <= untrue * fmax(through_in, through_out),
                 "%s: the flow at time %.10g is not steady: %.4g enters and %.4g leaves; %s", network->file,
                 network->summary.time, through_in, through_out, cure);
  } else if (in->changed > abrupt * in->carried) {
    PetscCall(sonde_network_caution(network,
                                    "the discharges change by %.0f%% from one saved time to the next, so the flow "
                                    "between them is a guess; save the results more often",
                                    100 * in->changed / in->carried));
  }
  if (largest > 0) PetscCall(warn_of_point_exchange(in, largest));
  if (moved > doubtful)
    PetscCall(sonde_network_caution(network,
                                    "to conserve water, the discharges were changed by %.0f%%, and travel times may be "
                                    "as far out; the mesh may be too coarse for its velocities%s",
                                    100 * moved, settled ? "" : ", or the flow not steady"));
  if (inner <= 1e-6 * largest || inner == 0) PetscFunctionReturn(PETSC_SUCCESS);
  sonde_exchange *listed = sonde_network_exchange(network, "within cells");
  listed->in += within->in;
  listed->out += within->out;
  if (inner > slight_exchange * largest)
    PetscCall(sonde_network_caution(network,
                                    "cells gain %.3g and lose %.3g of water per second other than through their sides. "
                                    "That is taken as clean inflow and as withdrawal, which is wrong if the level is "
                                    "still changing",
                                    within->in, within->out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_river_fill(const sonde_river *river, const sonde_network_options *options, sonde_arena *scratch,
                                sonde_network *network)
{
  importer in = {river, network, .dry = 0};

  PetscFunctionBeginUser;
  PetscCall(sonde_record_choose(options, river->time_count, river->times, false, network, &in.span));
  PetscCall(sonde_network_allocate_cells(network, 1));
  PetscCall(take_snapshot(scratch, &network->tiling, &in.now));
  PetscCall(take_snapshot(scratch, &network->tiling, &in.before));
  PetscCall(classify(&in, scratch));
  PetscCall(list_faces(river, network));
  PetscCall(sonde_network_allocate_periods(network, in.span.steady ? 1 : in.span.count - 1));
  for (PetscInt i = 1; i <= network->period_count; i++)
    network->times[i] = in.span.steady ? INFINITY : river->times[i] - river->times[0];
  PetscCall(sonde_take(scratch, network->face_count, 1, &in.weights));
  PetscCall(sonde_take(scratch, network->cell_count, 1, &in.gains));
  PetscCall(sonde_take(scratch, network->tiling.vertex_count, 1, &in.imbalances));
  PetscCall(river->read(river->context, in.span.first, &in.now));
  set_volumes(&in, 0);
  for (PetscInt period = 0; period < network->period_count; period++) PetscCall(fill_period(&in, period));
  PetscCall(sonde_openings_list(network, scratch));
  PetscCall(validate(&in));
  PetscFunctionReturn(PETSC_SUCCESS);
}
