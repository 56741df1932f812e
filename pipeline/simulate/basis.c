#include "pipeline/simulate/basis.h"

#include "pipeline/jobs/progress.h"
#include "pipeline/simulate/memory.h"

static void clear_source(sonde_basis *basis)
{
  (void)sonde_finer_destroy(&basis->finer);
  (void)sonde_source_destroy(&basis->source);
}

static sonde_status take_cells(sonde_basis *basis, sonde_error *error)
{
  if (!basis->source) return basis->domain->medium->begin(basis, error);
  clear_source(basis);
  SONDE_TRY(basis->domain->medium->refine(basis, error));
  sonde_team_say(basis->team, "mesh: refined to %zu cells, for transport.tolerance", basis->cell_count);
  return SONDE_OK;
}

sonde_status sonde_basis_solve(sonde_basis *basis, sonde_error *error)
{
  sonde_domain *domain = basis->domain;
  SONDE_TRY(take_cells(basis, error));
  const sonde_status room = sonde_memory_check(basis->team, basis->config, domain, basis->cell_count, error);
  SONDE_TRY(sonde_team_agree(basis->team, room, error));
  sonde_progress progress = sonde_progress_start("flow and source", 1, basis->team->rank == 0);
  const sonde_status status = sonde_petsc_status(&domain->petsc, domain->medium->solve(basis), error);
  sonde_progress_step(&progress, 1);
  /* A study can do without this estimate, and then says so. */
  if (status == SONDE_OK) (void)sonde_petsc_status(&domain->petsc, domain->medium->make_finer(basis), &basis->no_finer);
  sonde_progress_finish(&progress, status == SONDE_OK);
  return sonde_team_agree(basis->team, status, error);
}

void sonde_basis_clear(sonde_basis *basis)
{
  clear_source(basis);
  basis->domain->medium->clear(basis);
}
