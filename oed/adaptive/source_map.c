/* The reduction is an empirical quadrature. A pivoted QR of the source's values over many draws ranks the nodes, and
   least squares fits the response on ever more of the leading ones. */
#include "oed/adaptive/source_map.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/kernel.h"

enum { FITTED = 768, CHECKED = 256, DRAWS = FITTED + CHECKED, RANKED_NODES = 512, MAX_NODES = 384, PANEL = 512 };
#define GOOD_ERROR 3e-4
#define USABLE_ERROR 1e-2
#define FITTED_SPREAD 1.2 /* wider than the prior, as posteriors reach into its tails */

/* exp(modes · θ), nodes × rows. `out` is aligned, and has room up to the next multiple of SONDE_LANES. */
static void strengths(size_t nodes, size_t D, const double *modes, size_t rows, const double *parameters, double *out)
{
  const sonde_kernel *kernel;
  const size_t strip_rows = sonde_pieces(nodes * rows, SONDE_LANES);
  sonde_kernel_choose(NULL, &kernel, NULL);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, nodes, rows, D, M_LOG2E, modes, D, parameters, D, 0, out, rows);
  for (size_t i = nodes * rows; i < strip_rows * SONDE_LANES; i++) out[i] = 0;
  kernel->raise_two(strip_rows, out);
}

static void evaluate(const sonde_model *model, size_t rows, const double *parameters, size_t count,
                     const size_t *outputs, double *values, double *scratch)
{
  const sonde_source_map *map = model->context;
  const size_t P = map->node_count;
  double *chosen = scratch + P * rows + SONDE_LANES;
  strengths(P, map->parameter_count, map->modes, rows, parameters, scratch);
  for (size_t i = 0; i < count; i++) memcpy(chosen + i * P, map->response + outputs[i] * P, P * sizeof *chosen);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, rows, P, 1, chosen, P, scratch, rows, 0, values, rows);
}

sonde_model sonde_source_map_model(const sonde_source_map *map, size_t candidate_count)
{
  return (sonde_model){map->parameter_count, candidate_count, map->output_count - candidate_count, map,
                       map->node_count,      evaluate};
}

/* Each table has a row of DRAWS numbers per node or output: for LAPACK, a column. */
typedef struct {
  const sonde_source_map *full;
  size_t free_count, ranked; /* of the nodes that may be dropped */
  double *parameters, *outputs;
  double *modes, *sources; /* of the ranked nodes, the most telling first */
  double *factored, *fitted;
} reduction;

static void sample_outputs(const reduction *r)
{
  const sonde_source_map *full = r->full;
  const size_t D = full->parameter_count;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){0, SONDE_STREAM_SKETCH, 1}, 0, DRAWS, 0, D, r->parameters);
  for (size_t i = 0; i < FITTED * D; i++) r->parameters[i] *= FITTED_SPREAD;
  for (size_t first = 0; first < r->free_count; first += PANEL) {
    const size_t nodes = sonde_min(PANEL, r->free_count - first);
    strengths(nodes, D, full->modes + first * D, DRAWS, r->parameters, r->factored);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, full->output_count, DRAWS, nodes, 1, full->response + first,
                full->node_count, r->factored, DRAWS, 1, r->outputs, DRAWS);
  }
}

static bool rank_nodes(const reduction *r)
{
  const sonde_source_map *full = r->full;
  const size_t D = full->parameter_count;
  lapack_int pivots[RANKED_NODES] = {0};
  double reflectors[RANKED_NODES];
  for (int pass = 0; pass < 2; pass++) { /* an even choice of the nodes, and then the same in the pivots' order */
    for (size_t i = 0; i < r->ranked; i++) {
      const size_t node = (pass ? (size_t)pivots[i] - 1 : i) * r->free_count / r->ranked;
      memcpy(r->modes + i * D, full->modes + node * D, D * sizeof(double));
    }
    strengths(r->ranked, D, r->modes, DRAWS, r->parameters, r->sources);
    if (!pass && LAPACKE_dgeqp3(LAPACK_COL_MAJOR, FITTED, r->ranked, r->sources, DRAWS, pivots, reflectors))
      return false;
  }
  return true;
}

