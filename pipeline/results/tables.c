#include "pipeline/io/cell.h"
#include "pipeline/io/output.h"
#include "pipeline/results/results.h"

static void end_header(FILE *stream, sonde_texts objectives)
{
  for (size_t i = 0; i < objectives.count; i++) {
    fputc(',', stream);
    sonde_cell_put_text(stream, objectives.items[i]);
  }
  fputc('\n', stream);
}

static void put_cell(FILE *stream, double number)
{
  fprintf(stream, ",%s", sonde_number_format(number).text);
}

/* A line per candidate, and a column per objective. */
static void put_by_candidate(FILE *stream, const sonde_outcome *outcome,
                             double (*number)(const sonde_outcome *, size_t objective, size_t candidate))
{
  const sonde_points *points = &outcome->cache.candidates;
  sonde_points_put_headings(stream, points);
  end_header(stream, outcome->config->design.objectives);
  for (size_t k = 0; k < points->count; k++) {
    sonde_points_put_cells(stream, points, k);
    for (size_t objective = 0; objective < outcome->objective_count; objective++)
      put_cell(stream, number(outcome, objective, k));
    fputc('\n', stream);
  }
}

static double weight_of(const sonde_outcome *outcome, size_t objective, size_t candidate)
{
  return sonde_outcome_weights(outcome, objective)[candidate];
}

static void put_designs(FILE *stream, const sonde_outcome *outcome)
{
  put_by_candidate(stream, outcome, weight_of);
}

static void put_worth(FILE *stream, const sonde_outcome *outcome)
{
  put_by_candidate(stream, outcome, sonde_outcome_worth);
}

static void put_cross_evaluation(FILE *stream, const sonde_outcome *outcome)
{
  const sonde_texts objectives = outcome->config->design.objectives;
  fputs("objective", stream);
  end_header(stream, objectives);
  for (size_t objective = 0; objective < objectives.count; objective++) {
    sonde_cell_put_text(stream, objectives.items[objective]);
    for (size_t design = 0; design < objectives.count; design++)
      put_cell(stream, sonde_outcome_value(outcome, objective, design));
    fputc('\n', stream);
  }
}

/* A line of objective,number,name,amount for each candidate. */
static void put_allocation(FILE *stream, const char *objective, size_t number, const sonde_points *candidates,
                           const double *amounts)
{
  for (size_t k = 0; k < candidates->count; k++) {
    sonde_cell_put_text(stream, objective);
    fprintf(stream, ",%zu,", number);
    sonde_cell_put_text(stream, candidates->names[k]);
    put_cell(stream, amounts[k]);
    fputc('\n', stream);
  }
}

static void put_bootstrap(FILE *stream, const sonde_outcome *outcome)
{
  const size_t replicates = outcome->config->design.bootstrap;
  fputs("objective,replicate,name,weight\n", stream);
  for (size_t i = 0; i < outcome->objective_count * replicates; i++)
    put_allocation(stream, outcome->config->design.objectives.items[i / replicates], 1 + i % replicates,
                   &outcome->cache.candidates,
                   sonde_outcome_record(outcome, SONDE_REPLICATES, i) + SONDE_OPTIMUM_WEIGHTS);
}

static void put_random_designs(FILE *stream, const sonde_outcome *outcome)
{
  const sonde_texts objectives = outcome->config->design.objectives;
  sonde_cell_put_text(stream, objectives.items[0]);
  end_header(stream, (sonde_texts){objectives.count - 1, objectives.items + 1});
  for (size_t i = 0; i < outcome->config->design.random_designs; i++) {
    const double *values = sonde_outcome_score(outcome, SONDE_RANDOM, i) + SONDE_SCORE_VALUES;
    fputs(sonde_number_format(values[0]).text, stream);
    for (size_t objective = 1; objective < objectives.count; objective++) put_cell(stream, values[objective]);
    fputc('\n', stream);
  }
}

static void put_rounded(FILE *stream, const sonde_outcome *outcome)
{
  const sonde_counts budgets = outcome->config->design.budgets;
  fputs("objective,budget,name,count\n", stream);
  for (size_t i = 0; i < outcome->objective_count * budgets.count; i++)
    put_allocation(stream, outcome->config->design.objectives.items[i / budgets.count],
                   budgets.items[i % budgets.count], &outcome->cache.candidates,
                   sonde_outcome_record(outcome, SONDE_ROUNDED, i));
}

static void put_errors(FILE *stream, const sonde_outcome *outcome)
{
  const sonde_cache *cache = &outcome->cache;
  const sonde_diagnostics *found = &cache->diagnostics;
  const size_t K = cache->candidates.count;
  fputs("name,role,prior_mean,prior_std,noise_std,time_step_error,mesh_error\n", stream);
  for (size_t i = 0; i < K + cache->receptors.count; i++) {
    sonde_cell_put_text(stream, i < K ? cache->candidates.names[i] : cache->receptors.names[i - K]);
    fputs(i < K ? ",candidate" : ",receptor", stream);
    put_cell(stream, found->prior_mean[i]);
    put_cell(stream, found->prior_std[i]);
    fprintf(stream, ",%s",
            i < K && cache->samples.noise_std ? sonde_number_format(cache->samples.noise_std[i]).text : "");
    put_cell(stream, found->step_error[i]);
    fprintf(stream, ",%s\n", found->mesh_error ? sonde_number_format(found->mesh_error[i]).text : "");
  }
}

sonde_status sonde_tables_write(const sonde_workspace *workspace, const sonde_outcome *outcome, sonde_error *error)
{
  static const struct {
    const char *file;
    void (*put)(FILE *, const sonde_outcome *);
  } tables[] = {{"designs.csv", put_designs},       {"cross_evaluation.csv", put_cross_evaluation},
                {"bootstrap.csv", put_bootstrap},   {"random_designs.csv", put_random_designs},
                {"rounded.csv", put_rounded},       {"worth.csv", put_worth},
                {"numerical_error.csv", put_errors}};
  for (size_t i = 0; i < SONDE_LENGTH(tables); i++) {
    sonde_output output;
    const char *path = sonde_workspace_path(workspace, outcome->regime, tables[i].file);
    if (tables[i].put == put_errors ? !outcome->cache.diagnostics.step_error : !outcome->objective_count) {
      sonde_output_remove(path);
      continue;
    }
    SONDE_TRY(sonde_output_open(path, &output, error));
    tables[i].put(output.stream, outcome);
    SONDE_TRY(sonde_output_commit(&output, error));
  }
  return SONDE_OK;
}
