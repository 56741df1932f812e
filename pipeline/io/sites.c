#include "pipeline/io/sites.h"

#include <stdlib.h>
#include <string.h>

#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef struct {
  const char *name;
  double interval;
  size_t candidate;
} key;

static int compare_keys(const void *left, const void *right)
{
  const key *a = left, *b = right;
  const int order = sonde_names_compare(a->name, b->name);
  return order ? order : (a->interval > b->interval) - (a->interval < b->interval);
}

/* Gives candidates the same number, below their count, where their sites have the same name and any intervals agree. */
static size_t *number_sites(const sonde_points *candidates, const double *intervals, sonde_pool *pool)
{
  key *sorted = sonde_pool_take(pool, candidates->count, 1, sizeof *sorted);
  size_t *groups = sonde_pool_take(pool, candidates->count, 1, sizeof *groups);
  if (pool->failed) return NULL;
  for (size_t k = 0; k < candidates->count; k++)
    sorted[k] = (key){candidates->sites[k], intervals ? intervals[k] : 0, k};
  qsort(sorted, candidates->count, sizeof *sorted, compare_keys);
  for (size_t i = 1, group = 0; i < candidates->count; i++)
    groups[sorted[i].candidate] = group += compare_keys(&sorted[i - 1], &sorted[i]) != 0;
  return groups;
}

static sonde_status list_wells(const sonde_points *candidates, sonde_pool *pool, sonde_site_list *sites,
                               sonde_error *error)
{
  const size_t S = sites->points.count,
               *groups = candidates->sites && candidates->intervals ? number_sites(candidates, NULL, pool) : NULL;
  size_t *places = sonde_pool_take(pool, candidates->count, 1, sizeof *places); /* by group, from 1 */
  sites->well_of = sonde_pool_take(pool, S, 1, sizeof *sites->well_of);
  sites->wells = (sonde_points){.names = sonde_pool_take(pool, S, 1, sizeof(char *))};
  bool several = false;
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; groups && k < candidates->count; k++)
    several |= candidates->intervals[k] > 0 && candidates->intervals[k] != *candidates->intervals;
  for (size_t site = 0; site < S; site++) {
    const size_t k = sites->first[site];
    size_t *place = &places[groups ? groups[k] : site];
    if (!*place)
      sites->wells.names[sites->wells.count] = groups ? candidates->sites[k] : sites->points.names[site],
      *place = ++sites->wells.count;
    sites->well_of[site] = *place - 1;
    if (groups && several && candidates->intervals[k] > 0)
      sites->points.names[site] =
          sonde_text_format(pool, "%s every %.10g", candidates->sites[k], candidates->intervals[k]);
  }
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

sonde_status sonde_sites_gather(const sonde_points *candidates, const double *installed, sonde_pool *pool,
                                sonde_site_list *sites, sonde_error *error)
{
  const size_t K = candidates->count, dimension = candidates->dimension;
  const size_t *groups = candidates->sites ? number_sites(candidates, candidates->intervals, pool) : NULL;
  sonde_site_suffix *suffixes = sonde_pool_take(pool, K, 1, sizeof *suffixes);
  sonde_points *points = &sites->points;
  *sites = (sonde_site_list){{.dimension = dimension,
                              .names = sonde_pool_take(pool, K, 1, sizeof(char *)),
                              .coordinates = candidates->coordinates ? sonde_pool_doubles(pool, K, dimension) : NULL},
                             K,
                             installed,
                             sonde_pool_take(pool, K, 1, sizeof(size_t)),
                             sonde_pool_take(pool, K, 1, sizeof(size_t)),
                             .candidates = candidates,
                             .grouped = candidates->sites != NULL};
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_sites_split(K, K, groups, installed, sites->of, suffixes, &points->count, error));
  for (size_t k = 0; k < K; k++) {
    const size_t site = sites->of[k];
    if (points->names[site]) continue;
    sites->first[site] = k;
    if (candidates->intervals && installed && installed[k] > 0) strcpy(suffixes[site].text, " (read)");
    points->names[site] = candidates->sites ? sonde_text_format(pool, "%s%s", candidates->sites[k], suffixes[site].text)
                                            : candidates->names[k];
    if (points->coordinates && candidates->coordinates)
      memcpy(points->coordinates + site * dimension, candidates->coordinates + k * dimension,
             dimension * sizeof(double));
  }
  if (!sites->grouped) points->times = candidates->times, points->layers = candidates->layers;
  return list_wells(candidates, pool, sites, error);
}
