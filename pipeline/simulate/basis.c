#include "pipeline/simulate/basis.h"

#include "pipeline/cache/store.h"
#include "pipeline/jobs/progress.h"

/* Rank 0 tells whether the stored flow serves, and then every rank reads it. */
static sonde_status load_flow(sonde_basis *basis, sonde_pool *pool, sonde_error *error)
{
  sonde_store store;
  sonde_array_shape shape = SONDE_VECTOR(0);
  double *state;
  basis->flow_reused = basis->reuse && basis->team->rank == 0 &&
                       sonde_store_is_current(basis->flow_path, sonde_digest_finish(basis->flow_inputs).text);
  SONDE_TRY(sonde_team_share(basis->team, &basis->flow_reused, error));
  if (!basis->flow_reused) return SONDE_OK;
  SONDE_TRY(sonde_store_open(basis->flow_path, &store, error));
  const sonde_status status = sonde_store_numbers(&store, "state", &shape, pool, &state, error);
  sonde_store_close(&store);
  SONDE_TRY(sonde_team_agree(basis->team, status, error));
  SONDE_TRY_PHYSICS(basis->site, sonde_flow_from_state(basis->mesh, shape.rows, state, &basis->flow), error);
  sonde_team_say(basis->team, "flow reused");
  return SONDE_OK;
}

sonde_status sonde_basis_save_flow(const sonde_basis *basis, sonde_error *error)
{
  if (basis->team->rank != 0 || basis->flow_reused) return sonde_team_agree(basis->team, SONDE_OK, error);
  size_t size;
  const double *state = sonde_flow_get_state(basis->flow, &size);
  sonde_store store = sonde_store_create(basis->flow_path);
  sonde_store_put_text_attribute(&store, "input_hash", sonde_digest_finish(basis->flow_inputs).text);
  sonde_store_put_numbers(&store, "state", SONDE_VECTOR(size), state);
  return sonde_team_agree(basis->team, sonde_store_commit(&store, error), error);
}

static sonde_status refine(sonde_basis *basis, sonde_error *error)
{
  sonde_mesh *fine;
  SONDE_TRY_PHYSICS(basis->site, sonde_mesh_refine(basis->mesh, &fine), error);
  sonde_basis_clear(basis);
  basis->mesh = fine;
  basis->halvings++;
  sonde_digest_text(&basis->flow_inputs, "halved");
  sonde_team_say(basis->team, "mesh: refined to %zu cells, for transport.tolerance",
                 sonde_mesh_summarize(fine).cell_count);
  return SONDE_OK;
}

static sonde_status solve(sonde_basis *basis, sonde_progress *progress, sonde_error *error)
{
  sonde_site *site = basis->site;
  if (!basis->flow) SONDE_TRY_PHYSICS(site, sonde_flow_solve(basis->mesh, &site->flow, &basis->flow), error);
  sonde_progress_step(progress, 1);
  SONDE_TRY_PHYSICS(site, sonde_source_create(basis->mesh, &site->source, &basis->source), error);
  sonde_progress_step(progress, 1);
  /* A study can do without this estimate, and then says so. */
  (void)sonde_petsc_status(&site->petsc,
                           sonde_finer_create(basis->flow, &site->flow, basis->source, &site->source, &basis->finer),
                           &basis->no_finer);
  return SONDE_OK;
}

sonde_status sonde_basis_solve(sonde_basis *basis, sonde_error *error)
{
  if (basis->mesh)
    SONDE_TRY(refine(basis, error));
  else
    basis->mesh = basis->site->mesh;
  sonde_pool pool = {0};
  sonde_status status = load_flow(basis, &pool, error);
  sonde_pool_release(&pool);
  SONDE_TRY(status);
  sonde_progress progress = sonde_progress_start("flow and source", 2, basis->team->rank == 0);
  status = solve(basis, &progress, error);
  sonde_progress_finish(&progress, status == SONDE_OK);
  return sonde_team_agree(basis->team, status, error);
}

void sonde_basis_clear(sonde_basis *basis)
{
  (void)sonde_finer_destroy(&basis->finer);
  (void)sonde_source_destroy(&basis->source);
  (void)sonde_flow_destroy(&basis->flow);
  if (basis->halvings) (void)sonde_mesh_destroy(&basis->mesh);
}
