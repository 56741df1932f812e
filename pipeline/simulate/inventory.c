#include "pipeline/simulate/inventory.h"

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
