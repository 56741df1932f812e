/* The commands on a config: they open a study, and run its stages in turn. */
#include <string.h>
#include <unistd.h>

#include "oed/kernel/kernel.h"
#include "pipeline/cli/commands.h"
#include "pipeline/design/constraints.h"
#include "pipeline/design/design.h"
#include "pipeline/export/export.h"
#include "pipeline/io/folder.h"
#include "pipeline/results/warnings.h"
#include "pipeline/simulate/simulate.h"
#include "pipeline/study/campaign.h"
#include "pipeline/study/outputs.h"

typedef struct {
  sonde_team *team;
  const sonde_arguments *arguments;
  sonde_inputs inputs;
  sonde_workspace workspace;
  sonde_cache_entry *caches;
  bool columns_shown;
} study;

static sonde_status open_study(study *s, sonde_pool *pool, sonde_error *error)
{
  const sonde_arguments *arguments = s->arguments;
  const char *name = sonde_path_name(arguments->operand), *dot = strrchr(name, '.'),
             *folder = arguments->values[SONDE_FLAG_OUTPUT];
  if (!folder) folder = sonde_text_format(pool, "out/%.*s", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
  s->workspace = (sonde_workspace){folder, arguments->values[SONDE_FLAG_FORCE] != NULL, -1, pool};
  SONDE_TRY(sonde_inputs_read(arguments->operand, arguments->overrides, pool, &s->inputs, error));
  if (arguments->command->stages) SONDE_TRY(sonde_outputs_check(folder, &s->inputs.config, error));
  SONDE_TRY(sonde_caches_list(&s->inputs, &s->workspace, &s->caches, error));
  /* A kernel that this processor lacks is refused before any work is done. */
  SONDE_TRY(sonde_kernel_choose(arguments->values[SONDE_FLAG_KERNEL], &(const sonde_kernel *){0}, error));
  if (s->team->rank == 0 && arguments->command->stages && access(folder, F_OK) == 0)
    SONDE_TRY(sonde_folder_lock(folder, &s->workspace.lock, error));
  return sonde_team_agree(s->team, SONDE_OK, error);
}

/* Once, as soon as the tables have proved sound. */
static void show_columns(study *s, const char *columns)
{
  if (s->columns_shown || s->team->rank != 0) return;
  const char *sites = sonde_deployment_columns(&s->inputs.config.deployment, s->workspace.pool);
  s->columns_shown = true;
  printf(sites ? "%scolumns of %s\n" : "%s", columns, sites);
  fflush(stdout);
}

static sonde_status inspect(study *s, sonde_error *error)
{
  SONDE_TRY(sonde_caches_inspect(s->inputs.config.regime_count, s->caches, s->workspace.pool, error));
  SONDE_TRY(sonde_design_check(&s->inputs.config, &s->caches->candidates, s->caches->candidates.values, error));
  if (s->arguments->command->stages != SONDE_STAGE_EXPORT) show_columns(s, s->caches->columns);
  return SONDE_OK;
}

/* Also gives the domain's points their attributes. */
static sonde_status check_domain(study *s, sonde_domain *domain, sonde_error *error)
{
  sonde_cache points = {.candidates = domain->candidates, .receptors = domain->receptors};
  SONDE_TRY(sonde_campaign_apply(&s->inputs, &domain->pool, &points, error));
  domain->candidates = points.candidates;
  domain->receptors = points.receptors;
  SONDE_TRY(sonde_design_check(&s->inputs.config, &domain->candidates, domain->candidates.installed, error));
  show_columns(s, sonde_campaign_columns(&s->inputs, &points, &domain->pool));
  return SONDE_OK;
}

/* ---- Stages ---- */

/* Only its flow tells whether a cache that is `unaudited` is right. */
static sonde_status solve(study *s, sonde_domain *domain, bool *current, const bool *unaudited, sonde_error *error)
{
  bool all_current = true;
  SONDE_TRY(sonde_domain_open(&s->inputs, s->arguments->petsc_options, true, domain, error));
  for (size_t i = 0; i < s->inputs.config.regime_count; i++) {
    const char *name = s->caches[i].regime->name, *correction = sonde_domain_correction(domain, i);
    if (unaudited[i] && !correction) sonde_team_say(s->team, "%s: cache reused", name);
    if (unaudited[i] && correction) {
      sonde_team_say(s->team, "%s: made again, as an earlier Sonde %s", name, correction);
      current[i] = false, s->caches[i].sizes = NULL;
    }
    all_current = all_current && current[i];
  }
  if (all_current) return SONDE_OK;
  sonde_team_say(s->team, "%s: %zu cells, %zu candidates, %zu receptors", domain->medium->noun,
                 domain->summary.cell_count, domain->candidates.count, domain->receptors.count);
  SONDE_TRY(check_domain(s, domain, error));
  return sonde_simulate(s->team, &s->inputs, domain, &s->workspace, s->caches, current, error);
}

static sonde_status simulate(study *s, sonde_error *error)
{
  const sonde_config *config = &s->inputs.config;
  if (config->imported)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s names a cache, so there is nothing to simulate; use `sonde run`",
                      config->path);
  bool *current = sonde_pool_take(s->workspace.pool, config->regime_count, 1, sizeof(bool)), all_current = true;
  bool *unaudited = sonde_pool_take(s->workspace.pool, config->regime_count, 1, sizeof(bool));
  if (!current || !unaudited) return sonde_out_of_memory(error);
  for (size_t i = 0; i < config->regime_count; i++) {
    current[i] =
        s->team->rank == 0 && !s->workspace.force && sonde_caches_are_current(&s->caches[i], s->workspace.pool);
    SONDE_TRY(sonde_team_agree(s->team, current[i] ? sonde_caches_amend(&s->caches[i], error) : SONDE_OK, error));
    SONDE_TRY(sonde_team_share(s->team, &current[i], error));
    unaudited[i] = current[i] && s->caches[i].unaudited;
    SONDE_TRY(sonde_team_share(s->team, &unaudited[i], error));
    if (current[i] && !unaudited[i]) sonde_team_say(s->team, "%s: cache reused", config->regimes[i].name);
    all_current = all_current && current[i] && !unaudited[i];
  }
  if (all_current) return SONDE_OK;
  sonde_domain domain;
  const sonde_status status = sonde_team_agree(s->team, solve(s, &domain, current, unaudited, error), error);
  sonde_domain_close(&domain);
  return status;
}

