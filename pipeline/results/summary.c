/* The table that ends a run. It is read from the results, so the two cannot differ. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "pipeline/results/phrases.h"
#include "pipeline/results/results.h"
#include "pipeline/results/warnings.h"

static void print_design(const json_t *design, const json_t *names, int width)
{
  const double value = sonde_json_number_at(design, "value"), uniform = sonde_json_number_at(design, "uniform_value");
  printf("  %-*s %10.4g %10.4g ", width, sonde_json_text_at(design, "objective"), value, uniform);
  if (sonde_json_flag_at(design, "goal_oriented"))
    printf("%9.0f%%", uniform > 0 ? 100 * (1 - value / uniform) : 0);
  else
    printf("%5.2f nats", uniform - value);
  sonde_pool pool = {0};
  printf(" %6s  ", sonde_phrase_ess(design, &pool));
  fputs(sonde_phrase_allocation(names, json_object_get(design, "weights"), " ", &pool), stdout);
  sonde_pool_release(&pool);
  puts(sonde_json_flag_at(design, "converged") ? "" : " (not converged)");
}

static void print_flow(const json_t *flow)
{
  const json_t *shares = json_object_get(flow, "variance_share");
  double least = 1, most = 0;
  for (size_t j = 0; j < json_array_size(shares); j++)
    if (json_is_number(json_array_get(shares, j)))
      least = fmin(least, sonde_json_item(shares, j)), most = fmax(most, sonde_json_item(shares, j));
  if (sonde_json_flag_at(flow, "known")) puts("  flow: taken as known");
  if (least <= most)
    printf("  flow: %.0f realisations, which cause %.0f%% to %.0f%% of a receptor's variance; the source causes the "
           "rest\n",
           sonde_json_number_at(flow, "realizations"), 100 * least, 100 * most);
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
    sonde_warnings_print(sonde_json_text_at(regime, "name"), json_object_get(regime, "warnings"));
  }
  if (!json_array_size(objectives)) return;
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    const json_t *regime = json_array_get(regimes, i), *designs = json_object_get(regime, "designs");
    const json_t *diffusivity = json_object_get(regime, "diffusivity");
    printf(diffusivity ? "\n%s (diffusivity %g)\n" : "\n%s\n", sonde_json_text_at(regime, "name"),
           json_number_value(diffusivity));
    printf("  estimator: %s\n", sonde_json_text_at(regime, "estimator"));
    print_flow(json_object_get(regime, "flow"));
    const json_t *error = json_object_get(json_object_get(regime, "diagnostics"), "numerical_error");
    if (error)
      printf("  numerical error: about %.2g%% of the largest prior mean\n", 100 * sonde_json_number_at(error, "total"));
    printf("  %-*s %10s %10s %10s %6s  %s\n", (int)width, "objective", "value", "uniform", "gain", "ESS",
           "sensor: weight");
    for (size_t j = 0; j < json_array_size(designs); j++) print_design(json_array_get(designs, j), names, (int)width);
  }
  puts("\nLower values are better. The gain is over the uniform design, which spreads the same effort over all "
       "candidates.");
}