/* Returns the largest error as a share of its output's spread, or of a hundredth of the largest spread. */
static double fit(const reduction *r, size_t nodes, double *response, double *errors)
{
  const size_t count = r->full->output_count;
  double widest = 0, worst = 0;
  memcpy(r->factored, r->sources, nodes * DRAWS * sizeof(double));
  memcpy(r->fitted, r->outputs, count * DRAWS * sizeof(double));
  if (LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', FITTED, nodes, count, r->factored, DRAWS, r->fitted, DRAWS)) return INFINITY;
  for (size_t i = 0; i < count; i++) memcpy(response + i * nodes, r->fitted + i * DRAWS, nodes * sizeof(double));
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, count, CHECKED, nodes, -1, response, nodes,
              r->sources + FITTED, DRAWS, 1, r->fitted + FITTED, DRAWS);
  for (size_t i = 0; i < count; i++) {
    const double *exact = r->outputs + i * DRAWS + FITTED;
    double mean = 0, variance = 0;
    for (size_t s = 0; s < CHECKED; s++) mean += exact[s] / CHECKED;
    for (size_t s = 0; s < CHECKED; s++) variance += (exact[s] - mean) * (exact[s] - mean) / CHECKED;
    errors[i] = cblas_dnrm2(CHECKED, r->fitted + i * DRAWS + FITTED, 1) / sqrt(CHECKED);
    widest = fmax(widest, r->fitted[i * DRAWS] = sqrt(variance));
  }
  for (size_t i = 0; i < count; i++) {
    if (!isfinite(errors[i])) return INFINITY;
    worst = fmax(worst, errors[i] / fmax(r->fitted[i * DRAWS], 0.01 * widest));
  }
  return worst;
}

static void search(const reduction *r, double *response, double *errors, sonde_source_map *reduced)
{
  const size_t most = sonde_min(r->ranked, MAX_NODES);
  double best = USABLE_ERROR;
  for (size_t nodes = 4; best > GOOD_ERROR && nodes < most;) {
    nodes = sonde_min(nodes + sonde_max(nodes / 4, 4), most);
    const double found = fit(r, nodes, response, errors);
    if (found < best) reduced->node_count = nodes;
    best = fmin(best, found);
  }
  if (reduced->node_count && best > GOOD_ERROR) fit(r, reduced->node_count, response, errors);
}

static void append_kept(const reduction *r, double *response, sonde_source_map *reduced)
{
  const sonde_source_map *full = r->full;
  const size_t D = full->parameter_count, fitted = reduced->node_count, kept = full->node_count - r->free_count;
  reduced->node_count += kept;
  memcpy(r->modes + fitted * D, full->modes + r->free_count * D, kept * D * sizeof(double));
  for (size_t i = full->output_count; i-- > 0;) {
    double *row = memmove(response + i * reduced->node_count, response + i * fitted, fitted * sizeof *row);
    memcpy(row + fitted, full->response + i * full->node_count + r->free_count, kept * sizeof *row);
  }
}

sonde_status sonde_source_map_reduce(const sonde_source_map *full, size_t kept, sonde_pool *pool,
                                     sonde_source_map *reduced, sonde_error *error)
{
  const size_t D = full->parameter_count, count = full->output_count;
  sonde_pool scratch = {0};
  const reduction r = {.full = full,
                       .free_count = full->node_count - kept,
                       .ranked = sonde_min(full->node_count - kept, RANKED_NODES),
                       .parameters = sonde_pool_doubles(&scratch, DRAWS, D),
                       .outputs = sonde_pool_doubles(&scratch, count, DRAWS),
                       .modes = sonde_pool_doubles(pool, RANKED_NODES + kept, D),
                       .sources = sonde_pool_doubles(&scratch, RANKED_NODES + 1, DRAWS),
                       .factored = sonde_pool_doubles(&scratch, PANEL + 1, DRAWS),
                       .fitted = sonde_pool_doubles(&scratch, count, DRAWS)};
  double *response = sonde_pool_doubles(pool, count, MAX_NODES + kept), *errors = sonde_pool_doubles(pool, count, 1);
  const bool failed = scratch.failed || pool->failed;
  *reduced = (sonde_source_map){0, D, count, r.modes, response, errors};
  if (!failed && r.free_count) sample_outputs(&r);
  if (!failed && r.free_count && rank_nodes(&r)) search(&r, response, errors, reduced);
  if (!failed && (reduced->node_count || !r.free_count)) append_kept(&r, response, reduced);
  sonde_pool_release(&scratch);
  return failed ? sonde_out_of_memory(error) : SONDE_OK;
}
