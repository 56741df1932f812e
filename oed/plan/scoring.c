#include "oed/plan/scoring.h"

#include <math.h>
#include <string.h>

/* Shares of the effort that one design would get alone. */
#define EFFORT_PER_PLAN 0.25
#define EFFORT_ON_CURVE 0.08

/* An appraisal as a record, which ends with its spreads. Pulls are independent, so further ones are added to these. */
enum { VALUE, ESS_MIN, ESS_MEDIAN, DRIFT, RUNS, CURVED, PULLS, PULL_COUNT = 4096, SPREADS = PULLS + PULL_COUNT };

static size_t count_receptors(const sonde_plans *plans)
{
  return plans->brief.problem->samples.receptor_count;
}

/* The entry that is scored in this one's place: the plan, or the present state, if it is the same. */
static size_t twin_of(const sonde_plans *plans, const sonde_entry *entries, size_t index)
{
  const size_t other = index == SONDE_NOTHING ? SONDE_PRESENT : SONDE_PLAN;
  for (size_t i = 0; i < plans->views * plans->brief.sites.count; i++)
    if (entries[index].counts[i] != entries[other].counts[i]) return index;
  return other;
}

static sonde_status appraise(const sonde_plans *plans, sonde_advisor *advisor, const sonde_entry *entry, size_t kind,
                             double *record, sonde_error *error)
{
  const bool with_stds = kind == SONDE_PLAN || kind == SONDE_PRESENT || kind == SONDE_NOTHING;
  const double effort = (kind < SONDE_CURVE ? EFFORT_PER_PLAN : EFFORT_ON_CURVE) * advisor->estimation->effort;
  double *totals = sonde_pool_doubles(&advisor->pool, plans->views, advisor->sites->count);
  sonde_estimate found;
  if (!totals) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_advisor_appraise(advisor, sonde_plans_totals(plans, entry->counts, plans->views, totals), effort,
                                   with_stds, &found, error));
  memcpy(record, (double[]){*found.values, found.ess.min, found.ess.median, found.drift, found.runs, found.nonlinear},
         PULLS * sizeof *record);
  for (size_t n = 0; n < found.influence_count; n++) record[PULLS + n % PULL_COUNT] += found.influence[n];
  for (size_t j = 0; j < count_receptors(plans) && with_stds; j++)
    record[SPREADS + j] = found.stds[j] * (advisor->estimation->scales ? advisor->estimation->scales[j] : 1);
  return SONDE_OK;
}

static sonde_status score_entry(const void *context, size_t index, double *record, sonde_error *error)
{
  const sonde_plans *plans = context;
  const size_t kind = index / plans->brief.regime_count;
  const sonde_regime_plans *regime = &plans->regimes[index % plans->brief.regime_count];
  sonde_advisor advisor;
  if (!regime->entries[kind].listed || twin_of(plans, regime->entries, kind) != kind) return SONDE_OK;
  sonde_status status =
      sonde_advisor_open(&regime->estimation, &plans->brief.sites, &plans->brief.objective, &advisor, error);
  if (status == SONDE_OK) status = appraise(plans, &advisor, &regime->entries[kind], kind, record, error);
  sonde_advisor_close(&advisor);
  return status;
}

/* The record has the guide's values at the plan and at present, and then by site with one more, and with none. */
static sonde_status ask_guide(const sonde_plans *plans, sonde_advisor *advisor, const sonde_entry *entries,
                              double *record, sonde_error *error)
{
  const sonde_constraints *constraints = &plans->brief.constraints;
  const sonde_criterion surrogate = sonde_advisor_criterion(advisor, 0, SONDE_GUIDE);
  double *counts = sonde_pool_doubles(&advisor->pool, constraints->count, 1);
  if (!counts) return sonde_out_of_memory(error);
  for (size_t i = 0; i < 2; i++)
    SONDE_TRY(surrogate.function(surrogate.context,
                                 sonde_plans_totals(plans, entries[i ? SONDE_PRESENT : SONDE_PLAN].counts, 1, counts),
                                 record++, NULL, error));
  for (size_t site = 0; site < constraints->count; site++, record += 2) {
    counts[site]++;
    if (constraints->cap[site] >= 1) SONDE_TRY(surrogate.function(surrogate.context, counts, &record[0], NULL, error));
    counts[site] = 0;
    if (constraints->installed[site] > 0)
      SONDE_TRY(surrogate.function(surrogate.context, counts, &record[1], NULL, error));
    counts[site] = constraints->installed[site];
  }
  return SONDE_OK;
}

static sonde_status weigh_sites(const void *context, size_t regime, double *record, sonde_error *error)
{
  const sonde_plans *plans = context;
  sonde_advisor advisor;
  sonde_status status = sonde_advisor_open(&plans->regimes[regime].estimation, &plans->brief.sites,
                                           &plans->brief.objective, &advisor, error);
  if (status == SONDE_OK) status = ask_guide(plans, &advisor, plans->regimes[regime].entries, record, error);
  sonde_advisor_close(&advisor);
  return status;
}

