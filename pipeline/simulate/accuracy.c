#include "pipeline/simulate/accuracy.h"

#include <math.h>

/* Beyond these, a search would take hours, or all of a workstation's memory. */
enum { MAX_STEPS = 20000, MAX_HALVINGS = 5, MAX_FLAT_CELLS = 150000, MAX_SOLID_CELLS = 50000 };

/* Of the tolerance. The mesh gets the rest, as it costs more. */
static const double step_allowance = 1.0 / 3;

sonde_status sonde_accuracy_list(const sonde_config *config, const sonde_domain *domain, sonde_pool *pool,
                                 sonde_accuracy **list, sonde_error *error)
{
  const size_t count = domain->candidates.count + domain->receptors.count;
  *list = sonde_pool_take(pool, config->regime_count, 1, sizeof **list);
  for (size_t r = 0; *list && r < config->regime_count; r++) {
    (*list)[r] =
        (sonde_accuracy){sonde_domain_transport(domain, &config->regimes[r]),
                         {count, domain->probes, domain->times, sonde_pool_doubles(pool, count, 1),
                          sonde_pool_doubles(pool, count, 1), .mesh_errors = sonde_pool_doubles(pool, count, 1)},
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

/* Either the step is short enough, and the mesh is assessed too, or it is shortened as an error of second order asks.
 */
static sonde_status try_step(const sonde_basis *basis, double allowed, sonde_transport **transport,
                             sonde_accuracy *accuracy, sonde_error *error)
{
  sonde_transport_options *options = &accuracy->options;
  SONDE_TRY_PHYSICS(basis->domain, basis->domain->medium->make_transport(basis, options, transport), error);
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

static bool can_refine(const sonde_basis *basis)
{
  const bool solid = basis->mesh && basis->domain->summary.dimension == 3; /* a model's layers are not cut */
  return basis->halvings < MAX_HALVINGS &&
         (solid ? 8 * basis->cell_count <= MAX_SOLID_CELLS : 4 * basis->cell_count <= MAX_FLAT_CELLS);
}

sonde_status sonde_accuracy_reach(sonde_basis *basis, sonde_accuracy *list, sonde_error *error)
{
  const sonde_config *config = basis->config;
  const double tolerance = config->transport.tolerance;
  for (size_t r = basis->first; r < basis->end;) {
    SONDE_TRY(find_step(basis, step_allowance * tolerance, &list[r], error));
    const sonde_error_shares shares = shares_of(&list[r], basis->finer != NULL);
    sonde_team_say(basis->team, "%s: a time step of %.3g errs by %.2g%%, and the mesh by %.2g%%",
                   config->regimes[r].name, list[r].options.time_step, 100 * shares.step, 100 * shares.mesh);
    const bool coarse = shares.total > tolerance && shares.mesh > (1 - step_allowance) * tolerance && can_refine(basis);
    if (coarse) SONDE_TRY(sonde_basis_solve(basis, error));
    r = coarse ? basis->first : r + 1;
  }
  return SONDE_OK;
}
