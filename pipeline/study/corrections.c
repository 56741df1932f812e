#include "pipeline/study/corrections.h"

#include <math.h>
#include <string.h>

#include "physics/domain.h"

static bool has_unnamed_inflow(const sonde_config *config)
{
  const sonde_named_values inflows = config->flow.inflow, robins = config->transport.robin;
  for (size_t i = 0; i < inflows.count; i++) {
    size_t r = 0;
    while (r < robins.count && strcmp(robins.items[r].name, inflows.items[i].name) != 0) r++;
    if (r == robins.count) return true;
  }
  return config->flow.velocity.count > 0;
}

static bool any_misread(sonde_texts formulas)
{
  for (size_t i = 0; i < formulas.count; i++)
    if (sonde_formula_was_misread(formulas.items[i])) return true;
  return false;
}

const char *sonde_correction_of(const sonde_config *config, bool *of_flow)
{
  static const char chained[] = "read a < b < c as (a < b) < c";
  const char *formulas[] = {config->source.where, config->source.log_mean, config->candidates.where,
                            config->receptors.where};
  *of_flow = true;
  if (sonde_mesh_was_misread(&(sonde_mesh_options){config->mesh.file, config->mesh.size_factor, config->mesh.refine}))
    return "misread the sizes or groups of this mesh";
  if (any_misread(config->flow.velocity)) return chained;
  for (size_t i = 0; i < config->flow.inflow.count; i++)
    if (any_misread(config->flow.inflow.items[i].expressions)) return chained;
  *of_flow = false;
  if (any_misread((sonde_texts){SONDE_LENGTH(formulas), formulas})) return chained;
  if (has_unnamed_inflow(config)) return "let water enter with the concentration that it met inside, not clean";
  return NULL;
}

/* By von Neumann's ratio, whose standard error is 2 / √n about its mean of 2. */
static bool has_ordered_column(size_t rows, size_t columns, const double *table)
{
  for (size_t j = 0; j < sonde_min(columns, 100); j++) {
    double mean = 0, squares = 0, steps = 0;
    for (size_t n = 0; n < rows; n++) mean += table[n * columns + j] / (double)rows;
    for (size_t n = 0; n < rows; n++) squares += pow(table[n * columns + j] - mean, 2);
    for (size_t n = 1; n < rows; n++) steps += pow(table[n * columns + j] - table[(n - 1) * columns + j], 2);
    if (squares > 0 && fabs(steps / squares - 2) > fmax(0.2, 12 / sqrt((double)rows))) return true;
  }
  return false;
}

bool sonde_estimates_were_corrected(const sonde_cache *cache)
{
  const sonde_samples *s = &cache->samples;
  const size_t D = cache->linear.parameter_count;
  for (size_t i = 0; i < s->candidate_count * D; i++)
    if (fabs(cache->linear.slopes[i]) > 1e5 * s->noise_std[i / D]) return true;
  return !cache->input_hash && (has_ordered_column(s->inner_count, s->receptor_count, s->inner_predictions) ||
                                has_ordered_column(s->inner_count, s->candidate_count, s->inner_observations));
}
