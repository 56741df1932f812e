#include "pipeline/simulate/accuracy.h"

#include <math.h>

/* Beyond these, a search would take hours, or all of a workstation's memory. */
enum { MAX_STEPS = 20000, MAX_HALVINGS = 6, MAX_TRISECTIONS = 5, MAX_FLAT_CELLS = 150000, MAX_SOLID_CELLS = 50000 };

/* Of the tolerance. The mesh gets the rest, as it costs more. */
static const double step_allowance = 1.0 / 3;

sonde_status sonde_accuracy_list(const sonde_config *config, const sonde_domain *domain, sonde_pool *pool,
                                 sonde_accuracy **list, sonde_error *error)
{
  const size_t count = domain->candidates.count + domain->receptors.count;
  *list = sonde_pool_take(pool, config->regime_count, 1, sizeof **list);
  for (size_t r = 0; *list && r < config->regime_count; r++) {
    (*list)[r] = (sonde_accuracy){
        sonde_domain_transport(domain, &config->regimes[r]),
        {count, domain->probes, domain->times, sonde_pool_doubles(pool, count, 1), sonde_pool_doubles(pool, count, 1),
         .mesh_errors = sonde_pool_doubles(pool, count, 1), .layer_errors = sonde_pool_doubles(pool, count, 1)},
        false};
  }
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static void describe(const sonde_assessment *assessment, bool with_mesh, sonde_diagnostics *found)
{
  found->prior_mean = assessment->values;
  found->step_error = assessment->time_errors;
  found->mesh_error = with_mesh ? assessment->mesh_errors : NULL;
  found->released = assessment->mass.released;
  found->entered = assessment->mass.entered;
  found->left = assessment->mass.left;
  found->decayed = assessment->mass.decayed;
  found->stored = assessment->mass.stored;
}

static sonde_error_shares shares_of(const sonde_accuracy *accuracy, bool with_mesh)
{
  sonde_diagnostics found;
  describe(&accuracy->assessment, with_mesh, &found);
  return sonde_diagnostics_shares(&found, accuracy->assessment.count);
}

static sonde_status assess_mesh(const sonde_basis *basis, const sonde_transport *transport, sonde_accuracy *accuracy,
                                sonde_error *error)
{
  accuracy->assessed = true;
  if (basis->finer)
    SONDE_TRY_PHYSICS(basis->domain,
                      sonde_transport_assess_mesh(transport, &accuracy->options, basis->finer, &accuracy->assessment),
                      error);
  return SONDE_OK;
}

sonde_status sonde_accuracy_assess(const sonde_basis *basis, const sonde_transport *transport, sonde_accuracy *accuracy,
                                   sonde_diagnostics *found, sonde_error *error)
{
  if (!accuracy->assessed) {
    SONDE_TRY_PHYSICS(basis->domain, sonde_transport_assess_step(transport, &accuracy->assessment), error);
    SONDE_TRY(assess_mesh(basis, transport, accuracy, error));
  }
  describe(&accuracy->assessment, basis->finer != NULL, found);
  return SONDE_OK;
}

static sonde_status make_light(const sonde_basis *basis, sonde_transport_options options, sonde_transport **transport,
                               sonde_error *error)
{
  options.light = true;
  return sonde_petsc_status(&basis->domain->petsc, basis->domain->medium->make_transport(basis, &options, transport),
                            error);
}

/* Either the step is short enough, and the mesh is assessed too, or it is shortened as an error of second order asks.
 */
static sonde_status try_step(const sonde_basis *basis, double allowed, sonde_transport **transport,
                             sonde_accuracy *accuracy, sonde_error *error)
{
  sonde_transport_options *options = &accuracy->options;
  SONDE_TRY(make_light(basis, *options, transport, error));
  SONDE_TRY_PHYSICS(basis->domain, sonde_transport_assess_step(*transport, &accuracy->assessment), error);
  const double share = shares_of(accuracy, false).step, step = sonde_transport_summarize(*transport).time_step;
  const double steps = round(options->final_time / step);
  if (share <= allowed || steps >= MAX_STEPS) return assess_mesh(basis, *transport, accuracy, error);
  options->time_step =
      options->final_time / fmin(ceil(steps * fmin(fmax(1.15 * sqrt(share / allowed), 1.3), 4)), MAX_STEPS);
  return SONDE_OK;
}

static sonde_status find_step(const sonde_basis *basis, double allowed, sonde_accuracy *accuracy, sonde_error *error)
{
  for (accuracy->assessed = false; !accuracy->assessed;) {
    sonde_transport *transport = NULL;
    const sonde_status status =
        sonde_team_agree(basis->team, try_step(basis, allowed, &transport, accuracy, error), error);
    (void)sonde_transport_destroy(&transport);
    SONDE_TRY(status);
  }
  return SONDE_OK;
}

/* Each realisation and each leak has a plume of its own, so for those every cell is cut. */
static sonde_status mark(sonde_basis *basis, const sonde_accuracy *accuracy, sonde_error *error)
{
  const sonde_config *config = basis->config;
  sonde_domain *domain = basis->domain;
  sonde_transport *transport;
  basis->marks = (sonde_marks){.growth = {basis->mesh && domain->summary.dimension == 3 ? 8 : 4, 3}};
  if (basis->mesh || config->leaks || sonde_config_realizations(config, &config->regimes[basis->first]) > 1)
    return SONDE_OK;
  basis->marks.columns =
      sonde_pool_take(&domain->pool, sonde_network_summarize(basis->base).column_count, 1, sizeof(bool));
  basis->marks.layers =
      sonde_pool_take(&domain->pool, sonde_network_summarize(basis->network).layer_count, 1, sizeof(bool));
  if (domain->pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(make_light(basis, accuracy->options, &transport, error));
  const PetscErrorCode code =
      sonde_network_mark(transport, &accuracy->assessment, config->transport.tolerance, &basis->marks);
  (void)sonde_transport_destroy(&transport);
  return sonde_petsc_status(&domain->petsc, code, error);
}

/* Leaves a growth only in the directions, in plan and across layers, that err much and that the limits allow. */
static bool choose_directions(sonde_basis *basis, const sonde_assessment *assessment)
{
  const double most = basis->mesh && basis->domain->summary.dimension == 3 ? MAX_SOLID_CELLS : MAX_FLAT_CELLS;
  const bool spent[] = {basis->halvings >= MAX_HALVINGS, basis->trisections >= MAX_TRISECTIONS};
  double errors[2] = {0}, *growth = basis->marks.growth, cells = (double)basis->cell_count;
  for (size_t i = 0; i < assessment->count; i++) {
    errors[0] = fmax(errors[0], fabs(assessment->mesh_errors[i] - assessment->layer_errors[i]));
    errors[1] = fmax(errors[1], fabs(assessment->layer_errors[i]));
  }
  const size_t larger = errors[1] > errors[0];
  for (size_t turn = 0, d = larger; turn < 2; turn++, d = !d) {
    if (spent[d] || errors[d] < errors[larger] / 2 || cells * growth[d] > most) growth[d] = 1;
    cells *= growth[d];
  }
  return growth[0] > 1 || growth[1] > 1;
}

sonde_status sonde_accuracy_reach(sonde_basis *basis, sonde_accuracy *list, sonde_error *error)
{
  const sonde_config *config = basis->config;
  const double tolerance = config->transport.tolerance;
  for (size_t r = basis->first; r < basis->end;) {
    SONDE_TRY(find_step(basis, step_allowance * tolerance, &list[r], error));
    const sonde_error_shares shares = shares_of(&list[r], basis->finer != NULL);
    sonde_team_say(basis->team, "%s: a time step of %.3g errs by %.3g%%, and the mesh by %.3g%%",
                   config->regimes[r].name, list[r].options.time_step, 100 * shares.step, 100 * shares.mesh);
    bool coarse = shares.total > tolerance && shares.mesh > (1 - step_allowance) * tolerance;
    if (coarse) SONDE_TRY(sonde_team_agree(basis->team, mark(basis, &list[r], error), error));
    coarse = coarse && choose_directions(basis, &list[r].assessment);
    if (coarse) SONDE_TRY(sonde_basis_solve(basis, error));
    r = coarse ? basis->first : r + 1;
  }
  return SONDE_OK;
}
