#include "pipeline/study/caches.h"

#include <string.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/study/campaign.h"
#include "pipeline/study/corrections.h"

/* A regime's own text tells which of its numbers are uncertain. */
static sonde_status digest_realizations(const sonde_inputs *inputs, size_t index, sonde_digest *all, sonde_digest *one,
                                        sonde_error *error)
{
  sonde_config own = inputs->config;
  own.regimes += index, own.regime_count = 1;
  *one = inputs->realization;
  if (own.calibrated) sonde_digest_regime(one, inputs, index);
  SONDE_TRY(sonde_digest_settings(one, &own, SONDE_PART_REGIMES, error));
  if (sonde_config_realizations(&own, own.regimes) > 1) sonde_digest_bytes(all, one, sizeof *one);
  for (size_t i = 1; i < own.regimes->flow.realizations.count; i++) {
    SONDE_SCRATCH(pool);
    const sonde_flow_config flow = sonde_flow_of_realization(own.regimes->flow, i, &pool);
    SONDE_TRY(sonde_digest_flow_files(all, &flow, error));
  }
  return SONDE_OK;
}

sonde_status sonde_caches_list(const sonde_inputs *inputs, const sonde_workspace *workspace,
                               sonde_cache_entry **entries, sonde_error *error)
{
  *entries = sonde_pool_take(workspace->pool, inputs->config.regime_count, 1, sizeof **entries);
  for (size_t i = 0; *entries && i < inputs->config.regime_count; i++) {
    const sonde_regime *regime = &inputs->config.regimes[i];
    sonde_digest digest = inputs->physics;
    sonde_digest_bytes(&digest, &regime->diffusivity, sizeof regime->diffusivity);
    if (inputs->config.calibrated) sonde_digest_regime(&digest, inputs, i);
    sonde_digest realization = {0};
    if (!inputs->config.imported) SONDE_TRY(digest_realizations(inputs, i, &digest, &realization, error));
    const sonde_digits earlier_hash = sonde_digest_finish(digest);
    if (inputs->correction) sonde_digest_text(&digest, "corrected");
    (*entries)[i] =
        (sonde_cache_entry){.inputs = inputs,
                            .regime = regime,
                            .path = regime->cache ? regime->cache : sonde_workspace_path(workspace, regime, "cache.h5"),
                            .fresh = sonde_workspace_path(workspace, regime, "fresh.h5"),
                            .fields = sonde_workspace_path(workspace, regime, "fields.h5"),
                            .hash = sonde_digest_finish(digest),
                            .earlier_hash = earlier_hash,
                            .realization = realization,
                            .realization_count = sonde_config_realizations(&inputs->config, regime),
                            .realizations = sonde_workspace_path(workspace, regime, "realizations"),
                            .correction = inputs->correction,
                            .crs = inputs->config.flow.crs,
                            .designs = sonde_workspace_path(workspace, regime, "designs.h5"),
                            .posterior = sonde_workspace_path(workspace, regime, "posterior.h5")};
  }
  return workspace->pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status read_own(const sonde_cache_entry *entry, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  const char *path = entry->path;
  if (access(path, F_OK) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s does not exist yet; `sonde simulate` or `sonde run` makes it", path);
  SONDE_TRY(sonde_cache_read(path, pool, cache, error));
  if (entry->regime->cache) {
    cache->input_hash = NULL;
    cache->diagnostics = (sonde_diagnostics){0};
  }
  if (cache->input_hash && strcmp(cache->input_hash, entry->hash.text) != 0 &&
      strcmp(cache->input_hash, entry->earlier_hash.text) != 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s was made from other settings, mesh or points, or by an older Sonde; repeat the --set "
                      "options that made it, or renew it with `sonde simulate` or `sonde run`",
                      path);
  return SONDE_OK;
}

sonde_status sonde_caches_read(const sonde_cache_entry *entry, sonde_pool *pool, sonde_cache *cache, sonde_error *error)
{
  SONDE_TRY(read_own(entry, pool, cache, error));
  return sonde_campaign_apply(entry->inputs, pool, cache, error);
}

static sonde_status amend(sonde_cache_entry *entry, const char *path, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  sonde_digest stored = sonde_digest_start(), wanted = stored;
  sonde_cache cache;
  SONDE_TRY(sonde_cache_read(path, &pool, &cache, error));
  sonde_digest_campaign(&stored, &cache);
  SONDE_TRY(sonde_campaign_apply(entry->inputs, &pool, &cache, error));
  cache.readings.count = 0;
  sonde_digest_campaign(&wanted, &cache);
  if (stored.state == wanted.state) return SONDE_OK;
  entry->sizes = NULL;
  return sonde_cache_amend(path, &cache.candidates, &cache.receptors, error);
}

sonde_status sonde_caches_amend(sonde_cache_entry *entry, sonde_error *error)
{
  if (entry->has_fresh) SONDE_TRY(amend(entry, entry->fresh, error));
  return amend(entry, entry->path, error);
}

static sonde_digest digest_site(sonde_cache cache)
{
  sonde_digest digest = sonde_digest_start();
  cache.candidates.values = (double *)cache.samples.noise_std;
  cache.receptors.values = (double *)cache.samples.receptor_weights;
  sonde_digest_points(&digest, &cache.candidates);
  sonde_digest_points(&digest, &cache.receptors);
  if (cache.installed) sonde_digest_bytes(&digest, cache.installed, cache.candidates.count * sizeof(double));
  return digest;
}

static void note_facts(const sonde_cache *cache, sonde_pool *pool, sonde_cache_entry *entry)
{
  const char *hash = cache->input_hash;
  const size_t count = cache->diagnostics.warning_count;
  entry->sizes = sonde_cache_describe(cache, pool);
  entry->site = digest_site(*cache);
  entry->candidates = (sonde_points){.count = cache->candidates.count};
  entry->has_fresh = hash && sonde_store_is_current(entry->fresh, hash);
  entry->has_fields = hash && sonde_store_is_current(entry->fields, hash);
  entry->warnings = (sonde_texts){count, sonde_pool_take(pool, count, 1, sizeof(char *))};
  for (size_t i = 0; i < count && entry->warnings.items; i++)
    entry->warnings.items[i] = sonde_text_format(pool, "%s", cache->diagnostics.warnings[i]);
  if (!entry->crs && cache->crs) entry->crs = sonde_text_format(pool, "%s", cache->crs);
  entry->unaudited = entry->inputs->config.calibrated && !cache->diagnostics.term_count;
  entry->outdated = NULL;
  if (hash && strcmp(hash, entry->hash.text) != 0)
    entry->outdated = sonde_text_format(
        pool, "these samples come from an earlier Sonde, which %s; `sonde run` makes them again", entry->correction);
}

/* *sound is whether the file is, whatever may be wrong with the campaign. */
static sonde_status inspect(sonde_cache_entry *entry, sonde_pool *pool, bool *sound, sonde_error *error)
{
  sonde_pool scratch = {0};
  sonde_cache cache;
  sonde_status status = read_own(entry, &scratch, &cache, error);
  *sound = status == SONDE_OK;
  entry->bytes = sonde_digest_start();
  if (*sound) note_facts(&cache, pool, entry);
  if (*sound) status = sonde_campaign_apply(entry->inputs, &scratch, &cache, error);
  if (status == SONDE_OK) sonde_digest_campaign(&entry->bytes, &cache);
  if (status == SONDE_OK) entry->columns = sonde_campaign_columns(entry->inputs, &cache, pool);
  if (status == SONDE_OK && sonde_estimates_were_corrected(&cache)) sonde_digest_text(&entry->bytes, "corrected");
  if (status != SONDE_OK) entry->sizes = NULL;
  sonde_pool_release(&scratch);
  SONDE_TRY(pool->failed ? sonde_out_of_memory(error) : status);
  SONDE_TRY(sonde_cache_read_candidates(entry->path, pool, &entry->candidates, error));
  return sonde_digest_file(&entry->bytes, entry->path, error);
}

bool sonde_caches_are_current(sonde_cache_entry *entry, sonde_pool *pool)
{
  bool sound;
  (void)inspect(entry, pool, &sound, &(sonde_error){0});
  const bool current = sound && (entry->has_fresh || sonde_caches_are_pooled(entry)) && entry->has_fields &&
                       !entry->outdated && sonde_store_is_current(entry->path, entry->hash.text);
  if (!current) entry->sizes = NULL;
  return current;
}

sonde_status sonde_caches_inspect(size_t count, sonde_cache_entry *entries, sonde_pool *pool, sonde_error *error)
{
  for (sonde_cache_entry *entry = entries; entry < entries + count; entry++) {
    if (!entry->sizes) SONDE_TRY(inspect(entry, pool, &(bool){0}, error));
    if (entry->site.state != entries->site.state)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s has other candidates, noise levels or receptors than %s; regimes share them, so give it a "
                        "study of its own",
                        entry->path, entries->path);
  }
  return SONDE_OK;
}
