#include "pipeline/simulate/cautions.h"

#include <ctype.h>
#include <string.h>

#include "pipeline/io/text.h"
#include "pipeline/results/warnings.h"

static const double tolerated_imbalance = 0.01; /* of the throughflow */

static sonde_status warn_of_divergence(sonde_domain *domain, sonde_error *error)
{
  sonde_pool *pool = &domain->pool;
  sonde_water_balance water;
  SONDE_TRY_PHYSICS(domain, sonde_flow_balance(domain->mesh, &domain->flow, &water), error);
  const double imbalance = water.made + water.lost;
  if (imbalance <= tolerated_imbalance * water.throughflow) return SONDE_OK;
  const bool makes = water.made > 1e-3 * imbalance, loses = water.lost > 1e-3 * imbalance;
  const char *made = makes ? sonde_text_format(pool, "makes %.3g", water.made) : "";
  const char *lost = loses ? sonde_text_format(pool, "%sloses %.3g", makes ? " and " : "", water.lost) : "";
  const char *where = "";
  for (int d = 0; d < domain->summary.dimension; d++) {
    const int axis = domain->summary.axes[d];
    where = sonde_text_format(pool, "%s%s%c from %.7g to %.7g", where, d ? ", " : "", 'x' + axis, water.lower[axis],
                              water.upper[axis]);
  }
  sonde_warn(domain->warnings,
             "flow.velocity %s%s of water per unit time, %.0f%% of the throughflow of %.3g, most strongly at %s; the "
             "contaminant's mass changes with it, so give formulas without divergence, or let Sonde solve the flow",
             made, lost, 100 * imbalance / water.throughflow, water.throughflow, where);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static bool has_variable(const char *formula, char variable)
{
  for (const char *c = formula ? strchr(formula, variable) : NULL; c; c = strchr(c + 1, variable))
    if ((c == formula || !isalpha((unsigned char)c[-1])) && !isalpha((unsigned char)c[1])) return true;
  return false;
}

/* A study copied from a plan to a section would get, say, no inflow at all from y*(1-y). */
static void warn_of_plane(sonde_domain *domain, const char *key, size_t count, const char *const *formulas)
{
  const int *axes = domain->summary.axes;
  bool found = false;
  for (size_t i = 0; i < count; i++) found |= has_variable(formulas[i], (char)('x' + axes[2]));
  if (found && axes[2] != 2)
    sonde_warn(domain->warnings, "%s uses %c, which is %.9g all over this vertical section; write it in %c and z", key,
               'x' + axes[2], domain->summary.lower[axes[2]], 'x' + axes[0]);
}

sonde_status sonde_caution_of_formulas(sonde_domain *domain, sonde_error *error)
{
  const sonde_flow_options *flow = &domain->flow;
  for (size_t i = 0; i < flow->inflow_count; i++)
    warn_of_plane(domain, sonde_text_format(&domain->pool, "flow.inflow.%s", flow->inflows[i].group),
                  flow->inflows[i].component_count, flow->inflows[i].velocity);
  warn_of_plane(domain, "flow.velocity", flow->component_count, flow->velocity);
  warn_of_plane(domain, "source.where", 1, &domain->source.where);
  warn_of_plane(domain, "source.log_mean", 1, &domain->source.log_mean);
  return warn_of_divergence(domain, error);
}
