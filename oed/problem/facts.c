#include "oed/problem/facts.h"

#include <math.h>

#include "oed/estimators/prior/sweep.h"

#define LARGEST 1e100

sonde_status sonde_range_check(const char *name, const double *table, size_t count, double least, double most,
                               bool blanks, sonde_error *error)
{
  for (size_t i = 0; table && i < count; i++)
    if (!(table[i] >= least && table[i] <= most) && !(blanks && isnan(table[i])))
      return sonde_fail(error, SONDE_BAD_INPUT, "%s holds %g in entry %zu; use numbers from %g to %g", name, table[i],
                        i + 1, least, most);
  return SONDE_OK;
}

static sonde_status check_model(const sonde_facts *f, sonde_error *error)
{
  const sonde_samples *s = &f->samples;
  if (f->slopes && (s->inner_count || s->outer_count || f->node_count))
    return sonde_fail(error, SONDE_BAD_INPUT, "the facts have both slopes and samples; keep one of the two");
  if (f->slopes && !(s->candidate_count && s->receptor_count && f->parameter_count && s->noise_std))
    return sonde_fail(error, SONDE_BAD_INPUT, "a linear model needs candidates, their noise, receptors and parameters");
  if (f->node_count && !(f->modes && f->response && f->parameter_count))
    return sonde_fail(error, SONDE_BAD_INPUT, "a forward map needs its modes, its response and its parameters");
  for (size_t k = 0; f->sites && k < s->candidate_count; k++)
    if (f->sites[k] >= s->candidate_count)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "the site of candidate %zu must be numbered below the candidates' count", k + 1);
  return f->slopes ? SONDE_OK : sonde_samples_check(s, error);
}

static sonde_status check_weights(const char *name, const double *weights, size_t count, sonde_error *error)
{
  double total = !weights;
  SONDE_TRY(sonde_range_check(name, weights, count, 0, LARGEST, false, error));
  for (size_t i = 0; weights && i < count; i++) total += weights[i];
  return total > 0 ? SONDE_OK : sonde_fail(error, SONDE_BAD_INPUT, "%s are all 0; give some a weight", name);
}

sonde_status sonde_facts_take(const sonde_facts *f, sonde_problem *problem, sonde_error *error)
{
  const sonde_samples *s = &f->samples;
  const size_t K = s->candidate_count, Q = s->receptor_count, D = f->parameter_count, P = f->node_count;
  const struct {
    const char *name;
    const double *table;
    size_t count;
    double least, most;
    bool blanks;
  } tables[] = {{"noise_std", s->noise_std, K, 1 / LARGEST, LARGEST, false},
                {"outer_predictions", f->outer_predictions, s->outer_count * Q, -LARGEST, LARGEST, false},
                {"modes", f->modes, P * D, -LARGEST, LARGEST, false},
                {"response", f->response, (K + Q) * P, -LARGEST, LARGEST, false},
                {"slopes", f->slopes, (K + Q) * D, -LARGEST, LARGEST, false},
                {"means", f->means, K + Q, -LARGEST, LARGEST, false},
                {"noise_relative", f->noise_relative, K, 0, 1, true},
                {"detection_limit", f->detection_limit, K, -LARGEST, LARGEST, true},
                {"bias_std", f->bias_std, K, 0, LARGEST, true},
                {"installed", f->installed, K, 0, 1e9, false},
                {"threshold", f->threshold, Q, -LARGEST, LARGEST, true}};
  SONDE_TRY(check_model(f, error));
  for (size_t i = 0; i < SONDE_LENGTH(tables); i++)
    SONDE_TRY(sonde_range_check(tables[i].name, tables[i].table, tables[i].count, tables[i].least, tables[i].most,
                                tables[i].blanks, error));
  SONDE_TRY(check_weights("outer_weights", s->outer_weights, s->outer_count, error));
  SONDE_TRY(check_weights("inner_weights", s->inner_weights, s->inner_count, error));
  SONDE_TRY(check_weights("receptor_weights", s->receptor_weights, Q, error));
  *problem = (sonde_problem){*s,
                             f->outer_predictions,
                             .parameter_count = f->slopes ? D : 0,
                             .jacobian = f->slopes,
                             .means = f->slopes ? f->means : NULL,
                             .instruments = {f->noise_relative, f->detection_limit, f->bias_std, f->sites},
                             .thresholds = f->threshold};
  if (P) problem->map = (sonde_source_map){P, D, K + Q, f->modes, f->response, f->map_errors};
  for (size_t k = 0; f->installed && k < K; k++)
    if (f->installed[k] > 0) problem->installed = f->installed;
  return SONDE_OK;
}