/* Where the design stage follows, its summary has them. */
static sonde_status print_warnings(study *s, sonde_error *error)
{
  const size_t count = s->inputs.config.regime_count;
  SONDE_TRY(sonde_caches_inspect(count, s->caches, s->workspace.pool, error));
  for (const sonde_cache_entry *entry = s->caches; entry < s->caches + count; entry++)
    for (size_t i = 0; i < entry->warnings.count; i++)
      sonde_team_say(s->team, "warning: %s: %s", entry->regime->name, entry->warnings.items[i]);
  return SONDE_OK;
}

static sonde_status run_stages(study *s, unsigned stages, sonde_error *error)
{
  if (stages == SONDE_STAGES_ALL && s->inputs.config.imported) stages -= SONDE_STAGE_SIMULATE;
  if (stages & SONDE_STAGE_SIMULATE) SONDE_TRY(simulate(s, error));
  if (stages == SONDE_STAGE_SIMULATE && s->team->rank == 0) return print_warnings(s, error);
  if (stages & SONDE_STAGE_DESIGN) {
    SONDE_TRY(inspect(s, error));
    SONDE_TRY(sonde_design(s->team, &s->inputs.config, &s->workspace, s->caches,
                           s->arguments->values[SONDE_FLAG_KERNEL], error));
  }
  if (!(stages & SONDE_STAGE_EXPORT) || s->team->rank != 0) return SONDE_OK;
  SONDE_TRY(inspect(s, error));
  return sonde_export(&s->inputs.config, &s->workspace, s->caches, error);
}

