#include "pipeline/io/sites.h"

#include <stdlib.h>
#include <string.h>

#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

typedef struct {
  const char *site;
  double installed;
  size_t candidate;
} reading;

static int compare(const void *first, const void *second)
{
  const reading *a = first, *b = second;
  const int order = sonde_names_compare(a->site, b->site);
  if (order) return order;
  if (a->installed != b->installed) return a->installed < b->installed ? -1 : 1;
  return a->candidate < b->candidate ? -1 : 1;
}

/* Gives each candidate the first one of its site, and that one the site's name. */
static void find_leaders(size_t count, reading *readings, sonde_pool *pool, size_t *leaders, const char **names)
{
  qsort(readings, count, sizeof *readings, compare);
  for (const reading *r = readings; r < readings + count; r++) {
    const bool recurs = r > readings && !sonde_names_compare(r->site, r[-1].site);
    leaders[r->candidate] = recurs && r->installed == r[-1].installed ? leaders[r[-1].candidate] : r->candidate;
    names[r->candidate] = !recurs ? r->site
                                  : sonde_text_format(pool, r->installed > 1 ? "%s (%g installed)" : "%s (installed)",
                                                      r->site, r->installed);
  }
}

sonde_status sonde_sites_gather(const sonde_points *candidates, const double *installed, sonde_pool *pool,
                                sonde_site_list *sites, sonde_error *error)
{
  const size_t K = candidates->count, dimension = candidates->dimension;
  reading *readings = sonde_pool_take(pool, K, 1, sizeof *readings);
  *sites = (sonde_site_list){{.dimension = dimension,
                              .names = sonde_pool_take(pool, K, 1, sizeof(char *)),
                              .coordinates = candidates->coordinates ? sonde_pool_doubles(pool, K, dimension) : NULL,
                              .values = sonde_pool_doubles(pool, K, 1)},
                             sonde_pool_take(pool, K, 1, sizeof(size_t)),
                             candidates->sites != NULL};
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < K; k++)
    readings[k] =
        (reading){candidates->sites ? candidates->sites[k] : candidates->names[k], installed ? installed[k] : 0, k};
  sonde_points *points = &sites->points;
  find_leaders(K, readings, pool, sites->of, points->names);
  for (size_t k = 0; k < K; k++) {
    if (sites->grouped && sites->of[k] != k) {
      sites->of[k] = sites->of[sites->of[k]];
      continue;
    }
    const size_t site = sites->of[k] = points->count++;
    points->names[site] = sites->grouped ? points->names[k] : candidates->names[k];
    points->values[site] = installed ? installed[k] : 0;
    if (points->coordinates && candidates->coordinates)
      memcpy(points->coordinates + site * dimension, candidates->coordinates + k * dimension,
             dimension * sizeof(double));
  }
  if (!sites->grouped) points->times = candidates->times, points->layers = candidates->layers;
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}
