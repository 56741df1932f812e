#include "pipeline/io/output.h"
#include "pipeline/results/results.h"

static void end_header(FILE *stream, sonde_texts objectives)
{
  for (size_t i = 0; i < objectives.count; i++) {
    fputc(',', stream);
    sonde_put_csv_text(stream, objectives.items[i]);
  }
  fputc('\n', stream);
}

static void put_cell(FILE *stream, double number)
{
  fprintf(stream, ",%s", sonde_number_format(number).text);
}

static void put_designs(FILE *stream, sonde_texts objectives, const sonde_outcome *outcome)
{
  const sonde_points *points = &outcome->cache.candidates;
  fputs("name", stream);
  for (size_t axis = 0; axis < points->dimension; axis++) fprintf(stream, ",%c", "xyz"[axis]);
  end_header(stream, objectives);
  for (size_t k = 0; k < points->count; k++) {
    sonde_put_csv_text(stream, points->names[k]);
    for (size_t axis = 0; axis < points->dimension; axis++)
      put_cell(stream, points->coordinates[k * points->dimension + axis]);
    for (size_t design = 0; design < objectives.count; design++)
      put_cell(stream, sonde_outcome_weights(outcome, design)[k]);
    fputc('\n', stream);
  }
}

static void put_cross_evaluation(FILE *stream, sonde_texts objectives, const sonde_outcome *outcome)
{
  fputs("objective", stream);
  end_header(stream, objectives);
  for (size_t objective = 0; objective < objectives.count; objective++) {
    sonde_put_csv_text(stream, objectives.items[objective]);
    for (size_t design = 0; design < objectives.count; design++)
      put_cell(stream, sonde_outcome_value(outcome, objective, design));
    fputc('\n', stream);
  }
}

sonde_status sonde_tables_write(sonde_study *study, const sonde_outcome *outcome, sonde_error *error)
{
  static const struct {
    const char *file;
    void (*put)(FILE *, sonde_texts, const sonde_outcome *);
  } tables[] = {{"designs.csv", put_designs}, {"cross_evaluation.csv", put_cross_evaluation}};
  for (size_t i = 0; i < SONDE_LENGTH(tables); i++) {
    sonde_output output;
    SONDE_TRY(sonde_output_open(sonde_study_path(study, outcome->regime, tables[i].file), &output, error));
    tables[i].put(output.stream, study->config.design.objectives, outcome);
    SONDE_TRY(sonde_output_commit(&output, error));
  }
  return SONDE_OK;
}
