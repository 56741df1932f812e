/* The one resolver of sites and constraints, for the commands, C programs and Python. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "oed/plan/constraints.h"

enum { COST = SONDE_CONSTRAINT_TYPES, INSTALLED, SAMPLE_COST, SAMPLES, X, Y, SETTINGS };

const sonde_plan_setting *sonde_plan_setting_at(size_t index)
{
  static const sonde_plan_setting of_sites[] = {
      {"cost", true, false, 0, 1 / SONDE_LARGEST, SONDE_LARGEST, "above 0"},
      {"installed", true, true, 0, 0, 1e9, "a whole number from 0"},
      {"sample_cost", true, false, 0, 1 / SONDE_LARGEST, SONDE_LARGEST, "above 0"},
      {"samples", true, true, 0, 1, 1e9, NULL},
      {"x", true, false, NAN, -SONDE_LARGEST, SONDE_LARGEST, NULL},
      {"y", true, false, NAN, -SONDE_LARGEST, SONDE_LARGEST, NULL}};
  if (index >= SETTINGS) return NULL;
  return index < COST ? &sonde_constraint_types[index]->setting : &of_sites[index - COST];
}

bool sonde_plan_setting_allows(const sonde_plan_setting *setting, double value)
{
  return value >= setting->least && value <= setting->most && (!setting->whole || value == floor(value));
}

sonde_status sonde_sites_split(size_t count, size_t group_count, const size_t *groups, const double *installed,
                               size_t *site_of, sonde_site_suffix *suffixes, size_t *site_count, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  size_t *first = sonde_pool_take(&pool, groups ? group_count : count, 1, sizeof *first); /* candidates, from 1 */
  size_t *next = sonde_pool_take(&pool, count, 1, sizeof *next); /* the first one of its group's next larger count */
  if (pool.failed) return sonde_out_of_memory(error);
  *site_count = 0;
  for (size_t k = 0; k < count; k++) {
    if (groups && groups[k] >= group_count)
      return sonde_fail(error, SONDE_BAD_INPUT, "candidate %zu needs a site that is numbered below their count", k + 1);
    size_t *link = &first[groups ? groups[k] : k];
    while (*link && installed && installed[*link - 1] < installed[k]) link = &next[*link - 1];
    const bool known = *link && (!installed || installed[*link - 1] == installed[k]);
    site_of[k] = known ? site_of[*link - 1] : (*site_count)++;
    if (!known) next[k] = *link, *link = k + 1;
  }
  for (size_t k = 0; k < count && suffixes; k++) {
    char *text = suffixes[site_of[k]].text;
    *text = '\0';
    if (installed && site_of[k] != site_of[first[groups ? groups[k] : k] - 1])
      snprintf(text, sizeof suffixes->text, installed[k] > 1 ? " (%g installed)" : " (installed)", installed[k]);
  }
  return SONDE_OK;
}

/* Writes a row of values for each setting, with a column for each of the caller's sites. */
static sonde_status tabulate(const sonde_plan_request *request, size_t groups, const char *const *names, double *table,
                             sonde_error *error)
{
  for (size_t i = 0; i < SETTINGS * groups; i++) table[i] = sonde_plan_setting_at(i / groups)->fallback;
  for (size_t n = 0; n < request->constraint_count; n++) {
    const sonde_constraint given = request->constraints[n];
    const bool everywhere = given.site == SONDE_EVERY_SITE;
    size_t row = 0;
    while (row < SETTINGS && (!given.key || strcmp(given.key, sonde_plan_setting_at(row)->key) != 0)) row++;
    const sonde_plan_setting *setting = sonde_plan_setting_at(row);
    if (!setting || (!everywhere && (!setting->by_site || given.site >= groups)))
      return sonde_fail(error, SONDE_BAD_INPUT, "constraint %zu has a key or a site that does not exist; see sonde.h",
                        n + 1);
    if (!sonde_plan_setting_allows(setting, given.value))
      return sonde_fail(error, SONDE_BAD_INPUT, "'%s' is %g%s%s; give %s%s", setting->key, given.value,
                        everywhere ? "" : " at ", everywhere ? "" : names[given.site],
                        setting->whole ? "" : "a number ", setting->range ? setting->range : "that is finite");
    for (size_t g = everywhere ? 0 : given.site; g < (everywhere ? groups : given.site + 1); g++)
      table[row * groups + g] = given.value;
  }
  return SONDE_OK;
}

/* `fixed` is by group: its installed count where all of its candidates have one, and otherwise infinite. */
static void warn_of_closed(const sonde_plan_request *request, const char *const *names, const double *built_in,
                           sonde_listener listener)
{
  for (size_t n = 0; n < request->constraint_count; n++) {
    const sonde_constraint given = request->constraints[n];
    if (given.site == SONDE_EVERY_SITE || !(given.value > built_in[given.site] && isfinite(given.value))) continue;
    if (strcmp(given.key, "cap") != 0 && strcmp(given.key, "installed") != 0) continue;
    sonde_tell(listener,
               "the %s of %g at '%s' is not used, because the cache has installed that site, and it takes no more",
               given.key, given.value, names[given.site]);
    return;
  }
}

