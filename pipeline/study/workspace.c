#include "pipeline/study/workspace.h"

#include <string.h>

#include "pipeline/io/folder.h"
#include "pipeline/io/output.h"
#include "pipeline/io/text.h"
#include "pipeline/study/outputs.h"

const char *sonde_workspace_path(const sonde_workspace *workspace, const sonde_regime *regime, const char *file)
{
  return sonde_text_format(workspace->pool, "%s/%s%s%s", workspace->folder, regime ? regime->name : "",
                           regime ? "/" : "", file);
}

static sonde_status write_folders(sonde_workspace *workspace, const sonde_config *config, sonde_error *error)
{
  const char *yaml;
  SONDE_TRY(sonde_folder_create(workspace->folder, error));
  if (workspace->lock < 0) SONDE_TRY(sonde_folder_lock(workspace->folder, &workspace->lock, error));
  sonde_folder_remove_files(workspace->folder, SONDE_PARTIAL); /* which a killed run has left */
  sonde_folder_remove_files(sonde_workspace_path(workspace, NULL, "figures"), SONDE_PARTIAL);
  for (size_t i = 0; i < config->regime_count; i++) {
    const char *folder = sonde_workspace_path(workspace, NULL, config->regimes[i].name);
    SONDE_TRY(sonde_folder_create(folder, error));
    sonde_folder_remove_files(folder, SONDE_PARTIAL);
  }
  const char *resolved = sonde_workspace_path(workspace, NULL, "config.resolved.yaml");
  if (sonde_is_same_file(resolved, config->path)) return SONDE_OK;
  SONDE_TRY(sonde_config_format(config, SONDE_PART_ALL, workspace->pool, &yaml, error));
  yaml = sonde_text_format(workspace->pool, "# Every setting of this study, by Sonde %s. `sonde run` repeats it.\n%s",
                           SONDE_VERSION, yaml);
  if (workspace->pool->failed) return sonde_out_of_memory(error);
  return sonde_file_write(resolved, yaml, strlen(yaml), error);
}

sonde_status sonde_workspace_begin(sonde_workspace *workspace, sonde_team *team, const sonde_config *config,
                                   sonde_error *error)
{
  SONDE_TRY(sonde_team_agree(team, SONDE_OK, error));
  return sonde_team_agree(team, team->rank == 0 ? write_folders(workspace, config, error) : SONDE_OK, error);
}