static void take_records(sonde_plans *plans, const sonde_batch batches[2], size_t r)
{
  const sonde_brief *b = &plans->brief;
  const double *guided = batches[1].records + r * batches[1].record_size;
  sonde_regime_plans *regime = &plans->regimes[r];
  for (size_t i = 0; i < plans->entry_count; i++) {
    double *record =
        batches[0].records + (twin_of(plans, regime->entries, i) * b->regime_count + r) * batches[0].record_size;
    regime->entries[i].score = (sonde_estimate){record + VALUE,
                                                record + PULLS,
                                                PULL_COUNT,
                                                record + SPREADS,
                                                {record[ESS_MIN], record[ESS_MEDIAN]},
                                                .drift = record[DRIFT],
                                                .runs = record[RUNS],
                                                .nonlinear = record[CURVED] != 0};
  }
  regime->summary =
      sonde_estimate_summarize(regime->estimation.method, &regime->entries[SONDE_PLAN].score, &b->objective);
  regime->summary.expected = guided[0];
  regime->worth = sonde_pool_doubles(&plans->pool, b->sites.count, 1);
  regime->loss = sonde_pool_doubles(&plans->pool, b->sites.count, 1);
  for (size_t site = 0; site < b->sites.count && !plans->pool.failed; site++) {
    regime->worth[site] =
        b->constraints.cap[site] >= 1 ? sonde_gain(guided[2 + 2 * site], guided[1], b->objective.kl) : NAN;
    regime->loss[site] =
        b->constraints.installed[site] > 0 ? -sonde_gain(guided[3 + 2 * site], guided[1], b->objective.kl) : NAN;
  }
}

sonde_status sonde_plans_score(sonde_plans *plans, sonde_runner runner, sonde_error *error)
{
  const size_t count = plans->brief.regime_count;
  sonde_batch batches[] = {{score_entry, count * plans->entry_count, SPREADS + count_receptors(plans), .cost = 1},
                           {weigh_sites, count, 2 + 2 * plans->brief.sites.count, .cost = 0.2}};
  for (sonde_batch *batch = batches; batch < batches + SONDE_LENGTH(batches); batch++)
    batch->records = sonde_pool_doubles(&plans->pool, batch->count, batch->record_size);
  if (plans->pool.failed) return sonde_out_of_memory(error);
  SONDE_TRY(runner.run(runner.context, &(sonde_round){"their scores", plans, SONDE_LENGTH(batches), batches}, error));
  for (size_t r = 0; r < count; r++) take_records(plans, batches, r);
  return plans->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}

double sonde_plans_gain(const sonde_plans *plans, size_t regime, sonde_entry_kind baseline, double *standard_error)
{
  const sonde_estimate *own = &plans->regimes[regime].entries[SONDE_PLAN].score,
                       *other = &plans->regimes[regime].entries[baseline].score;
  const bool kl = plans->brief.objective.kl;
  const double scale = kl ? 1 : (*other->values > 0 ? 1 / *other->values : 0);
  *standard_error = scale * sonde_estimate_error(own, 0, other, kl ? 1 : *own->values * scale);
  return scale * (*other->values - *own->values);
}

void sonde_plans_warn(const sonde_plans *plans, size_t r, sonde_listener listener)
{
  const sonde_constraints *constraints = &plans->brief.constraints;
  const sonde_regime_plans *regime = &plans->regimes[r];
  const sonde_estimate_summary *summary = &regime->summary;
  const size_t K = regime->estimation.problem.samples.candidate_count;
  const double *counts = regime->entries[SONDE_PLAN].counts, spent = sonde_constraints_usage(constraints, counts).spent;
  sonde_pool pool = {0};
  double *totals = sonde_pool_doubles(&pool, constraints->count, 1), *design = sonde_pool_doubles(&pool, K, 1),
         dearest = 0;
  sonde_warn_of_estimate(listener, "the plan", summary);
  if (!pool.failed)
    sonde_warn_of_map(listener, "the plan", &regime->estimation,
                      sonde_sites_expand(&plans->brief.sites, K, sonde_plans_totals(plans, counts, 1, totals), design));
  sonde_pool_release(&pool);

  const sonde_entry *last = &regime->entries[plans->entry_count - 1];
  while (!last->listed) last--;
  if (summary->drift == 0 && summary->ess.median >= SONDE_LOW_ESS)
    sonde_warn_of_estimate(
        listener, "the end of the curve",
        &(sonde_estimate_summary){summary->method, summary->objective, .ess.median = last->score.ess.median});
  for (size_t k = 0; k < constraints->count; k++)
    dearest = fmax(dearest, constraints->cap[k] >= 1 ? constraints->cost[k] : 0);
  if (constraints->budget - spent >= dearest)
    sonde_tell(listener, "the caps let the plan spend only %g of the budget of %g", spent, constraints->budget);
}
