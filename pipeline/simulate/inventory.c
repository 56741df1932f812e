#include "pipeline/simulate/inventory.h"

#include "pipeline/results/warnings.h"

static const double returning_share = 0.01; /* of the released mass, from which it earns a warning */

static const char *cells_of(const sonde_network_summary *flow, sonde_pool *pool)
{
  const char *layers = flow->layer_count > 1 ? sonde_text_format(pool, " in %zu layers", flow->layer_count) : "";
  return sonde_text_format(pool, "%zu cells%s, %.0f%% wet", flow->cell_count, layers,
                           100.0 * (double)flow->wet_count / (double)flow->cell_count);
}

static const char *timing_of(const sonde_network_summary *flow, sonde_pool *pool)
{
  return sonde_text_format(pool, flow->steady ? "held steady as at time %.10g" : "followed in time from %.10g",
                           flow->steady ? flow->time : flow->first_time);
}

static const char *balance_of(const sonde_network_summary *flow, sonde_pool *pool)
{
  const char *moved = sonde_text_format(pool, "; balancing moved the discharges by %.1f%%", 100 * flow->moved);
  return sonde_text_format(pool, "%.5g in and %.5g out%s%s", flow->in, flow->out, flow->steady ? "" : " on average",
                           flow->moved >= 5e-4 ? moved : "");
}

void sonde_inventory_print(const char *file, const sonde_network_summary *flow)
{
  sonde_pool pool = {0};
  printf("flow        %s\n            %s: %s\n", file, flow->format, cells_of(flow, &pool));
  for (int d = 0; d < flow->dimension; d++)
    printf("            %c from %.9g to %.9g\n", 'x' + d, flow->lower[d], flow->upper[d]);
  if (flow->crs) printf("            in %s\n", flow->crs);
  printf("times       %zu saved, from %.10g to %.10g; %s\n", flow->time_count, flow->first_time, flow->last_time,
         timing_of(flow, &pool));
  printf("discharge   %s\n", balance_of(flow, &pool));
  for (const sonde_exchange *term = flow->exchanges; term < flow->exchanges + flow->exchange_count; term++)
    printf("            %s: %.5g in, %.5g out\n", term->name, term->in, term->out);
  printf("water       a volume of %.4g", flow->volume);
  printf(flow->out > 0 ? ", which stays for %.3g on average\n" : "\n", flow->volume / flow->out);
  sonde_pool_release(&pool);
}

const char *sonde_inventory_sentence(const char *file, const sonde_network_summary *flow, sonde_pool *pool)
{
  return sonde_text_format(pool, "%s (%s, %s), %s, with a discharge of %s", sonde_path_name(file), flow->format,
                           cells_of(flow, pool), timing_of(flow, pool), balance_of(flow, pool));
}

sonde_status sonde_inventory_audit(const sonde_network_summary *flow, const sonde_mass *mass, sonde_pool *pool,
                                   sonde_diagnostics *found, json_t *warnings, sonde_error *error)
{
  const size_t count = flow->exchange_count;
  found->term_count = count + 1;
  found->terms = sonde_pool_take(pool, count + 1, 1, sizeof(char *));
  found->left_by = sonde_pool_doubles(pool, count + 1, 1);
  if (pool->failed) return sonde_out_of_memory(error);
  found->terms[count] = flow->aquifer ? "storage and residuals" : "sinks in cells";
  found->left_by[count] = mass->left;
  for (size_t i = 0; i < count; i++) {
    found->terms[i] = flow->exchanges[i].name;
    found->left_by[count] -= found->left_by[i] = mass->left_by[i];
    if (flow->exchanges[i].returns * mass->left_by[i] > returning_share * mass->released)
      sonde_warn(warnings,
                 "%.0f%% of the released mass leaves by %s, which may bring that water back. Sonde takes water that "
                 "returns to be clean, so concentrations downstream of where it does may be too low",
                 100 * mass->left_by[i] / mass->released, flow->exchanges[i].name);
  }
  return SONDE_OK;
}