/* A site takes one sample at each of its candidates, unless it is said to take more. Without any cost it costs 1 or,
   where wells' schedules differ in their samples, 1 for each. */
static void set_costs(const sonde_constraints *c, const double *sample_costs, double *members)
{
  const double *wells = c->settings[sonde_well_number];
  double fewest = INFINITY, most = 0;
  for (size_t k = 0; k < c->candidate_count; k++) members[c->site_of[k]]++;
  for (size_t site = 0; site < c->count; site++) {
    if (c->samples[site] == 0) c->samples[site] = members[site];
    if (!isnan(wells[site]) && c->installed[site] == 0)
      fewest = fmin(fewest, c->samples[site]), most = fmax(most, c->samples[site]);
  }
  for (size_t site = 0; site < c->count; site++) {
    c->cost[site] += c->samples[site] * sample_costs[site];
    if (c->cost[site] == 0) c->cost[site] = !isnan(wells[site]) && fewest < most ? c->samples[site] : 1;
  }
}

sonde_status sonde_constraints_resolve(const sonde_plan_request *request, size_t K, const double *built_in,
                                       sonde_listener listener, sonde_pool *pool, sonde_constraints *c,
                                       sonde_error *error)
{
  const size_t *group_of = request->site_count ? request->site_of : NULL, groups = group_of ? request->site_count : K;
  const char **names = sonde_pool_take(pool, groups, 1, sizeof *names);
  sonde_site_suffix *numbers = sonde_pool_take(pool, groups, 1, sizeof *numbers);
  double *table = sonde_pool_doubles(pool, SETTINGS, groups), *values = sonde_pool_doubles(pool, SETTINGS, K);
  double *closed_at = sonde_pool_doubles(pool, groups, 1), *members = sonde_pool_doubles(pool, K, 1);
  *c = (sonde_constraints){0,
                           K,
                           sonde_pool_take(pool, K, 1, sizeof(size_t)),
                           sonde_pool_take(pool, K, 1, sizeof(char *)),
                           .cap = sonde_pool_doubles(pool, K, 1),
                           .drilling = sonde_pool_doubles(pool, K, 1),
                           sonde_pool_take(pool, K, 1, sizeof(bool)),
                           sonde_pool_take(pool, K, 1, sizeof(size_t))};
  if (pool->failed) return sonde_out_of_memory(error);
  if (request->site_count && !group_of) return sonde_fail(error, SONDE_BAD_INPUT, "the sites need their site_of");
  for (size_t g = 0; g < groups; g++) {
    snprintf(numbers[g].text, sizeof numbers->text, "site %zu", g + 1);
    names[g] = request->site_names ? request->site_names[g] : numbers[g].text;
  }
  SONDE_TRY(sonde_sites_split(K, groups, group_of, built_in, c->site_of, NULL, &c->count, error));
  SONDE_TRY(tabulate(request, groups, names, table, error));
  c->cost = values + COST * K, c->installed = values + INSTALLED * K, c->x = values + X * K, c->y = values + Y * K;
  for (size_t k = 0; k < K; k++) { /* What the problem has installed keeps its count, and takes no more. */
    const size_t site = c->site_of[k], g = group_of ? group_of[k] : k;
    const bool closed = built_in && built_in[k] > 0;
    for (size_t row = 0; row < SETTINGS; row++)
      values[row * K + site] = closed && (row == sonde_cap_number || row == sonde_forbidden_number)
                                   ? sonde_plan_setting_at(row)->fallback
                                   : table[row * groups + g];
    c->names[site] = names[g];
    c->cap[site] = closed ? 0 : INFINITY;
    if (closed) c->installed[site] = built_in[k];
    closed_at[g] = fmax(closed_at[g], closed ? built_in[k] : INFINITY);
  }
  warn_of_closed(request, names, closed_at, listener);
  for (size_t t = 0; t < SONDE_CONSTRAINT_TYPES; t++) c->settings[t] = values + t * K;
  c->samples = values + SAMPLES * K;
  set_costs(c, values + SAMPLE_COST * K, members);
  for (size_t t = 0; t < SONDE_CONSTRAINT_TYPES; t++)
    if (sonde_constraint_types[t]->prepare) SONDE_TRY(sonde_constraint_types[t]->prepare(c, c->settings[t], error));
  return sonde_constraints_check(c, error);
}

double *sonde_plan_design(const sonde_constraints *c, const double *plan, double *design)
{
  for (size_t k = 0; k < c->candidate_count; k++) design[k] = plan[c->site_of[k]] + c->installed[c->site_of[k]];
  return design;
}
