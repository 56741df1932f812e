/* The caches of a study's regimes. Every call is local. */
#pragma once

#include "pipeline/study/study.h"

/* Where a regime's cache is: in its folder, unless the config names one. */
const char *sonde_caches_path(sonde_study *study, const sonde_regime *regime);

/* The fingerprint of all that goes into a regime's cache. */
sonde_digits sonde_caches_hash(const sonde_study *study, const sonde_regime *regime);

/* Refuses a cache that Sonde made from other inputs. One that the config names is taken as samples alone, whoever made
   it. */
sonde_status sonde_caches_read(sonde_study *study, const sonde_regime *regime, sonde_pool *pool, sonde_cache *cache,
                               sonde_error *error);

/* What is remembered of a cache, so that only one need be held at a time. */
typedef struct sonde_cache_facts {
  sonde_digest bytes, site; /* of the file, and of its points and noise levels */
  bool simulated;           /* by this study */
  bool has_fresh;           /* a second cache, of independent samples, stands beside it */
  const char *sizes;        /* in a line for the user */
} sonde_cache_facts;

/* Reads every cache, once in a run. Refuses them unless they share their points and noise levels, and those suit the
   design settings and the deployment. */
sonde_status sonde_caches_survey(sonde_study *study, sonde_error *error);

/* After the survey. */
static inline const sonde_cache_facts *sonde_caches_facts(const sonde_study *study, const sonde_regime *regime)
{
  return &study->caches[regime - study->config.regimes];
}
