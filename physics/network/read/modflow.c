/* From MODFLOW 6's grid, budget and heads to a network, by the rules of MODFLOW's own transport model (Langevin and
   others, 2022). A cell holds its porosity times its saturated volume. Where that changes by more or less than the
   budget's storage, the difference has the cell's own concentration. Water that a package takes leaves with its solute,
   unless it evaporates, and what a package gives is clean. */
#include "physics/expression.h"
#include "physics/network/read/grid.h"
#include "physics/network/read/readers.h"
#include "physics/network/read/steps.h"
#include "physics/network/stream.h"

#include <string.h>

static const double film = 1e-6; /* of a cell's pores: what it keeps when dry, as water may still pass through */
static const double unclosed = 0.01, unsteady = 0.1; /* shares of the flow that earn a warning */
static const double uphill = 1.0 / 3; /* likewise, of flow times head difference; anisotropy turns less than that */

/* Sums over the periods, by their shares. */
typedef struct {
  double through, stored;    /* the larger of what enters and leaves; and of that, from or to storage */
  double surplus, shortfall; /* water that the budget leaves in cells, and that it lacks */
  double unclosed_cells, carried, climbing, unsaved;
  bool later_only;  /* the first step closes */
  bool water_table; /* some cell's volume was taken from its head */
} audit;

typedef struct {
  const sonde_network_options *options;
  sonde_network *network;
  sonde_aquifer_grid grid;
  sonde_budget budget;
  sonde_binary head_file;
  sonde_expression *porosity;
  sonde_span span;
  sonde_step_flows flows;
  double *heads;
  audit sums;
} importer;

