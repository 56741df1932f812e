/* From I- to G-optimality: std/avar:α/mean over rising α, each search starting from the optimum before it. */
#include <string.h>

#include "pipeline/experiments/experiments.h"
#include "pipeline/experiments/linear_gaussian/exact_posterior.h"
#include "pipeline/export/figures.h"
#include "pipeline/io/folder.h"
#include "pipeline/io/output.h"
#include "pipeline/io/text.h"
#include "pipeline/jobs/jobs.h"

#define TOP_LEVEL 0.95
#define PAPERS_SMOOTHING 1e5

/* The hundred predictions are smooth in x, so their low-rank form is far shorter, even at this accuracy. */
#define SEARCH_TOLERANCE 1e-6

enum { CANDIDATES = 10, MATCHED = 0, AT_BOTTOM, AT_TOP, CONVERGED, WEIGHTS, ROW = WEIGHTS + CANDIDATES };
enum { BY_ESTIMATOR, BY_EXACT_POSTERIOR, METHODS };

typedef struct {
  sonde_linear_gaussian model;
  size_t levels;
  sonde_samples samples[METHODS];
} sweep;

static double level_of(const sweep *s, size_t index)
{
  return TOP_LEVEL * (double)index / (double)(s->levels - 1);
}

static sonde_objective objective_at(double level)
{
  return (sonde_objective){.receptor_risk = {SONDE_RISK_AVAR, level}, .smoothing = PAPERS_SMOOTHING};
}

/* Each moves the row's weights to the optimum of the first objective, and gives the values of all three there. */

static sonde_status by_estimator(const sweep *s, const sonde_objective *objectives, double *row, sonde_optimum *optimum,
                                 sonde_error *error)
{
  const sonde_samples *samples = &s->samples[BY_ESTIMATOR];
  sonde_estimator *estimator;
  SONDE_TRY(sonde_optimize(samples, objectives, &(sonde_options){.tolerance = SEARCH_TOLERANCE}, row + WEIGHTS,
                           row + WEIGHTS, optimum, error));
  SONDE_TRY(sonde_estimator_create(samples, objectives, CONVERGED, NULL, &estimator, error));
  const sonde_status status = sonde_estimator_values(estimator, row + WEIGHTS, row, NULL, error);
  sonde_estimator_destroy(&estimator);
  return status;
}

static sonde_status by_exact_posterior(const sweep *s, const sonde_objective *objectives, double *row,
                                       sonde_optimum *optimum, sonde_error *error)
{
  sonde_exact_posterior exact = {&s->model, &s->samples[BY_EXACT_POSTERIOR], objectives[MATCHED]};
  double gradient[CANDIDATES];
  SONDE_TRY(sonde_minimize(&(sonde_minimization){CANDIDATES, sonde_exact_posterior_estimate, &exact, 0}, row + WEIGHTS,
                           optimum, error));
  for (size_t curve = 0; curve < CONVERGED; curve++) {
    exact.objective = objectives[curve];
    SONDE_TRY(sonde_exact_posterior_estimate(&exact, row + WEIGHTS, &row[curve], gradient, error));
  }
  return SONDE_OK;
}

static sonde_status run_method(const void *context, size_t method, double *record, sonde_error *error)
{
  const sweep *s = context;
  for (size_t i = 0; i < s->levels; i++) {
    const sonde_objective objectives[] = {objective_at(level_of(s, i)), objective_at(0), objective_at(TOP_LEVEL)};
    double *row = record + i * ROW;
    sonde_optimum optimum;
    for (size_t k = 0; k < CANDIDATES; k++) row[WEIGHTS + k] = i ? (row - ROW)[WEIGHTS + k] : 1.0 / CANDIDATES;
    SONDE_TRY((method == BY_ESTIMATOR ? by_estimator : by_exact_posterior)(s, objectives, row, &optimum, error));
    row[CONVERGED] = optimum.converged;
  }
  return SONDE_OK;
}

static sonde_status write_table(const sweep *s, const double *records, const char *path, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("method,alpha,matched,i_optimal,g_optimal,converged", output.stream);
  for (size_t k = 0; k < CANDIDATES; k++) fprintf(output.stream, ",weight_%zu", k + 1);
  for (size_t i = 0; i < METHODS * s->levels; i++) {
    const char *method = i < s->levels ? "estimator" : "exact";
    fprintf(output.stream, "\n%s,%.6g", method, level_of(s, i % s->levels));
    for (size_t c = 0; c < ROW; c++) fprintf(output.stream, ",%s", sonde_number_format(records[i * ROW + c]).text);
    if (records[i * ROW + CONVERGED] == 0)
      fprintf(stderr, "warning: the %s sweep did not converge at level %g\n", method, level_of(s, i % s->levels));
  }
  fputc('\n', output.stream);
  return sonde_output_commit(&output, error);
}

sonde_status sonde_run_ig_sweep(const sonde_experiment *experiment, sonde_error *error)
{
  const size_t size = experiment->quick ? 500 : 4000, exact_size = experiment->quick ? 1000 : 10000;
  sweep s = {.model = SONDE_PAPERS_LINEAR_GAUSSIAN, .levels = experiment->quick ? 8 : 20};
  s.model.receptor_count = 100;
  const char *path = sonde_text_format(experiment->pool, "%s/ig_sweep.csv", experiment->folder);
  double *records = sonde_pool_doubles(experiment->pool, METHODS * s.levels, ROW);
  if (experiment->pool->failed) return sonde_out_of_memory(error);
  if (experiment->team->rank == 0) SONDE_TRY(sonde_folder_create(experiment->folder, error));
  for (size_t method = 0; method < METHODS; method++)
    SONDE_TRY(sonde_linear_gaussian_draw(&s.model, SONDE_RULE_MONTE_CARLO, experiment->seed, 0,
                                         method == BY_ESTIMATOR ? size : exact_size, size, experiment->pool,
                                         &s.samples[method], error));
  const sonde_batch batch = {run_method, METHODS, s.levels * ROW, records, 1};
  SONDE_TRY(sonde_jobs_run(experiment->team, &(sonde_round){"I-G sweep", &s, 1, .batches = &batch}, experiment->folder,
                           NULL, error));
  if (experiment->team->rank != 0) return SONDE_OK;

  SONDE_TRY(write_table(&s, records, path, error));
  puts("The optimum at each AVaR level\nlevel  estimator  exact posterior");
  for (size_t i = 0; i < s.levels; i++)
    printf("%5.2f %10.4f %16.4f\n", level_of(&s, i), records[i * ROW], records[(s.levels + i) * ROW]);
  printf("The designs and all three curves are in %s.\n", path);
  return sonde_figures_draw("ig_sweep", experiment->folder, NULL, error);
}