/* ---- check, which reads everything and solves nothing ---- */

static void print_points(const char *label, const sonde_point_config *config, const sonde_points *points,
                         const sonde_domain *domain)
{
  printf("%-11s %zu, from %s\n", label, points->count, config->file ? config->file : domain->medium->spots);
}

static void print_verdict(const sonde_config *config)
{
  if (config->readings.file) printf("readings    %s\n", config->readings.file);
  printf("objectives ");
  for (size_t i = 0; i < config->design.objectives.count; i++) printf(" %s", config->design.objectives.items[i]);
  if (!config->design.objectives.count) printf(" %s", config->deployment.objective);
  printf("\n%s is ready to run.\n", config->path);
}

static void print_study(const sonde_config *config, const sonde_domain *domain)
{
  const bool region = sonde_config_has_region(config);
  domain->medium->print(config, domain);
  if (domain->outfalls.count) printf("outfalls    %zu, from %s\n", domain->outfalls.count, config->source.points);
  print_points("candidates", &config->candidates, &domain->candidates, domain);
  print_points("receptors", &config->receptors, &domain->receptors, domain);
  for (size_t i = 0; i < config->regime_count; i++)
    printf("%-11s %s: diffusivity %g\n", i ? "" : "regimes", config->regimes[i].name, config->regimes[i].diffusivity);
  if (sonde_config_realizations(config, config->regimes) > 1)
    printf("flows       %zu realisations\n", sonde_config_realizations(config, config->regimes));
  if (config->leaks) {
    printf("source      one leak at an unknown place; wells are sampled every %g\n",
           config->candidates.interval.items[0]);
    sonde_warnings_print(NULL, domain->warnings);
    print_verdict(config);
    return;
  }
  printf("samples     %zu outer and %zu inner, of ", config->samples.outer, config->samples.inner);
  if (domain->source.terms || !region)
    printf("%zu parameters\n", region * domain->source.terms + domain->outfalls.count);
  else
    printf("enough parameters for %g%% of the source's variance\n", 100 * domain->source.variance);
  sonde_warnings_print(NULL, domain->warnings);
  print_verdict(config);
}

static sonde_status check_caches(study *s, sonde_error *error)
{
  SONDE_TRY(inspect(s, error));
  for (size_t i = 0; i < s->inputs.config.regime_count; i++)
    printf("%-11s %s: %s\n            %s\n", i ? "" : "caches", s->caches[i].regime->name, s->caches[i].path,
           s->caches[i].sizes);
  print_verdict(&s->inputs.config);
  return SONDE_OK;
}

static sonde_status check(study *s, sonde_error *error)
{
  if (s->inputs.config.imported) return s->team->rank == 0 ? check_caches(s, error) : SONDE_OK;
  sonde_domain domain;
  sonde_status status = sonde_domain_open(&s->inputs, s->arguments->petsc_options, false, &domain, error);
  if (status == SONDE_OK) status = check_domain(s, &domain, error);
  status = sonde_team_agree(s->team, status, error);
  if (status == SONDE_OK && s->team->rank == 0) print_study(&s->inputs.config, &domain);
  sonde_domain_close(&domain);
  return status;
}

sonde_status sonde_command_study(const sonde_arguments *arguments, sonde_error *error)
{
  const unsigned stages = arguments->command->stages;
  study s = {.team = arguments->team, .arguments = arguments};
  sonde_status status = open_study(&s, arguments->pool, error);
  if (status == SONDE_OK) status = stages ? run_stages(&s, stages, error) : check(&s, error);
  if (s.workspace.lock >= 0) close(s.workspace.lock);
  return status;
}
