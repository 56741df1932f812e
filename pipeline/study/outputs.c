#include "pipeline/study/outputs.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline/cache/store.h"
#include "pipeline/config/schema.h"
#include "pipeline/io/input.h"
#include "pipeline/io/json.h"
#include "pipeline/io/output.h"
#include "pipeline/io/text.h"
#include "pipeline/jobs/journal.h"

static const char *const of_study[] = {"flow.h5",           "results.json",   "plans.json",         "view.py",
                                       "report.html",       "joint_plan.csv", "joint_plan.geojson", "joint_plan.gpkg",
                                       "joint_schedule.csv"};

/* A study that names its caches does not write the first. */
static const char *const of_regime[] = {"cache.h5",
                                        "fresh.h5",
                                        "fields.h5",
                                        "designs.h5",
                                        "posterior.h5",
                                        "fields.vtu",
                                        "sensors.vtp",
                                        "receptors.vtp",
                                        "designs.csv",
                                        "designs.geojson",
                                        "cross_evaluation.csv",
                                        "bootstrap.csv",
                                        "random_designs.csv",
                                        "rounded.csv",
                                        "worth.csv",
                                        "numerical_error.csv",
                                        "plan.csv",
                                        "plan.geojson",
                                        "budget_curve.csv",
                                        "spreads.csv",
                                        "site_worth.csv",
                                        "leaks.vtp",
                                        "missed.csv",
                                        "failures.csv",
                                        "schedule.csv",
                                        "plan.gpkg",
                                        "forecast.csv",
                                        "reading_fit.csv"};

bool sonde_is_same_file(const char *path, const char *other)
{
  struct stat a, b;
  return other && stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* The key that names the file, or NULL. */
static const sonde_key *key_reading(const sonde_config *config, const char *path)
{
  SONDE_SCRATCH(pool);
  if (access(path, F_OK) != 0) return NULL;
  for (const sonde_key *key = sonde_keys; key < SONDE_KEYS_END; key++)
    for (size_t r = 0; key->type == SONDE_KEY_PATH && r < config->regime_count; r++) {
      const char *input = sonde_key_path(key, config, r);
      if (input && sonde_is_same_file(path, sonde_path_without_sheet(input, &pool, &(const char *){0}))) return key;
    }
  return NULL;
}

static sonde_status check_output(const sonde_config *config, const char *path, sonde_error *error)
{
  const sonde_key *key = key_reading(config, path);
  if (!key) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s is the input %s.%s, but this run would write a file of that name; copy it out of the output "
                    "folder and name the copy, or choose another folder with -o",
                    path, key->section, key->name);
}

sonde_status sonde_outputs_check(const char *folder, const sonde_config *config, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  for (size_t i = 0; i < SONDE_LENGTH(of_study); i++)
    SONDE_TRY(check_output(config, sonde_text_format(&pool, "%s/%s", folder, of_study[i]), error));
  for (size_t r = 0; r < config->regime_count; r++)
    for (size_t i = config->imported; i < SONDE_LENGTH(of_regime); i++)
      SONDE_TRY(check_output(
          config, sonde_text_format(&pool, "%s/%s/%s", folder, config->regimes[r].name, of_regime[i]), error));
  return SONDE_OK;
}

/* Only the HDF5 files of a stage have a fingerprint. */
static bool is_of_stage(const char *path, sonde_pool *pool)
{
  sonde_store store;
  if (sonde_store_open(path, &store, NULL) != SONDE_OK) return false;
  const bool found = sonde_store_text_attribute(&store, "input_hash", pool) != NULL;
  sonde_store_close(&store);
  return found;
}

static void remove_regime(const char *folder, const sonde_config *config)
{
  SONDE_SCRATCH(pool);
  const char *cache = sonde_text_format(&pool, "%s/cache.h5", folder);
  const bool simulated = is_of_stage(cache, &pool);
  if (!simulated && !is_of_stage(sonde_text_format(&pool, "%s/designs.h5", folder), &pool)) return;
  if (key_reading(config, cache)) return;
  for (size_t i = !simulated; i < SONDE_LENGTH(of_regime); i++) {
    const char *path = sonde_text_format(&pool, "%s/%s", folder, of_regime[i]);
    if (!key_reading(config, path)) sonde_output_remove(path);
  }
  sonde_journal_discard(sonde_text_format(&pool, "%s/.journal", folder));
  sonde_journal_discard(sonde_text_format(&pool, "%s/realizations", folder));
  fprintf(stderr, "%s: removed the results of this regime, which the study no longer has\n", folder);
  rmdir(folder);
}

/* The last results.json says which regimes were the study's, so that a folder which the user has copied stays. */
void sonde_outputs_prune(const char *folder, const sonde_config *config)
{
  SONDE_SCRATCH(pool);
  json_t *results = json_load_file(sonde_text_format(&pool, "%s/results.json", folder), 0, NULL);
  const json_t *regimes = json_object_get(results, "regimes");
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    const char *name = sonde_json_text_at(json_array_get(regimes, i), "name");
    const char *path = sonde_text_format(&pool, "%s/%s", folder, name);
    bool kept = !*name || *name == '.' || strchr(name, '/');
    for (size_t r = 0; r < config->regime_count; r++)
      kept |= sonde_is_same_file(path, sonde_text_format(&pool, "%s/%s", folder, config->regimes[r].name));
    if (!kept) remove_regime(path, config);
  }
  json_decref(results);
}
