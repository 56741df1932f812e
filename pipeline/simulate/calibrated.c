#include "pipeline/simulate/calibrated.h"

#include "pipeline/io/input.h"
#include "pipeline/results/warnings.h"
#include "pipeline/simulate/basis.h"
#include "pipeline/simulate/inventory.h"
#include "pipeline/simulate/layers.h"

/* ---- The site ---- */

static sonde_status load(sonde_site *site, const sonde_flow_config *flow, sonde_site_model *model, sonde_error *error)
{
  const sonde_network_options options = {
      flow->file, flow->grid, flow->heads, flow->porosity, flow->boundaries, flow->time, site->transport.final_time};
  SONDE_TRY_PHYSICS(site, sonde_network_load(PETSC_COMM_WORLD, &options, &model->network), error);
  const sonde_network_summary found = sonde_network_summarize(model->network);
  const sonde_network_summary first = sonde_network_summarize(site->models->network);
  model->warnings = json_array();
  for (size_t i = 0; i < found.caution_count; i++) sonde_warn(model->warnings, "%s", found.cautions[i]);
  if (found.layer_count == first.layer_count) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s has %zu layers, but the first regime's flow has %zu; regimes share their points, so give it a "
                    "study of its own",
                    flow->file, found.layer_count, first.layer_count);
}

static sonde_status open_site(const sonde_inputs *inputs, sonde_site *site, sonde_error *error)
{
  site->models = sonde_pool_take(&site->pool, inputs->config.regime_count, 1, sizeof *site->models);
  if (!site->models) return sonde_out_of_memory(error);
  site->model_count = inputs->config.regime_count;
  for (size_t r = 0; r < site->model_count; r = sonde_inputs_next_flow(inputs, r))
    SONDE_TRY(load(site, &inputs->config.regimes[r].flow, &site->models[r], error));
  const sonde_network_summary first = sonde_network_summarize(site->models->network);
  site->summary = (sonde_mesh_summary){first.dimension, .cell_count = first.cell_count, .axes = {0, 1, 2}};
  for (int d = 0; d < first.dimension; d++)
    site->summary.lower[d] = first.lower[d], site->summary.upper[d] = first.upper[d];
  return SONDE_OK;
}

static void close_site(sonde_site *site)
{
  for (sonde_site_model *model = site->models; model && model < site->models + site->model_count; model++) {
    (void)sonde_network_destroy(&model->network);
    json_decref(model->warnings);
  }
}

static sonde_status check(const sonde_config *config, sonde_site *site, sonde_error *error)
{
  const sonde_network *network = NULL;
  for (const sonde_regime *regime = config->regimes; regime < config->regimes + config->regime_count; regime++) {
    const sonde_transport_options options = sonde_site_transport(site, regime);
    sonde_transport *transport;
    if (site->models[regime - config->regimes].network) {
      network = site->models[regime - config->regimes].network;
      SONDE_TRY_PHYSICS(site, sonde_network_source_check(network, &site->source), error);
    }
    if (regime->dispersivity.count == 2 && site->summary.dimension == 3)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s: the model has layers, so the regime '%s' needs a third, vertical dispersivity",
                        config->path, regime->name);
    SONDE_TRY_PHYSICS(site, sonde_network_transport_create(network, NULL, &options, &transport), error);
    (void)sonde_transport_destroy(&transport);
  }
  return SONDE_OK;
}

static double snap(const sonde_site *site, double *point, bool *inside)
{
  return sonde_network_snap(site->models->network, point, inside);
}

static PetscErrorCode spread(const sonde_site *site, const sonde_maximin_options *options, double *points)
{
  return sonde_network_maximin(site->models->network, options, points);
}

static void print(const sonde_config *config, const sonde_site *site)
{
  for (size_t r = 0; r < site->model_count; r++) {
    if (!site->models[r].network) continue;
    const sonde_network_summary flow = sonde_network_summarize(site->models[r].network);
    sonde_inventory_print(config->regimes[r].flow.file, &flow);
    sonde_warnings_print(NULL, site->models[r].warnings);
  }
}

/* ---- The basis ---- */

static sonde_status begin(sonde_basis *basis, sonde_error *error)
{
  const sonde_site_model *model = &basis->site->models[basis->first];
  const sonde_network_summary flow = sonde_network_summarize(model->network);
  basis->network = model->network;
  basis->cell_count = flow.cell_count;
  basis->warnings = model->warnings;
  basis->crs = flow.crs && sonde_text_is_name(flow.crs) ? flow.crs : NULL;
  basis->origin = sonde_inventory_sentence(basis->config->regimes[basis->first].flow.file, &flow, &basis->site->pool);
  sonde_team_say(basis->team, "flow: %s", basis->origin);
  return basis->site->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static PetscErrorCode solve(sonde_basis *basis)
{
  return sonde_network_source_create(basis->site->models[basis->first].network, &basis->site->source, &basis->source);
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
  if (basis->halvings) (void)sonde_network_destroy(&basis->network);
}

static sonde_status refine(sonde_basis *basis, sonde_error *error)
{
  sonde_network *fine;
  SONDE_TRY_PHYSICS(basis->site, sonde_network_refine(basis->network, &fine), error);
  clear(basis);
  basis->network = fine;
  basis->halvings++;
  basis->cell_count = sonde_network_summarize(fine).cell_count;
  return SONDE_OK;
}

const sonde_medium sonde_calibrated = {.noun = "model",
                                       .spots = "the model's cells",
                                       .open = open_site,
                                       .check = check,
                                       .take_coordinates = sonde_layers_take,
                                       .snap = snap,
                                       .spread = spread,
                                       .review = sonde_layers_review,
                                       .print = print,
                                       .close = close_site,
                                       .begin = begin,
                                       .refine = refine,
                                       .solve = solve,
                                       .make_finer = make_finer,
                                       .make_transport = make_transport,
                                       .clear = clear};