static PetscErrorCode clear(importer *in)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_close(&in->budget.file));
  PetscCall(sonde_binary_close(&in->head_file));
  PetscCall(sonde_expression_destroy(&in->porosity));
  PetscCall(PetscSegBufferDestroy(&in->flows.withdrawals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_porosities(importer *in)
{
  sonde_network *network = in->network;

  PetscFunctionBeginUser;
  PetscCall(sonde_expression_create_layered(PETSC_COMM_SELF, "flow.porosity", in->options->porosity, &in->porosity));
  PetscCall(sonde_take(&network->arena, network->cell_count, 1, &network->porosities));
  for (PetscInt c = 0; c < network->cell_count; c++) {
    const int layer = sonde_network_layer(network, c);
    double at[3];

    sonde_network_centre(network, c, at);
    const double porosity = network->flags[c] ? sonde_expression_evaluate_in(in->porosity, at, layer) : 1;
    sonde_insist(porosity > 1e-9 && porosity <= 1,
                 "flow.porosity: it is %g at (%.9g, %.9g) in layer %d; give a share above 0 and up to 1, such as 0.25",
                 porosity, at[0], at[1], layer);
    network->porosities[c] = porosity;
    if (network->flags[c]) network->flags[c] |= SONDE_ALWAYS_WET; /* until it is seen dry */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void set_volumes(importer *in, PetscInt period)
{
  sonde_network *network = in->network;
  const double duration = network->times[period + 1] - network->times[period];
  double *before = &network->volumes[sonde_network_slot(network, period) * network->cell_count],
         *after = before + network->cell_count;

  for (PetscInt c = 0; c < network->cell_count; c++) {
    if (!network->flags[c]) continue;
    const double height = network->tops[c] - network->bottoms[c], head = in->heads[c], saved = in->flows.saturations[c];
    const double pores = network->porosities[c] * sonde_network_polygon(network, c)->area * height;
    const double level = in->grid.convertible[c] ? fmin((head - network->bottoms[c]) / height, 1) : 1;
    const double by_head = fabs(head) < 1e29 ? fmax(level, film) : film;
    const bool overruled = fabs(fmin(saved, 1) - by_head) > 1e-5 && saved >= 0; /* by more than Newton's smoothing */
    const double saturation = overruled ? fmin(fmax(saved, film), 1) : by_head;

    if (overruled) network->summary.correction = "did not take the cells' saturation from DATA-SAT";
    in->sums.water_table |= isnan(saved) && saturation < 1;
    after[c] = saturation * pores;
    if (period == 0)
      before[c] = fmax(after[c] + (in->span.steady ? 0 : duration * in->flows.released[c]), film * pores);
    if (saturation > film)
      network->flags[c] |= SONDE_CARRIES | SONDE_WET;
    else
      network->flags[c] &= ~SONDE_ALWAYS_WET;
  }
}

/* Sets the discharges, and leaves each cell's residual in the spare array. */
static PetscErrorCode set_discharges(importer *in, PetscInt period, double share)
{
  sonde_network *network = in->network;
  const sonde_step_flows *flows = &in->flows;

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < network->cell_count; c++)
    flows->spare[c] = flows->gains[c] - flows->losses[c] + flows->released[c];
  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt *cells = network->faces[f].cells;
    const double discharge = in->grid.links[f].share * flows->between[in->grid.links[f].connection];

    sonde_insist(fabs(discharge) < 1e20, "%s: FLOW-JA-FACE is %g; the model has failed, so choose an earlier flow.time",
                 network->file, discharge);
    network->discharges[sonde_network_slot(network, period) * network->face_count + f] = discharge;
    if (discharge == 0) continue;
    flows->spare[cells[0]] -= discharge;
    flows->spare[cells[1]] += discharge;
    network->flags[cells[0]] |= SONDE_CARRIES;
    network->flags[cells[1]] |= SONDE_CARRIES;
    const double power = discharge * (in->heads[cells[0]] - in->heads[cells[1]]);
    if (!(fabs(in->heads[cells[0]]) + fabs(in->heads[cells[1]]) < 1e29)) continue;
    in->sums.carried += share * fabs(power);
    in->sums.climbing += share * fmax(-power, 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void add_to_audit(importer *in, PetscInt period, double share)
{
  const sonde_step_flows *flows = &in->flows;
  double enters = 0, leaves = 0, stored[2] = {0}, open[2] = {0};

  for (PetscInt c = 0; c < in->network->cell_count; c++) {
    enters += flows->gains[c];
    leaves += flows->losses[c];
    stored[flows->released[c] > 0] += fabs(flows->released[c]);
    open[flows->spare[c] > 0] += fabs(flows->spare[c]);
  }
  const double through = fmax(enters + stored[1] + open[0], leaves + stored[0] + open[1]);
  for (PetscInt c = 0; c < in->network->cell_count; c++)
    if (fabs(flows->spare[c]) > 0.1 * (open[0] + open[1]) / in->network->cell_count) in->sums.unclosed_cells += share;
  in->sums.through += share * through;
  in->sums.stored += share * fmax(stored[0], stored[1]);
  in->sums.shortfall += share * open[0];
  in->sums.surplus += share * open[1];
  if (period == 0) in->sums.later_only = fmax(open[0], open[1]) <= unclosed * through;
}

/* A cell's volume may grow by more than the flow model stored in it. Where storage was not saved, the cell's residual
   stands for it. The rest is a negative sink, as it brings the cell's own concentration. */
static void set_sinks(const importer *in, PetscInt period)
{
  sonde_network *network = in->network;
  const sonde_step_flows *flows = &in->flows;
  const double duration = network->times[period + 1] - network->times[period];
  const size_t first = sonde_network_slot(network, period) * network->cell_count;
  const double *before = &network->volumes[first], *after = before + network->cell_count;
  double *sinks = &network->sinks[first];

  for (PetscInt c = 0; c < network->cell_count; c++) {
    const double unstored = in->span.steady ? 0 : (after[c] - before[c]) / duration + flows->released[c];

    sinks[c] = flows->losses[c] - unstored + fmin(fmax(flows->spare[c], fmin(unstored, 0)), fmax(unstored, 0));
    if (period > 0 && fabs(unstored) * duration > 1e-9 * after[c])
      network->summary.correction = "let volumes follow the specific yield, and not the heads";
  }
  sonde_network_close(network, period, flows->spare);
  for (PetscInt c = 0; c < network->cell_count; c++) sinks[c] -= flows->evaporated[c];
}

static PetscErrorCode fill_period(importer *in, PetscInt period)
{
  sonde_network *network = in->network;
  const sonde_saved_step *step = &in->budget.steps[in->span.first + period];
  const double share = sonde_network_share(network, period);
  bool stores = false;

  PetscFunctionBeginUser;
  PetscCall(sonde_budget_read(&in->budget, step, share, network, &in->flows));
  PetscCall(sonde_buffer_size(in->flows.withdrawals, &network->withdrawal_starts[period + 1]));
  PetscCall(sonde_heads_read(&in->head_file, in->options->grid, network, step, in->heads));
  for (PetscInt c = 0; c < network->cell_count; c++) stores |= in->flows.released[c] != 0;
  set_volumes(in, period);
  PetscCall(set_discharges(in, period, share));
  add_to_audit(in, period, share);
  if (stores && !in->span.steady && step->length < 0.99 * (network->times[period + 1] - network->times[period]))
    in->sums.unsaved += share;
  set_sinks(in, period);
  if (network->stream) PetscCall(sonde_stream_advance(network, period, in->flows.withdrawals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any term may give back what it took, but for those that join the aquifer to a world outside the model. */
static void mark_returns(sonde_network *network)
{
  static const char *const outside[] = {"CHD", "GHB", "WEL", "RCH", "EVT", "DRN", "MAW", "STO-", "CSUB-"};

  for (sonde_exchange *term = network->exchanges; term < network->exchanges + network->summary.exchange_count; term++) {
    term->returns = term->out > 0 ? fmin(term->in / term->out, 1) : 0;
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(outside); i++)
      term->returns *= strncmp(term->name, outside[i], strlen(outside[i])) != 0;
    const bool moved = strstr(term->name, "-MVR") || !strcmp(term->name, "other models");
    if (moved) term->returns = 1;
    if (moved && term->out > 0)
      network->summary.correction = "did not check how much solute leaves by movers and other models";
  }
}

/* Storage and areal terms touch most cells, and wells and boundaries few. */
static const char *likely_term(const importer *in)
{
  const audit *sums = &in->sums;
  const bool widespread = sums->unclosed_cells > 0.25 * in->network->tiling.polygon_count;
  const bool both = fmin(sums->surplus, sums->shortfall) > 0.05 * fmax(sums->surplus, sums->shortfall);

  if (widespread && sums->stored == 0 && in->budget.step_count > 1 &&
      (sums->later_only || both || sums->unclosed_cells > 1.01 * in->network->tiling.polygon_count))
    return "storage (STO)";
  if (widespread && sums->stored == 0 && in->span.first > 0)
    return sums->shortfall > sums->surplus ? "storage (STO), or else recharge (RCH)"
                                           : "storage (STO), or else evapotranspiration (EVT)";
  if (widespread) return sums->shortfall > sums->surplus ? "recharge (RCH)" : "evapotranspiration (EVT)";
  if (both) return "a boundary (CHD, GHB, RIV or SFR)";
  return sums->surplus > sums->shortfall ? "pumping or drainage (WEL or DRN)" : "an inflow (WEL, CHD, GHB or RIV)";
}

static PetscErrorCode validate(const importer *in)
{
  sonde_network *network = in->network;
  const audit *sums = &in->sums;

  PetscFunctionBeginUser;
  if (fmax(sums->surplus, sums->shortfall) > unclosed * sums->through) {
    sonde_exchange *unknown = sonde_network_exchange(network, "not in the budget");

    unknown->in += sums->shortfall;
    unknown->out += sums->surplus;
    PetscCall(sonde_network_caution(network,
                                    "the budget does not close: of a flow of %.4g, %.3g enters and %.3g leaves by no "
                                    "saved term, most likely %s. That is taken as clean inflow and as withdrawal; run "
                                    "the model with SAVE_FLOWS in its name file",
                                    sums->through, sums->shortfall, sums->surplus, likely_term(in)));
  }
  if (in->span.steady && sums->stored > unsteady * sums->through)
    PetscCall(
        sonde_network_caution(network,
                              "at time %.10g, %.0f%% of the flow comes from storage or goes there, yet it is held "
                              "steady; follow it in time with flow.time: all, or choose a steady step",
                              network->summary.time, 100 * sums->stored / sums->through));
  if (sums->unsaved > 0)
    PetscCall(sonde_network_caution(network, "not every time step was saved, so each saved one stands for those before "
                                             "it; for the true flow, use SAVE BUDGET ALL and SAVE HEAD ALL"));
  if (sums->water_table && sums->climbing > uphill * sums->carried)
    PetscCall(sonde_network_caution(network,
                                    "%.0f%% of the flow runs toward higher heads; check that flow.heads is of this "
                                    "run, or save the cells' saturation with SAVE_SATURATION",
                                    100 * sums->climbing / sums->carried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves out the cells that stay dry and idle, and their faces. */
static void drop_idle(sonde_network *network)
{
  const PetscInt listed = network->face_count;
  size_t kept = 0;

  for (PetscInt period = 0; period < network->period_count; period++) {
    for (PetscInt f = 0; f < listed; f++) {
      const sonde_face face = network->faces[f];

      if (!(network->flags[face.cells[0]] & network->flags[face.cells[1]] & SONDE_CARRIES)) continue;
      if (period + 1 == network->period_count) network->faces[kept - (size_t)period * network->face_count] = face;
      network->discharges[kept++] = network->discharges[(size_t)period * listed + f];
    }
    if (period == 0) network->face_count = (PetscInt)kept;
  }
}

static PetscErrorCode read_all(importer *in, sonde_arena *scratch)
{
  const sonde_network_options *options = in->options;
  sonde_network *network = in->network;
  double **by_cell[] = {&in->flows.gains,      &in->flows.losses,      &in->flows.released, &in->flows.spare,
                        &in->flows.evaporated, &in->flows.saturations, &in->heads};

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_open(options->file, &in->budget.file));
  PetscCall(sonde_budget_index(&in->budget, scratch));
  PetscCall(sonde_aquifer_grid_read(options->grid, scratch, network, &in->grid));
  PetscCall(sonde_binary_open(options->heads, &in->head_file));
  PetscCall(set_porosities(in));
  in->budget.connection_count = in->grid.connection_count;
  PetscCall(sonde_steps_choose(options, &in->budget, scratch, network, &in->span));
  PetscCall(PetscSegBufferCreate(sizeof(sonde_withdrawal), 1024, &in->flows.withdrawals));
  PetscCall(sonde_take(scratch, in->grid.connection_count, 1, &in->flows.between));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(by_cell); i++)
    PetscCall(sonde_take(scratch, network->cell_count, 1, by_cell[i]));
  for (PetscInt period = 0; period < network->period_count; period++) PetscCall(fill_period(in, period));
  PetscCall(sonde_take(&network->arena, network->withdrawal_starts[network->period_count], 1, &network->withdrawals));
  PetscCall(PetscSegBufferExtractTo(in->flows.withdrawals, network->withdrawals));
  if (!network->stream) drop_idle(network);
  mark_returns(network);
  PetscCall(validate(in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_modflow_read(const sonde_network_options *options, sonde_arena *scratch, sonde_network *network)
{
  importer in = {.options = options,
                 .network = network,
                 .budget = {.grid = options->grid, .transpires_solute = options->transpires_solute}};

  PetscFunctionBeginUser;
  sonde_insist(options->grid, "flow.grid is missing: %s is a budget of MODFLOW 6, which needs the model's .grb file",
               options->file);
  sonde_insist(options->heads, "flow.heads is missing: %s is a budget of MODFLOW 6, which needs the run's .hds file",
               options->file);
  sonde_insist(options->porosity,
               "flow.porosity is missing: MODFLOW's results do not have it; give the effective porosity, such as 0.25");
  sonde_call_finally(read_all(&in, scratch), clear(&in));
  PetscFunctionReturn(PETSC_SUCCESS);
}
