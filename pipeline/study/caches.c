#include "pipeline/study/caches.h"

#include <string.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/design/plans.h"
#include "pipeline/results/outcome.h"

const char *sonde_caches_path(sonde_study *study, const sonde_regime *regime)
{
  return regime->cache ? regime->cache : sonde_study_path(study, regime, "cache.h5");
}

sonde_digits sonde_caches_hash(const sonde_study *study, const sonde_regime *regime)
{
  sonde_digest digest = study->physics;
  sonde_digest_bytes(&digest, &regime->diffusivity, sizeof regime->diffusivity);
  return sonde_digest_finish(digest);
}

sonde_status sonde_caches_read(sonde_study *study, const sonde_regime *regime, sonde_pool *pool, sonde_cache *cache,
                               sonde_error *error)
{
  const char *path = sonde_caches_path(study, regime);
  if (access(path, F_OK) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s does not exist yet; `sonde simulate` or `sonde run` makes it", path);
  SONDE_TRY(sonde_cache_read(path, pool, cache, error));
  if (regime->cache) {
    cache->input_hash = NULL;
    cache->diagnostics = (sonde_diagnostics){0};
  }
  if (cache->input_hash && strcmp(cache->input_hash, sonde_caches_hash(study, regime).text) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s was made from other settings, mesh or points, or by an older Sonde; repeat the --set "
                      "options that made it, or renew it with `sonde simulate` or `sonde run`",
                      path);
  return SONDE_OK;
}

static sonde_digest digest_site(sonde_cache cache)
{
  sonde_digest digest = sonde_digest_start();
  cache.candidates.values = (double *)cache.samples.noise_std;
  cache.receptors.values = (double *)cache.samples.receptor_weights;
  sonde_digest_points(&digest, &cache.candidates);
  sonde_digest_points(&digest, &cache.receptors);
  return digest;
}

static sonde_status survey(sonde_study *study, const sonde_regime *regime, sonde_pool *pool, sonde_cache_facts *facts,
                           sonde_error *error)
{
  sonde_cache cache;
  SONDE_TRY(sonde_caches_read(study, regime, pool, &cache, error));
  *facts = (sonde_cache_facts){.bytes = sonde_digest_start(),
                               .site = digest_site(cache),
                               .simulated = cache.input_hash != NULL,
                               .sizes = sonde_cache_describe(&cache, &study->pool)};
  facts->has_fresh =
      facts->simulated && sonde_store_is_current(sonde_study_path(study, regime, "fresh.h5"), cache.input_hash);
  if (regime == study->config.regimes) {
    SONDE_TRY(sonde_outcome_check_size(&study->config, cache.candidates.count, error));
    SONDE_TRY(sonde_plans_check(study, &cache.candidates, error));
  }
  return sonde_digest_file(&facts->bytes, sonde_caches_path(study, regime), error);
}

sonde_status sonde_caches_survey(sonde_study *study, sonde_error *error)
{
  if (study->caches) return SONDE_OK;
  const sonde_regime *regimes = study->config.regimes;
  sonde_cache_facts *facts = sonde_pool_take(&study->pool, study->config.regime_count, 1, sizeof *facts);
  if (!facts) return sonde_out_of_memory(error);
  for (size_t i = 0; i < study->config.regime_count; i++) {
    sonde_pool pool = {0};
    const sonde_status status = survey(study, &regimes[i], &pool, &facts[i], error);
    sonde_pool_release(&pool);
    SONDE_TRY(status);
    if (facts[i].site.state != facts[0].site.state)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s has other candidates, noise levels or receptors than %s; regimes share them, so give it a "
                        "study of its own",
                        sonde_caches_path(study, &regimes[i]), sonde_caches_path(study, &regimes[0]));
  }
  study->caches = facts;
  return SONDE_OK;
}
