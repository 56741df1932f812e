/* Finds a design from a program's own arrays. Three gauges read two uncertain inflows, and only the second inflow
   reaches the intake, so the effort should go to the gauge that reads that one alone.

       cc embed.c $(pkg-config --cflags --libs sonde) -lm -o embed */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <sonde.h>

enum { GAUGES = 3, SAMPLES = 1000 };

/* A real program would use its simulator's own generator. */
static double normal(void)
{
  const double radius = sqrt(-2 * log((rand() + 1.0) / (RAND_MAX + 1.0)));
  return radius * cos(6.283185307179586 * rand() / RAND_MAX);
}

/* Returns the prediction at the intake. */
static double simulate(double readings[GAUGES])
{
  const double first = normal(), second = normal();
  readings[0] = first;
  readings[1] = second;
  readings[2] = (first + second) / 2;
  return exp(0.3 * second);
}

int main(void)
{
  static double outer[SAMPLES][GAUGES], noise[SAMPLES][GAUGES], inner[SAMPLES][GAUGES], predictions[SAMPLES];
  const double noise_std[GAUGES] = {0.5, 0.5, 0.5};
  for (int i = 0; i < SAMPLES; i++) {
    simulate(outer[i]);
    for (int k = 0; k < GAUGES; k++) noise[i][k] = normal();
    predictions[i] = simulate(inner[i]);
  }
  const sonde_samples samples = {.candidate_count = GAUGES,
                                 .receptor_count = 1,
                                 .outer_count = SAMPLES,
                                 .inner_count = SAMPLES,
                                 .noise_std = noise_std,
                                 .outer_observations = outer[0],
                                 .outer_noise = noise[0],
                                 .inner_observations = inner[0],
                                 .inner_predictions = predictions};

  sonde_objective objective;
  sonde_optimum optimum;
  sonde_error error;
  double weights[GAUGES];
  if (sonde_objective_parse("std/mean/avar:0.9", &objective, &error) != SONDE_OK ||
      sonde_optimize(&samples, &objective, NULL, NULL, weights, &optimum, &error) != SONDE_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  for (int k = 0; k < GAUGES; k++) printf("gauge %d: %.3f\n", k + 1, weights[k]);
  printf("value %.4f, median effective sample size %.0f\n", optimum.value, optimum.ess.median);
  return !optimum.converged;
}
