/* The caches of a study's regimes. Every call is local. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/study/inputs.h"
#include "pipeline/study/workspace.h"

/* What is known of a regime's cache, so that only one need be held at a time. A study has an array of them. */
typedef struct {
  const sonde_inputs *inputs;
  const sonde_regime *regime;
  const char *path, *fresh, *fields; /* of the cache, of a second one with independent samples, and of the field file */
  sonde_digits hash;                 /* of all that goes into those three */
  sonde_digits earlier_hash;         /* the same under the release before the study's correction */
  sonde_digest realization;          /* of all that goes into one realisation, but for its own files */
  size_t realization_count;
  const char *realizations;        /* their folder */
  const char *correction;          /* see sonde_inputs */
  const char *crs;                 /* the config's or, after sonde_caches_inspect(), the cache's; or NULL */
  const char *designs, *posterior; /* the paths of what the design stage makes of them */

  /* Set by sonde_caches_inspect(). */
  const char *sizes;        /* in a line for the user; NULL until then */
  sonde_digest bytes, site; /* of the file with the campaign, and of its points and noise levels */
  bool has_fresh, has_fields;
  bool unaudited;       /* it was made on a model's flow by Sonde 0.2.0, which misread some */
  const char *columns;  /* see sonde_campaign_columns() */
  const char *outdated; /* a warning, where the cache was made before the correction; or NULL */
  sonde_texts warnings; /* the physics' own */
  sonde_points candidates;
} sonde_cache_entry;

sonde_status sonde_caches_list(const sonde_inputs *inputs, const sonde_workspace *workspace,
                               sonde_cache_entry **entries, sonde_error *error);

/* Whether its cache is put together from jobs, in place of one forward map. It then has no second cache. */
static inline bool sonde_caches_are_pooled(const sonde_cache_entry *entry)
{
  return entry->realization_count > 1 || entry->inputs->config.leaks;
}

/* Refuses a cache that Sonde made from other inputs, but not an outdated one. One that the config names is taken as
 * samples alone. It gets the study's campaign. */
sonde_status sonde_caches_read(const sonde_cache_entry *entry, sonde_pool *pool, sonde_cache *cache,
                               sonde_error *error);

/* Whether all three files are sound, come from these inputs and are not outdated. If so, the entry has been inspected.
 */
bool sonde_caches_are_current(sonde_cache_entry *entry, sonde_pool *pool);

/* Gives both simulated caches the study's instruments and thresholds, for the commands that read one alone. */
sonde_status sonde_caches_amend(sonde_cache_entry *entry, sonde_error *error);

/* Reads and hashes the caches that have not been. Refuses them unless they share their points and noise levels. */
sonde_status sonde_caches_inspect(size_t count, sonde_cache_entry *entries, sonde_pool *pool, sonde_error *error);
