/* The table that ends a run. It is read from the results, so the two cannot differ. */
#include <stdio.h>
#include <string.h>

#include "pipeline/results/results.h"

enum { SHOWN_SENSORS = 5 };
#define SHOWN_WEIGHT 0.005
#define COUNTED_WEIGHT 1e-5

static double number_of(const json_t *object, const char *key)
{
  return json_number_value(json_object_get(object, key));
}

static const char *text_of(const json_t *object, const char *key)
{
  return json_string_value(json_object_get(object, key));
}

static double weight_at(const json_t *weights, size_t index)
{
  return json_number_value(json_array_get(weights, index));
}

/* Heavier first, and in the candidates' order where weights tie. */
static bool comes_before(const json_t *weights, size_t a, size_t b)
{
  return weight_at(weights, a) > weight_at(weights, b) || (weight_at(weights, a) == weight_at(weights, b) && a < b);
}

static void print_sensors(const json_t *names, const json_t *weights)
{
  const size_t count = json_array_size(weights);
  size_t shown = 0, active = 0;
  for (size_t k = 0; k < count; k++) active += weight_at(weights, k) >= COUNTED_WEIGHT;
  for (size_t last = count; shown < sonde_min(SHOWN_SENSORS, active); shown++) {
    size_t next = count;
    for (size_t k = 0; k < count; k++)
      if ((!shown || comes_before(weights, last, k)) && (next == count || comes_before(weights, k, next))) next = k;
    if (shown && weight_at(weights, next) < SHOWN_WEIGHT) break;
    printf("%s%s: %.2f", shown ? ", " : "", json_string_value(json_array_get(names, next)), weight_at(weights, next));
    last = next;
  }
  if (active > shown) printf(" and %zu more", active - shown);
}

static void print_design(const json_t *design, const json_t *names, int width)
{
  const double value = number_of(design, "value"), uniform = number_of(design, "uniform_value");
  printf("  %-*s %10.4g %10.4g ", width, text_of(design, "objective"), value, uniform);
  if (json_is_true(json_object_get(design, "goal_oriented")))
    printf("%9.0f%%", uniform > 0 ? 100 * (1 - value / uniform) : 0);
  else
    printf("%5.2f nats", uniform - value);
  printf(" %6.0f  ", number_of(json_object_get(design, "ess"), "median"));
  print_sensors(names, json_object_get(design, "weights"));
  puts(json_is_true(json_object_get(design, "converged")) ? "" : " (not converged)");
}

void sonde_summary_print(const json_t *results)
{
  const json_t *regimes = json_object_get(results, "regimes"), *objectives = json_object_get(results, "objectives");
  const json_t *names = json_object_get(json_object_get(results, "candidates"), "names");
  size_t width = strlen("objective");
  for (size_t i = 0; i < json_array_size(objectives); i++)
    width = sonde_max(width, json_string_length(json_array_get(objectives, i)));
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    const json_t *regime = json_array_get(regimes, i);
    sonde_warnings_print(text_of(regime, "name"), json_object_get(regime, "warnings"));
  }
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    const json_t *regime = json_array_get(regimes, i), *designs = json_object_get(regime, "designs");
    printf("\n%s (diffusivity %g)\n", text_of(regime, "name"), number_of(regime, "diffusivity"));
    printf("  %-*s %10s %10s %10s %6s  %s\n", (int)width, "objective", "value", "uniform", "gain", "ESS",
           "sensor: weight");
    for (size_t j = 0; j < json_array_size(designs); j++) print_design(json_array_get(designs, j), names, (int)width);
  }
  puts("\nLower values are better. The gain is over the uniform design, which spreads the same effort over all "
       "candidates.");
}
