/* Asks sonde.h for a plan and for its value, as another program would, for test_front_ends.py.

       client FOLDER ESTIMATOR OBJECTIVE SEED [KEY SITE VALUE]...

   The folder holds each dataset of a cache as raw doubles, with a dot for the slash in its name. Site -1 stands for
   all. The output is the plan's value and standard error, the uniform design's value, and the plan's counts. */
#include <stdio.h>
#include <stdlib.h>

#include "oed/sonde.h"

enum { ROOM = 1 << 20, MOST_CONSTRAINTS = 32, MOST_CANDIDATES = 32 };

/* NULL where there is no such dataset. */
static const double *load(const char *folder, const char *name, size_t *count)
{
  static double storage[ROOM];
  static size_t used;
  char path[4096];
  (void)snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *stream = fopen(path, "rb");
  const size_t length = stream ? fread(storage + used, sizeof *storage, ROOM - used, stream) : 0;
  if (stream) (void)fclose(stream);
  if (count) *count = length;
  used += length;
  return length ? storage + used - length : NULL;
}

static sonde_facts read_problem(const char *folder)
{
  size_t K, outer, inner, predictions, modes, response, slopes, outputs;
  sonde_facts facts = {.samples = {.noise_std = load(folder, "candidates.noise_std", &K),
                                   .outer_observations = load(folder, "outer.observations", &outer),
                                   .outer_noise = load(folder, "outer.noise", NULL),
                                   .inner_observations = load(folder, "inner.observations", &inner),
                                   .inner_predictions = load(folder, "inner.predictions", &predictions),
                                   .receptor_weights = load(folder, "receptors.weights", NULL)},
                       .outer_predictions = load(folder, "outer.predictions", NULL),
                       .modes = load(folder, "forward_map.modes", &modes),
                       .response = load(folder, "forward_map.response", &response),
                       .map_errors = load(folder, "forward_map.errors", NULL),
                       .slopes = load(folder, "linear.slopes", &slopes),
                       .means = load(folder, "linear.means", &outputs)};
  if (!K || K > MOST_CANDIDATES || (!outputs && inner < K)) exit(2);
  facts.samples.candidate_count = K;
  facts.samples.outer_count = outer / K;
  facts.samples.inner_count = inner / K;
  facts.samples.receptor_count = outputs ? outputs - K : predictions / (inner / K);
  facts.node_count = response / (K + facts.samples.receptor_count);
  facts.parameter_count = facts.node_count ? modes / facts.node_count : slopes / (K + facts.samples.receptor_count);
  return facts;
}

int main(int count, char **words)
{
  if (count < 5 || count > 5 + 3 * MOST_CONSTRAINTS) return 2;
  const sonde_facts facts = read_problem(words[1]);
  const size_t K = facts.samples.candidate_count;
  const sonde_settings settings = {.estimator = words[2], .seed = strtoul(words[4], NULL, 10), .effort = 0.1};
  sonde_constraint constraints[MOST_CONSTRAINTS];
  double counts[MOST_CANDIDATES], weights[MOST_CANDIDATES];
  sonde_answer planned, uniform;
  sonde_plan_request request = {.constraints = constraints, .plan = {counts, &planned}};
  for (int i = 5; i + 2 < count; i += 3)
    constraints[request.constraint_count++] =
        (sonde_constraint){words[i], (size_t)strtol(words[i + 1], NULL, 10), strtod(words[i + 2], NULL)};
  for (size_t k = 0; k < K; k++) weights[k] = 1.0 / (double)K;

  sonde_objective objective;
  sonde_inquiry *inquiry = NULL;
  sonde_error error;
  const bool failed =
      sonde_objective_parse(words[3], &objective, &error) || sonde_inquiry_create(&facts, &inquiry, &error) ||
      sonde_inquiry_plan_request((const sonde_inquiry *const[]){inquiry}, 1, &objective, &request, &settings, &error) ||
      sonde_inquiry_evaluate(inquiry, &objective, &settings, weights, &uniform, &error);
  sonde_inquiry_destroy(&inquiry);
  if (failed) return fprintf(stderr, "%s\n", error.message) > 0;
  printf("%.17g %.17g %.17g", planned.value, planned.standard_error, uniform.value);
  for (size_t k = 0; k < K; k++) printf(" %g", counts[k]);
  return 0;
}
