/* The checks on each design: fresh samples, random designs, the bootstrap and rounding, as JSON. */
#include <math.h>

#include "pipeline/results/results.h"
#include "pipeline/results/warnings.h"

/* Panels of scores: the first of a kind gives the estimates, and any others their standard errors. */
typedef struct {
  const sonde_outcome *outcome;
  sonde_record_kind kind;
  size_t resamples;
  size_t design; /* which is judged by its own objective */
  bool kl;
} comparison;

/* The design's own value where the baseline is itself. Otherwise what it gains: a share of the baseline's value, or
 * nats. */
static double statistic(const comparison *c, size_t panel, size_t baseline)
{
  const size_t first = panel * (c->outcome->objective_count + SONDE_AFTER_OPTIMA),
               column = SONDE_SCORE_VALUES + c->design;
  const double own = sonde_outcome_score(c->outcome, c->kind, first + c->design)[column];
  const double other = sonde_outcome_score(c->outcome, c->kind, first + baseline)[column];
  return baseline == c->design ? own : sonde_gain(own, other, c->kl);
}

static json_t *with_error(const comparison *c, size_t baseline)
{
  const double count = (double)c->resamples;
  const double whole = statistic(c, 0, baseline);
  double mean = whole, variance = 0;
  for (size_t r = 1; r <= c->resamples; r++) mean += (statistic(c, r, baseline) - whole) / count;
  for (size_t r = 1; r <= c->resamples; r++) variance += pow(statistic(c, r, baseline) - mean, 2) / (count - 1);
  return json_pack("{s:o, s:o}", "value", sonde_json_number(whole), "standard_error",
                   sonde_json_number(count > 1 ? sqrt(variance) : NAN));
}

static json_t *describe_gains(const comparison *c)
{
  const size_t count = c->outcome->objective_count;
  size_t baseline = 0;
  while (baseline < count && !c->outcome->config->objectives[baseline].kl) baseline++;
  return json_pack("{s:o, s:o, s:o}", "prior", with_error(c, count + SONDE_AFTER_OPTIMA_PRIOR), "uniform",
                   with_error(c, count + SONDE_AFTER_OPTIMA_UNIFORM), "kl",
                   baseline < count && !c->kl ? with_error(c, baseline) : json_null());
}

static json_t *describe_fresh(const sonde_outcome *outcome, size_t design)
{
  if (outcome->records[SONDE_FRESH].count == 0) return json_null();
  const comparison c = {outcome, SONDE_FRESH, outcome->config->design.fresh_resamples, design,
                        outcome->config->objectives[design].kl};
  json_t *fresh = with_error(&c, design);
  json_object_update_new(fresh, json_pack("{s:s, s:o}", "samples", outcome->unseen, "gain_over", describe_gains(&c)));
  return fresh;
}

/* For each objective, how many random designs are better than this one, by the surrogate. */
static json_t *describe_rank(const sonde_outcome *outcome, size_t design)
{
  if (outcome->config->design.random_designs == 0) return json_null();
  const bool apart = sonde_outcome_has(outcome, SONDE_SURROGATE_SCORES);
  const double *own = sonde_outcome_score(outcome, apart ? SONDE_SURROGATE_SCORES : SONDE_SCORES, design);
  json_t *beaten_by = json_array();
  for (size_t objective = 0; objective < outcome->objective_count; objective++) {
    json_int_t better = 0;
    for (size_t i = 0; i < outcome->config->design.random_designs; i++)
      better += sonde_outcome_score(outcome, SONDE_RANDOM, i)[SONDE_SCORE_VALUES + objective] <
                own[SONDE_SCORE_VALUES + objective];
    json_array_append_new(beaten_by, json_integer(better));
  }
  return json_pack("{s:I, s:o, s:o*}", "count", (json_int_t)outcome->config->design.random_designs, "better", beaten_by,
                   "own", apart ? sonde_json_numbers(own + SONDE_SCORE_VALUES, outcome->objective_count) : NULL);
}

static size_t heaviest(size_t count, const double *weights)
{
  size_t leader = 0;
  for (size_t k = 1; k < count; k++) leader = weights[k] > weights[leader] ? k : leader;
  return leader;
}

static json_t *describe_bootstrap(const sonde_outcome *outcome, size_t design, json_t *warnings)
{
  const size_t replicates = outcome->config->design.bootstrap, candidates = outcome->cache.candidates.count;
  const size_t leader = heaviest(candidates, sonde_outcome_weights(outcome, design));
  json_int_t converged = 0, same_leader = 0;
  if (replicates == 0) return json_null();
  for (size_t r = 0; r < replicates; r++) {
    const double *record = sonde_outcome_record(outcome, SONDE_REPLICATES, design * replicates + r);
    converged += record[SONDE_OPTIMUM_CONVERGED] != 0;
    same_leader += heaviest(candidates, record + SONDE_OPTIMUM_WEIGHTS) == leader;
  }
  if ((size_t)converged < replicates)
    sonde_warn(warnings,
               "the optimiser did not converge on %zu of the %zu bootstrap resamples "
               "for %s; more samples or a smaller design.tolerance may help",
               replicates - (size_t)converged, replicates, outcome->config->design.objectives.items[design]);
  return json_pack("{s:I, s:I, s:I}", "replicates", (json_int_t)replicates, "converged", converged, "same_leader",
                   same_leader);
}

static json_t *describe_rounding(const sonde_outcome *outcome, size_t design)
{
  const sonde_counts budgets = outcome->config->design.budgets;
  json_t *rounded = json_array();
  for (size_t i = 0; i < budgets.count; i++) {
    const double *counts = sonde_outcome_record(outcome, SONDE_ROUNDED, design * budgets.count + i);
    rounded = sonde_json_extend(rounded, json_pack("{s:I, s:o}", "budget", (json_int_t)budgets.items[i], "counts",
                                                   sonde_json_counts(counts, outcome->cache.candidates.count)));
  }
  return rounded;
}

json_t *sonde_results_evidence(const sonde_outcome *outcome, size_t design, json_t *warnings)
{
  const comparison fitted = {outcome, SONDE_SCORES, 0, design, outcome->config->objectives[design].kl};
  return json_pack("{s:o, s:o, s:o, s:o, s:o}", "gain_over", describe_gains(&fitted), "fresh",
                   describe_fresh(outcome, design), "random_designs", describe_rank(outcome, design), "bootstrap",
                   describe_bootstrap(outcome, design, warnings), "rounded", describe_rounding(outcome, design));
}
