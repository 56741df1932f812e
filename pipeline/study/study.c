#include "pipeline/study/study.h"

#include <string.h>
#include <unistd.h>

#include "oed/kernel/kernel.h"
#include "pipeline/cache/store.h"
#include "pipeline/io/folder.h"
#include "pipeline/io/output.h"

static sonde_status read_points(sonde_study *study, sonde_error *error)
{
  const sonde_config *config = &study->config;
  if (config->candidates.file)
    SONDE_TRY(sonde_points_read(config->candidates.file, "noise_std", false, &study->pool, &study->candidates, error));
  if (config->receptors.file)
    SONDE_TRY(sonde_points_read(config->receptors.file, "weight", true, &study->pool, &study->receptors, error));
  if (!study->candidates.values && config->candidates.noise_std == 0)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: candidates.noise_std is missing; give the standard deviation of one measurement's error",
                      config->path);

  const size_t points =
      study->candidates.count + config->candidates.count + study->receptors.count + config->receptors.count;
  const size_t samples = sonde_max(config->samples.outer, config->samples.inner);
  if (samples > SONDE_STORE_MAX_VALUES / sonde_max(points, config->source.terms))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: %zu samples of %zu points and %zu terms are over the limit of 5e8 values; use fewer",
                      config->path, samples, points, config->source.terms);
  return SONDE_OK;
}

static sonde_status digest_physics(sonde_study *study, sonde_error *error)
{
  study->flow = sonde_digest_start();
  sonde_digest_text(&study->flow, SONDE_PHYSICS_REVISION);
  SONDE_TRY(sonde_digest_mesh(&study->flow, study->config.mesh.file, error));
  study->physics = study->flow;
  SONDE_TRY(sonde_study_digest_settings(study, SONDE_PART_FLOW, &study->flow, error));
  SONDE_TRY(sonde_study_digest_settings(study, SONDE_PART_PHYSICS, &study->physics, error));
  sonde_digest_points(&study->physics, &study->candidates);
  sonde_digest_points(&study->physics, &study->receptors);
  return SONDE_OK;
}

/* A kernel that this processor lacks is refused before any work is done. */
static sonde_status choose_kernel(sonde_study *study, sonde_error *error)
{
  const sonde_kernel *kernel;
  SONDE_TRY(sonde_kernel_choose(study->request.kernel, &kernel, error));
  study->kernel = kernel ? kernel->name : "plain";
  return SONDE_OK;
}

static const char *default_folder(const char *config, sonde_pool *pool)
{
  const char *name = sonde_path_name(config), *dot = strrchr(name, '.');
  return sonde_text_format(pool, "out/%.*s", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
}

sonde_status sonde_study_open(sonde_team *team, const sonde_request *request, sonde_study *study, sonde_error *error)
{
  *study = (sonde_study){.team = team, .request = *request, .lock = -1};
  if (!request->folder) study->request.folder = default_folder(request->config, &study->pool);
  SONDE_TRY(sonde_config_read(request->config, request->overrides, &study->pool, &study->config, error));
  if (!study->config.imported) {
    SONDE_TRY(read_points(study, error));
    SONDE_TRY(digest_physics(study, error));
  }
  SONDE_TRY(choose_kernel(study, error));
  if (team->rank == 0 && request->writes && access(study->request.folder, F_OK) == 0)
    SONDE_TRY(sonde_folder_lock(study->request.folder, &study->lock, error));
  return sonde_team_agree(team, SONDE_OK, error);
}

void sonde_study_close(sonde_study *study)
{
  if (study->lock >= 0) close(study->lock);
  sonde_pool_release(&study->pool);
}

const char *sonde_study_path(sonde_study *study, const sonde_regime *regime, const char *file)
{
  return sonde_text_format(&study->pool, "%s/%s%s%s", study->request.folder, regime ? regime->name : "",
                           regime ? "/" : "", file);
}

sonde_status sonde_study_digest_settings(sonde_study *study, unsigned parts, sonde_digest *digest, sonde_error *error)
{
  const char *settings;
  SONDE_TRY(sonde_config_format(&study->config, parts, &study->pool, &settings, error));
  sonde_digest_text(digest, settings);
  if (parts & (SONDE_PART_DESIGN | SONDE_PART_DEPLOYMENT)) {
    sonde_digest_text(digest, SONDE_DESIGN_REVISION);
    sonde_digest_bytes(digest, &study->config.samples.seed, sizeof study->config.samples.seed);
  }
  return SONDE_OK;
}

static sonde_status write_folders(sonde_study *study, sonde_error *error)
{
  const sonde_config *config = &study->config;
  const char *yaml;
  SONDE_TRY(sonde_folder_create(study->request.folder, error));
  if (study->lock < 0) SONDE_TRY(sonde_folder_lock(study->request.folder, &study->lock, error));
  sonde_folder_remove_files(study->request.folder, SONDE_PARTIAL); /* which a killed run has left */
  sonde_folder_remove_files(sonde_study_path(study, NULL, "figures"), SONDE_PARTIAL);
  for (size_t i = 0; i < config->regime_count; i++) {
    const char *folder = sonde_study_path(study, NULL, config->regimes[i].name);
    SONDE_TRY(sonde_folder_create(folder, error));
    sonde_folder_remove_files(folder, SONDE_PARTIAL);
  }
  SONDE_TRY(sonde_config_format(config, SONDE_PART_ALL, &study->pool, &yaml, error));
  yaml = sonde_text_format(&study->pool, "# Every setting of this study, by Sonde %s. `sonde run` repeats it.\n%s",
                           SONDE_VERSION, yaml);
  if (study->pool.failed) return sonde_out_of_memory(error);
  return sonde_file_write(sonde_study_path(study, NULL, "config.resolved.yaml"), yaml, strlen(yaml), error);
}

sonde_status sonde_study_begin_output(sonde_study *study, sonde_error *error)
{
  SONDE_TRY(sonde_team_agree(study->team, SONDE_OK, error));
  return sonde_team_agree(study->team, study->team->rank == 0 ? write_folders(study, error) : SONDE_OK, error);
}

sonde_status sonde_stage_run(sonde_study *study, sonde_error *error)
{
  if (!study->config.imported) SONDE_TRY(sonde_stage_simulate(study, error));
  SONDE_TRY(sonde_stage_design(study, error));
  return sonde_stage_export(study, error);
}
