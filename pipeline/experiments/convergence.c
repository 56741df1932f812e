/* The estimator's squared bias and variance against the closed forms, as each loop grows while the other stays full. */
#include <math.h>

#include "pipeline/experiments/experiments.h"
#include "pipeline/experiments/linear_gaussian/model.h"
#include "pipeline/export/figures.h"
#include "pipeline/io/folder.h"
#include "pipeline/io/output.h"
#include "pipeline/io/text.h"
#include "pipeline/jobs/jobs.h"

/* Each size is half of the next. The two sweeps share their last point, which is trial 0. */
enum { SIZES = 7, TRIALS = 2 * SIZES - 1, RULES = 2, RECORD = TRIALS * SONDE_CLOSED_FORMS };

typedef struct {
  uint64_t seed;
  size_t full, replicates;
  double *records; /* RULES × replicates × RECORD */
  double exact[SONDE_CLOSED_FORMS];
} sweeps;

static size_t inner_size(const sweeps *s, size_t trial)
{
  return trial < SIZES ? s->full >> trial : s->full;
}

static size_t outer_size(const sweeps *s, size_t trial)
{
  return trial < SIZES ? s->full : s->full >> (trial - SIZES + 1);
}

static sonde_status run_replicate(const void *context, size_t index, double *record, sonde_error *error)
{
  const sweeps *s = context;
  sonde_pool pool = {0};
  sonde_samples samples;
  sonde_status status =
      sonde_linear_gaussian_draw(&SONDE_PAPERS_LINEAR_GAUSSIAN, (sonde_rule)(index / s->replicates), s->seed,
                                 index % s->replicates, s->full, s->full, &pool, &samples, error);
  for (size_t trial = 0; trial < TRIALS && status == SONDE_OK; trial++)
    status = sonde_closed_form_estimates(samples, outer_size(s, trial), inner_size(s, trial),
                                         record + trial * SONDE_CLOSED_FORMS, error);
  sonde_pool_release(&pool);
  return status;
}

typedef struct {
  double squared_bias, variance;
} errors;

static errors errors_of(const sweeps *s, size_t rule, size_t trial, size_t objective)
{
  const double *estimates = s->records + rule * s->replicates * RECORD + trial * SONDE_CLOSED_FORMS + objective;
  double mean = 0, variance = 0;
  for (size_t r = 0; r < s->replicates; r++) mean += estimates[r * RECORD] / (double)s->replicates;
  for (size_t r = 0; r < s->replicates; r++) variance += pow(estimates[r * RECORD] - mean, 2) / (double)s->replicates;
  return (errors){pow(mean - s->exact[objective], 2), variance};
}

static sonde_status write_table(const sweeps *s, const char *path, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fputs("objective,rule,sweep,outer,inner,squared_bias,variance\n", output.stream);
  for (size_t objective = 0; objective < SONDE_CLOSED_FORMS; objective++)
    for (size_t rule = 0; rule < RULES; rule++)
      for (size_t row = 0; row < (size_t)2 * SIZES; row++) {
        const size_t halvings = SIZES - 1 - row % SIZES,
                     trial = row < SIZES || !halvings ? halvings : SIZES - 1 + halvings;
        const errors e = errors_of(s, rule, trial, objective);
        fprintf(output.stream, "%s,%s,%s,%zu,%zu,%s,%s\n", sonde_closed_form_names[objective],
                rule == SONDE_RULE_HALTON ? "halton" : "monte_carlo", row < SIZES ? "inner" : "outer",
                outer_size(s, trial), inner_size(s, trial), sonde_number_format(e.squared_bias).text,
                sonde_number_format(e.variance).text);
      }
  return sonde_output_commit(&output, error);
}

static sonde_status run_sweeps(sonde_team *team, const char *folder, sweeps *s, sonde_pool *pool, sonde_error *error)
{
  const char *path = sonde_text_format(pool, "%s/convergence.csv", folder);
  s->records = sonde_pool_doubles(pool, RULES * s->replicates, RECORD);
  if (pool->failed) return sonde_out_of_memory(error);
  if (team->rank == 0) SONDE_TRY(sonde_folder_create(folder, error));
  SONDE_TRY(sonde_closed_form_values(s->exact, error));
  const sonde_batch batch = {run_replicate, RULES * s->replicates, RECORD, s->records, 1};
  SONDE_TRY(sonde_jobs_run(team, &(sonde_round){"convergence", s, 1, .batches = &batch}, folder, NULL, error));
  if (team->rank != 0) return SONDE_OK;

  SONDE_TRY(write_table(s, path, error));
  printf("Root-mean-square error at M = N = %zu, over %zu replicates\nobjective  Monte Carlo     Halton\n", s->full,
         s->replicates);
  for (size_t i = 0; i < SONDE_CLOSED_FORMS; i++) {
    const errors random = errors_of(s, SONDE_RULE_MONTE_CARLO, 0, i), halton = errors_of(s, SONDE_RULE_HALTON, 0, i);
    printf("%-9s %12.5f %10.5f\n", sonde_closed_form_names[i], sqrt(random.squared_bias + random.variance),
           sqrt(halton.squared_bias + halton.variance));
  }
  printf("Both sweeps are in %s.\n", path);
  return sonde_figures_draw("convergence", folder, NULL, error);
}

sonde_status sonde_run_convergence(const sonde_experiment *experiment, sonde_error *error)
{
  sweeps s = {
      .seed = experiment->seed, .full = experiment->quick ? 1024 : 4000, .replicates = experiment->quick ? 50 : 1000};
  return run_sweeps(experiment->team, experiment->folder, &s, experiment->pool, error);
}
