/* The jobs that score the plans, and find what each site is worth. */
#include <string.h>

#include "oed/plan/plans.h"

/* Shares of the effort that one design would get alone. */
#define EFFORT_PER_PLAN 0.25
#define EFFORT_ON_CURVE 0.08

enum { INFLUENCE_COUNT = 4096 }; /* Influence values are independent, so any further ones are added to these. */

/* The record of a job. */
typedef struct {
  double value, search_value;
  sonde_estimate_diagnostics diagnostics;
  double influence[INFLUENCE_COUNT], stds[];
} score;

/* The entry that is scored in this one's place: the plan, or the present state, if it has the same counts. */
static size_t first_alike(const sonde_plans *plans, const sonde_entry *entries, size_t kind)
{
  const size_t other = kind == SONDE_NOTHING ? SONDE_PRESENT : SONDE_PLAN;
  if (!entries[other].made) return kind;
  for (size_t i = 0; i < plans->rows * plans->planning.constraints.count; i++)
    if (entries[kind].counts[i] != entries[other].counts[i]) return kind;
  return other;
}

static sonde_status score_entry(const void *context, size_t index, double *record, sonde_error *error)
{
  const sonde_plans *plans = context;
  const sonde_planning *p = &plans->planning;
  const size_t kind = index / p->regime_count, regime = index % p->regime_count, K = p->constraints.candidate_count;
  const sonde_estimation *e = &plans->regimes[regime].estimation;
  const sonde_entry *entries = plans->regimes[regime].entries;
  if (!entries[kind].made || first_alike(plans, entries, kind) != kind) return SONDE_OK;
  SONDE_SCRATCH(pool);
  double *designs = sonde_pool_doubles(&pool, plans->rows, K);
  if (!designs) return sonde_out_of_memory(error);
  for (size_t row = 0; row < plans->rows; row++)
    sonde_plan_design(&p->constraints, entries[kind].counts + row * p->constraints.count, designs + row * K);
  sonde_request request = {&p->objective, 1, sonde_estimator_validation(e->type).score, .design = designs};
  request.effort = (kind < SONDE_CURVE ? EFFORT_PER_PLAN : EFFORT_ON_CURVE) * e->effort;
  request.with_stds = p->with_worth && kind < SONDE_CURVE && kind != SONDE_UNIFORM_PLAN;
  score *kept = (score *)record;
  sonde_estimate found;
  sonde_criterion surrogate;
  SONDE_TRY(sonde_estimate_chosen(e, request, &pool, &found, error));
  kept->value = kept->search_value = *found.values, kept->diagnostics = found.diagnostics;
  for (size_t n = 0; n < found.influence_count; n++) kept->influence[n % INFLUENCE_COUNT] += found.influence[n];
  for (size_t j = 0; j < e->posterior.model.Q && request.with_stds; j++)
    kept->stds[j] = found.stds[j] * (e->scales ? e->scales[j] : 1);
  if (kind != SONDE_PLAN && (e->question != SONDE_SCENARIOS || kind >= SONDE_PRESENT)) return SONDE_OK;
  SONDE_TRY(sonde_plan_criterion(plans, regime, 0, SONDE_SURROGATE, &pool, &surrogate, error));
  return sonde_plan_value(&p->constraints, surrogate, entries[kind].counts, &kept->search_value, error);
}

/* The record has, by the surrogate, each site's worth and then each site's loss. */
static sonde_status weigh_sites(const void *context, size_t regime, double *record, sonde_error *error)
{
  const sonde_plans *plans = context;
  const sonde_constraints *c = &plans->planning.constraints;
  sonde_criterion surrogate;
  SONDE_SCRATCH(pool);
  double *plan = sonde_pool_doubles(&pool, c->count, 1), present, changed;
  SONDE_TRY(sonde_plan_criterion(plans, regime, 0, SONDE_SURROGATE, &pool, &surrogate, error));
  SONDE_TRY(sonde_plan_value(c, surrogate, plan, &present, error));
  for (size_t i = 0, site; i < 2 * c->count; plan[site] = 0, i++) {
    site = i < c->count ? i : i - c->count;
    plan[site] = i < c->count ? c->cap[site] >= 1 : -c->installed[site];
    record[i] = NAN;
    if (plan[site] == 0 || sonde_site_is_past(c, site)) continue;
    SONDE_TRY(sonde_plan_value(c, surrogate, plan, &changed, error));
    record[i] = copysign(1, plan[site]) * sonde_gain(changed, present, plans->planning.objective.kl);
  }
  return SONDE_OK;
}

