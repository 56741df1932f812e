/* The stage that reads everything and solves nothing. */
#include <stdio.h>

#include "pipeline/design/plans.h"
#include "pipeline/simulate/site.h"
#include "pipeline/study/caches.h"

static void print_mesh(const char *file, const sonde_mesh_summary *mesh)
{
  static const char *const kinds[] = {"point", "curve", "surface", "volume"};
  printf("mesh        %s\n", file);
  printf("            %dD, %zu vertices, %zu cells (%s)\n", mesh->dimension, mesh->vertex_count, mesh->cell_count,
         mesh->cell_type);
  for (int axis = 0; axis < mesh->dimension; axis++)
    printf("            %c from %.9g to %.9g\n", 'x' + axis, mesh->lower[axis], mesh->upper[axis]);
  for (size_t i = 0; i < mesh->group_count; i++)
    printf("%-11s %s: a %s of %zu elements\n", i ? "" : "groups", mesh->groups[i].name,
           kinds[mesh->groups[i].dimension], mesh->groups[i].size);
}

static void print_points(const char *label, const sonde_point_config *config, const sonde_points *points)
{
  printf("%-11s %zu, from %s\n", label, points->count, config->file ? config->file : "the mesh's vertices");
}

static void print_verdict(const sonde_config *config)
{
  printf("objectives ");
  for (size_t i = 0; i < config->design.objectives.count; i++) printf(" %s", config->design.objectives.items[i]);
  printf("\n%s is ready to run.\n", config->path);
}

static void print_study(const sonde_config *config, const sonde_site *site)
{
  print_mesh(config->mesh.file, &site->summary);
  print_points("candidates", &config->candidates, &site->candidates);
  print_points("receptors", &config->receptors, &site->receptors);
  for (size_t i = 0; i < config->regime_count; i++)
    printf("%-11s %s: diffusivity %g\n", i ? "" : "regimes", config->regimes[i].name, config->regimes[i].diffusivity);
  printf("samples     %zu outer and %zu inner, of ", config->samples.outer, config->samples.inner);
  if (site->source.terms)
    printf("%zu parameters\n", site->source.terms);
  else
    printf("enough parameters for %g%% of the source's variance\n", 100 * site->source.variance);
  print_verdict(config);
}

static sonde_status check_caches(sonde_study *study, sonde_error *error)
{
  SONDE_TRY(sonde_caches_survey(study, error));
  for (size_t i = 0; i < study->config.regime_count; i++) {
    const sonde_regime *regime = &study->config.regimes[i];
    printf("%-11s %s: %s\n            %s\n", i ? "" : "caches", regime->name, regime->cache, study->caches[i].sizes);
  }
  print_verdict(&study->config);
  return SONDE_OK;
}

sonde_status sonde_stage_check(sonde_study *study, sonde_error *error)
{
  if (study->config.imported)
    return sonde_team_agree(study->team, study->team->rank == 0 ? check_caches(study, error) : SONDE_OK, error);
  sonde_site site;
  sonde_status status = sonde_site_open(study, false, &site, error);
  if (status == SONDE_OK) status = sonde_plans_check(study, &site.candidates, error);
  status = sonde_team_agree(study->team, status, error);
  if (status == SONDE_OK && study->team->rank == 0) print_study(&study->config, &site);
  sonde_site_close(&site);
  return status;
}
