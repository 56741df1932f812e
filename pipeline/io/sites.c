#include "pipeline/io/sites.h"

#include <stdlib.h>
#include <string.h>

#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

static int by_name(const void *first, const void *second)
{
  return sonde_names_compare(**(const char *const *const *)first, **(const char *const *const *)second);
}

/* Gives candidates whose sites have the same name the same number, below their count. */
static size_t *number_sites(const sonde_points *candidates, sonde_pool *pool)
{
  const char *const **sorted = sonde_pool_take(pool, candidates->count, 1, sizeof *sorted);
  size_t *groups = sonde_pool_take(pool, candidates->count, 1, sizeof *groups);
  if (pool->failed) return NULL;
  for (size_t k = 0; k < candidates->count; k++) sorted[k] = &candidates->sites[k];
  qsort(sorted, candidates->count, sizeof *sorted, by_name);
  for (size_t i = 1, group = 0; i < candidates->count; i++)
    groups[sorted[i] - candidates->sites] = group += by_name(&sorted[i - 1], &sorted[i]) != 0;
  return groups;
}

sonde_status sonde_sites_gather(const sonde_points *candidates, const double *installed, sonde_pool *pool,
                                sonde_site_list *sites, sonde_error *error)
{
  const size_t K = candidates->count, dimension = candidates->dimension;
  const size_t *groups = candidates->sites ? number_sites(candidates, pool) : NULL;
  sonde_site_suffix *suffixes = sonde_pool_take(pool, K, 1, sizeof *suffixes);
  sonde_points *points = &sites->points;
  *sites = (sonde_site_list){{.dimension = dimension,
                              .names = sonde_pool_take(pool, K, 1, sizeof(char *)),
                              .coordinates = candidates->coordinates ? sonde_pool_doubles(pool, K, dimension) : NULL},
                             K,
                             installed,
                             sonde_pool_take(pool, K, 1, sizeof(size_t)),
                             candidates->sites != NULL};
  if (pool->failed) return sonde_out_of_memory(error);
  SONDE_TRY(sonde_sites_split(K, K, groups, installed, sites->of, suffixes, &points->count, error));
  for (size_t k = 0; k < K; k++) {
    const size_t site = sites->of[k];
    if (points->names[site]) continue;
    points->names[site] = candidates->sites ? sonde_text_format(pool, "%s%s", candidates->sites[k], suffixes[site].text)
                                            : candidates->names[k];
    if (points->coordinates && candidates->coordinates)
      memcpy(points->coordinates + site * dimension, candidates->coordinates + k * dimension,
             dimension * sizeof(double));
  }
  if (!sites->grouped) points->times = candidates->times, points->layers = candidates->layers;
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