static bool is_clearly_worse(const sonde_entry *own, const sonde_entry *other)
{
  return other->made && sonde_is_clearly_worse(own->summary.value, other->summary.value,
                                               sonde_estimate_error(&own->score, 0, &other->score, 1));
}

/* The uniform plan splits measurements, so nobody could carry it out. */
static void adopt_best(const sonde_plans *plans, sonde_regime_plans *regime)
{
  const sonde_entry found = regime->entries[SONDE_PLAN];
  for (sonde_entry_kind kind = SONDE_JOINT_PLAN; kind < SONDE_UNIFORM_PLAN; kind++)
    if (is_clearly_worse(&regime->entries[SONDE_PLAN], &regime->entries[kind]))
      regime->entries[SONDE_PLAN] = regime->entries[regime->adopted = kind];
  for (size_t i = 0; i < plans->planning.curve_count; i++)
    if (regime->entries[SONDE_CURVE + i].score.values == found.score.values)
      regime->entries[SONDE_CURVE + i] = regime->entries[SONDE_PLAN];
}

sonde_status sonde_plans_score(sonde_plans *plans, sonde_pool *pool, sonde_error *error)
{
  const sonde_planning *p = &plans->planning;
  const size_t regimes = p->regime_count, S = p->constraints.count;
  const size_t size = sizeof(score) / sizeof(double) + p->problems->samples.receptor_count;
  double *scores = sonde_pool_doubles(pool, regimes * plans->entry_count, size),
         *worth = sonde_pool_doubles(pool, regimes, 2 * S);
  const sonde_batch batches[] = {{score_entry, regimes * plans->entry_count, size, scores, 1},
                                 {weigh_sites, p->with_worth ? regimes : 0, 2 * S, worth, 0.2}};
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_plans_run(p, (sonde_round){"their scores", plans, SONDE_LENGTH(batches), .batches = batches}, error));
  for (size_t r = 0; r < regimes; r++) {
    sonde_regime_plans *regime = &plans->regimes[r];
    regime->worth = worth + 2 * r * S, regime->loss = regime->worth + S;
    for (size_t kind = 0; kind < plans->entry_count; kind++) {
      score *kept = (score *)(scores + (first_alike(plans, regime->entries, kind) * regimes + r) * size);
      sonde_entry *entry = &regime->entries[kind];
      entry->score = (sonde_estimate){&kept->value, kept->influence, INFLUENCE_COUNT, kept->stds,
                                      .diagnostics = kept->diagnostics};
      entry->summary = sonde_estimate_summarize(&entry->score, &p->objective, kept->search_value);
    }
    adopt_best(plans, regime);
  }
  return SONDE_OK;
}

void sonde_plans_warn(const sonde_plans *plans, size_t regime, sonde_listener listener)
{
  const sonde_constraints *c = &plans->planning.constraints;
  const sonde_entry *plan = plans->regimes[regime].entries, *last = plan + plans->entry_count - 1;
  const sonde_estimate_diagnostics *own = &plan->score.diagnostics;
  double spent = sonde_plan_cost(c, plan->counts), dearest = 0;
  static const char *const baselines[] = {NULL,
                                          "the joint plan",
                                          "the rounded design",
                                          "the plan for KL",
                                          "the plan for a known flow",
                                          "the evenly spaced row"};
  sonde_warn_of_estimate(listener, "the plan", &plan->summary);
  if (plans->regimes[regime].adopted)
    sonde_warn_of_replacement(listener, "the plan", baselines[plans->regimes[regime].adopted]);
  if (*plans->shortfall.message) sonde_tell(listener, "%s", plans->shortfall.message);
  if (plans->planning.curve_count && own->drift == 0 && own->ess.median >= SONDE_LOW_ESS)
    sonde_warn_of_estimate(
        listener, "the end of the curve",
        &(sonde_estimate_summary){plan->summary.objective, .diagnostics.ess = last->score.diagnostics.ess});
  for (size_t site = 0; site < c->count; site++)
    dearest = fmax(dearest, c->cap[site] >= 1 ? sonde_site_price(c, site) : 0);
  if (c->budget - spent >= dearest && isnan(c->target) && !sonde_objective_of_scenarios(&plans->planning.objective))
    sonde_tell(listener, "the caps let the plan spend only %g of the budget of %g", spent, c->budget);
}
