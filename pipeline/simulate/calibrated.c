#include "pipeline/simulate/calibrated.h"

#include <string.h>

#include "oed/support/random.h"
#include "pipeline/io/input.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/results/warnings.h"
#include "pipeline/simulate/basis.h"
#include "pipeline/simulate/inventory.h"
#include "pipeline/simulate/layers.h"
#include "pipeline/simulate/window.h"

enum { QUICK_CELLS = 8000 };

/* ---- The domain ---- */

static void draw_normals(const void *draw, size_t count, double *normals)
{
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, *(const sonde_draw *)draw, 1, 1, 0, count, normals);
}

/* Without a draw, an aquifer is uniform. */
static PetscErrorCode load_realization(const sonde_domain *domain, const sonde_flow_config *given, size_t index,
                                       const sonde_draw *draw, sonde_network **network)
{
  SONDE_SCRATCH(pool);
  const sonde_flow_config flow = sonde_flow_of_realization(*given, index, &pool);
  sonde_aquifer_options aquifer = {{0},
                                   flow.aquifer.cell_size,
                                   flow.aquifer.thickness,
                                   flow.aquifer.conductivity,
                                   flow.aquifer.gradient,
                                   flow.aquifer.direction,
                                   flow.aquifer.log_std,
                                   flow.aquifer.correlation_length,
                                   flow.aquifer.kernel,
                                   draw ? draw_normals : NULL,
                                   draw};
  for (size_t i = 0; i < flow.aquifer.extent.count; i++) aquifer.extent[i] = flow.aquifer.extent.items[i];
  const sonde_network_options options = {flow.file,
                                         flow.grid,
                                         flow.heads,
                                         flow.porosity,
                                         flow.boundaries,
                                         flow.time,
                                         domain->transport.final_time,
                                         flow.evapotranspiration && !strcmp(flow.evapotranspiration, "takes_solute"),
                                         flow.aquifer.extent.count ? &aquifer : NULL};
  return sonde_network_reload(domain->comm, &options, network);
}

static sonde_status load(sonde_domain *domain, const sonde_flow_config *flow, sonde_domain_model *model,
                         sonde_error *error)
{
  SONDE_TRY_PHYSICS(domain, load_realization(domain, flow, 0, NULL, &model->network), error);
  const sonde_network_summary found = sonde_network_summarize(model->network);
  const sonde_network_summary first = sonde_network_summarize(domain->models->network);
  model->warnings = json_array();
  for (size_t i = 0; i < found.caution_count; i++) sonde_warn(model->warnings, "%s", found.cautions[i]);
  if (found.layer_count == first.layer_count) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s has %zu layers, but the first regime's flow has %zu; regimes share their points, so give it a "
                    "study of its own",
                    sonde_flow_name(flow), found.layer_count, first.layer_count);
}

static sonde_status open_domain(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error)
{
  domain->models = sonde_pool_take(&domain->pool, inputs->config.regime_count, 1, sizeof *domain->models);
  if (!domain->models) return sonde_out_of_memory(error);
  domain->model_count = inputs->config.regime_count;
  for (size_t r = 0; r < domain->model_count; r = sonde_inputs_next_flow(inputs, r))
    SONDE_TRY(load(domain, &inputs->config.regimes[r].flow, &domain->models[r], error));
  const sonde_network_summary first = sonde_network_summarize(domain->models->network);
  if (!inputs->config.flow.crs) SONDE_TRY(sonde_inputs_check_crs(inputs, first.crs, error));
  domain->summary = (sonde_mesh_summary){first.dimension, .cell_count = first.cell_count, .axes = {0, 1, 2}};
  for (int d = 0; d < first.dimension; d++)
    domain->summary.lower[d] = first.lower[d], domain->summary.upper[d] = first.upper[d];
  return SONDE_OK;
}

static void close_domain(sonde_domain *domain)
{
  for (sonde_domain_model *model = domain->models; model && model < domain->models + domain->model_count; model++) {
    (void)sonde_network_destroy(&model->network);
    json_decref(model->warnings);
  }
}

static sonde_status check(const sonde_config *config, sonde_domain *domain, sonde_error *error)
{
  const sonde_network *network = NULL;
  for (const sonde_regime *regime = config->regimes; regime < config->regimes + config->regime_count; regime++) {
    const sonde_transport_options options = sonde_domain_transport(domain, regime);
    sonde_transport *transport;
    if (domain->models[regime - config->regimes].network) {
      network = domain->models[regime - config->regimes].network;
      SONDE_TRY_PHYSICS(domain, sonde_network_source_check(network, &domain->source), error);
    }
    if (regime->dispersivity.count == 2 && domain->summary.dimension == 3)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: the model has layers, so the regime '%s' needs a third, vertical dispersivity",
                        config->path, regime->name);
    SONDE_TRY_PHYSICS(domain, sonde_network_transport_create(network, NULL, &options, &transport), error);
    (void)sonde_transport_destroy(&transport);
  }
  return SONDE_OK;
}

static double snap(const sonde_domain *domain, double *point, bool *inside)
{
  return sonde_network_snap(domain->models->network, point, inside);
}

static PetscErrorCode place(const sonde_domain *domain, const sonde_maximin_options *options, double *points)
{
  return sonde_network_maximin(domain->models->network, options, points);
}

static void print(const sonde_config *config, const sonde_domain *domain)
{
  for (size_t r = 0; r < domain->model_count; r++) {
    if (!domain->models[r].network) continue;
    const sonde_network_summary flow = sonde_network_summarize(domain->models[r].network);
    sonde_inventory_print(sonde_flow_name(&config->regimes[r].flow), &flow);
    sonde_warnings_print(NULL, domain->models[r].warnings);
  }
}

/* ---- The basis ---- */

static sonde_status begin(sonde_basis *basis, sonde_error *error)
{
  const sonde_domain_model *model = &basis->domain->models[basis->first];
  const sonde_network_summary flow = sonde_network_summarize(model->network);
  basis->warnings = model->warnings;
  basis->crs = flow.crs && sonde_text_is_name(flow.crs) ? flow.crs : NULL;
  basis->origin = sonde_inventory_sentence(sonde_flow_name(&basis->config->regimes[basis->first].flow), &flow,
                                           &basis->domain->pool);
  sonde_team_say(basis->team, "flow: %s", basis->origin);
  sonde_progress progress =
      sonde_progress_start("the plume's reach", 1, basis->team->rank == 0 && flow.cell_count > QUICK_CELLS);
  const sonde_status status = sonde_window_find(basis, error);
  sonde_progress_finish(&progress, status == SONDE_OK);
  SONDE_TRY(status);
  basis->cell_count = sonde_network_summarize(basis->base).cell_count;
  if (basis->cropped)
    sonde_team_say(basis->team, "flow: solving on the %zu cells that the plume can reach", basis->cell_count);
  return basis->domain->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static PetscErrorCode solve(sonde_basis *basis)
{
  return sonde_network_source_create(basis->base, &basis->domain->source, &basis->source);
}

static PetscErrorCode make_finer(sonde_basis *basis)
{
  return sonde_network_finer_create(basis->network, &basis->finer);
}

static PetscErrorCode make_transport(const sonde_basis *basis, const sonde_transport_options *options,
                                     sonde_transport **transport)
{
  return sonde_network_transport_create(basis->network, basis->source, options, transport);
}

static void clear(sonde_basis *basis)
{
  if (basis->network != basis->base && basis->base) (void)sonde_network_destroy(&basis->network);
  if (basis->cropped) (void)sonde_network_destroy(&basis->base);
}

static PetscErrorCode divide(sonde_basis *basis, bool layers, const bool *chosen)
{
  sonde_network *fine;
  PetscFunctionBeginUser;
  PetscCall((layers ? sonde_network_refine_layers : sonde_network_refine)(basis->network, chosen, &fine));
  if (basis->network != basis->base) PetscCall(sonde_network_destroy(&basis->network));
  basis->network = fine;
  basis->cell_count = sonde_network_summarize(fine).cell_count;
  PetscFunctionReturn(0);
}

static sonde_status refine(sonde_basis *basis, sonde_error *error)
{
  const sonde_marks *marks = &basis->marks;
  if (marks->growth[0] > 1) SONDE_TRY_PHYSICS(basis->domain, divide(basis, false, marks->columns), error);
  if (marks->growth[1] > 1) SONDE_TRY_PHYSICS(basis->domain, divide(basis, true, marks->layers), error);
  basis->halvings += marks->growth[0] > 1, basis->trisections += marks->growth[1] > 1;
  return SONDE_OK;
}

/* Afterward, even if this fails, the copy's networks are for clear(). */
static PetscErrorCode realize(sonde_basis *basis, sonde_realization *realization)
{
  const sonde_config *config = basis->config;
  const sonde_draw draw = {config->samples.seed, SONDE_STREAM_FLOW, realization->index};
  const sonde_regime *regime = &config->regimes[basis->first];
  const bool cropped = basis->cropped, drawn = sonde_config_realizations(config, regime) > 1;
  basis->network = basis->base = NULL, basis->cropped = false;
  PetscFunctionBeginUser;
  PetscCall(
      load_realization(basis->domain, &regime->flow, realization->index, drawn ? &draw : NULL, &realization->network));
  PetscCheck(sonde_network_same_cells(realization->network, basis->domain->models[basis->first].network),
             PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "it is on another grid than the first; give flows on one grid, or take it out of flow.realizations");
  PetscCall(sonde_window_realize(basis, realization->network, cropped));
  for (size_t i = 0; i < basis->halvings + basis->trisections; i++)
    PetscCall(divide(basis, i >= basis->halvings, NULL));
  PetscFunctionReturn(0);
}

const sonde_medium sonde_calibrated = {.noun = "model",
                                       .spots = "the model's cells",
                                       .open = open_domain,
                                       .check = check,
                                       .take_coordinates = sonde_layers_take,
                                       .snap = snap,
                                       .place = place,
                                       .review = sonde_layers_review,
                                       .print = print,
                                       .close = close_domain,
                                       .begin = begin,
                                       .refine = refine,
                                       .solve = solve,
                                       .make_finer = make_finer,
                                       .make_transport = make_transport,
                                       .clear = clear,
                                       .realize = realize};
