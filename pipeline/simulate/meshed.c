#include "pipeline/simulate/meshed.h"

#include "pipeline/cache/store.h"
#include "pipeline/simulate/basis.h"
#include "pipeline/simulate/cautions.h"

/* ---- The domain ---- */

static sonde_status open_domain(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error)
{
  const sonde_config *config = &inputs->config;
  const sonde_mesh_options options = {config->mesh.file, config->mesh.size_factor, config->mesh.refine};
  SONDE_TRY_PHYSICS(domain, sonde_mesh_load(domain->comm, &options, &domain->mesh), error);
  domain->summary = sonde_mesh_summarize(domain->mesh);
  return SONDE_OK;
}

static void close_domain(sonde_domain *domain)
{
  if (domain->mesh) (void)sonde_mesh_destroy(&domain->mesh);
}

static sonde_status check(const sonde_config *config, sonde_domain *domain, sonde_error *error)
{
  const sonde_transport_options transport = sonde_domain_transport(domain, config->regimes);
  SONDE_TRY_PHYSICS(domain, sonde_flow_check(domain->mesh, &domain->flow), error);
  SONDE_TRY_PHYSICS(domain, sonde_source_check(domain->mesh, &domain->source, &domain->source_nodes), error);
  SONDE_TRY_PHYSICS(domain, sonde_transport_check(domain->mesh, &transport), error);
  return sonde_caution_of_formulas(domain, error);
}

/* The coordinate across a flat mesh, such as an elevation, plays no part. */
static sonde_status take_coordinates(sonde_domain *domain, const char *file, const sonde_points *listed,
                                     sonde_points *placed, sonde_error *error)
{
  const size_t dimension = placed->dimension;
  const int *axes = domain->summary.axes;
  if (listed->dimension <= (size_t)axes[dimension - 1])
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs a column z, as the mesh %s", file,
                      dimension == 3 ? "has three dimensions" : "is a vertical section");
  if (listed->absent_axis && (dimension == 3 || listed->absent_axis != 'x' + axes[2]))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs a column %c, which is an axis of the mesh", file,
                      listed->absent_axis);
  for (size_t i = 0; i < listed->count; i++)
    for (size_t d = 0; d < dimension; d++)
      placed->coordinates[i * dimension + d] = listed->coordinates[i * listed->dimension + axes[d]];
  return SONDE_OK;
}

static double snap(const sonde_domain *domain, double *point, bool *inside)
{
  return sonde_mesh_snap(domain->mesh, point, inside);
}

static PetscErrorCode place(const sonde_domain *domain, const sonde_maximin_options *options, double *points)
{
  return sonde_mesh_maximin(domain->mesh, options, points);
}

static void print(const sonde_config *config, const sonde_domain *domain)
{
  const sonde_mesh_summary *mesh = &domain->summary;
  static const char *const kinds[] = {"point", "curve", "surface", "volume"};
  printf("mesh        %s\n", config->mesh.file);
  printf("            %dD, %zu vertices, %zu cells (%s)\n", mesh->dimension, mesh->vertex_count, mesh->cell_count,
         mesh->cell_type);
  for (const int *axis = mesh->axes; axis < mesh->axes + mesh->dimension; axis++)
    printf("            %c from %.9g to %.9g\n", 'x' + *axis, mesh->lower[*axis], mesh->upper[*axis]);
  for (size_t i = 0; i < mesh->group_count; i++)
    printf("%-11s %s: a %s of %zu elements\n", i ? "" : "groups", mesh->groups[i].name,
           kinds[mesh->groups[i].dimension], mesh->groups[i].size);
}

/* ---- The basis ---- */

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
  SONDE_TRY_PHYSICS(basis->domain, sonde_flow_from_state(basis->mesh, shape.rows, state, &basis->flow), error);
  sonde_team_say(basis->team, "flow reused");
  return SONDE_OK;
}

static sonde_status save_flow(const sonde_basis *basis, sonde_error *error)
{
  if (basis->team->rank != 0 || basis->flow_reused) return sonde_team_agree(basis->team, SONDE_OK, error);
  size_t size;
  const double *state = sonde_flow_get_state(basis->flow, &size);
  sonde_store store = sonde_store_create(basis->flow_path);
  sonde_store_put_text_attribute(&store, "input_hash", sonde_digest_finish(basis->flow_inputs).text);
  sonde_store_put_numbers(&store, "state", SONDE_VECTOR(size), state);
  return sonde_team_agree(basis->team, sonde_store_commit(&store, error), error);
}

static sonde_status take_mesh(sonde_basis *basis, sonde_mesh *mesh, sonde_error *error)
{
  sonde_pool pool = {0};
  basis->mesh = mesh;
  basis->cell_count = sonde_mesh_summarize(mesh).cell_count;
  const sonde_status status = load_flow(basis, &pool, error);
  sonde_pool_release(&pool);
  return status;
}

static sonde_status begin(sonde_basis *basis, sonde_error *error)
{
  return take_mesh(basis, basis->domain->mesh, error);
}

static void clear(sonde_basis *basis)
{
  (void)sonde_flow_destroy(&basis->flow);
  if (basis->halvings) (void)sonde_mesh_destroy(&basis->mesh);
}

static sonde_status refine(sonde_basis *basis, sonde_error *error)
{
  sonde_mesh *fine;
  SONDE_TRY_PHYSICS(basis->domain, sonde_mesh_refine(basis->mesh, &fine), error);
  clear(basis);
  basis->halvings++;
  sonde_digest_text(&basis->flow_inputs, "halved");
  return take_mesh(basis, fine, error);
}

static PetscErrorCode solve(sonde_basis *basis)
{
  const PetscErrorCode code = basis->flow ? 0 : sonde_flow_solve(basis->mesh, &basis->domain->flow, &basis->flow);
  return code ? code : sonde_source_create(basis->mesh, &basis->domain->source, &basis->source);
}

static PetscErrorCode make_finer(sonde_basis *basis)
{
  return sonde_finer_create(basis->flow, &basis->domain->flow, basis->source, &basis->domain->source, &basis->finer);
}

static PetscErrorCode make_transport(const sonde_basis *basis, const sonde_transport_options *options,
                                     sonde_transport **transport)
{
  return sonde_transport_create(basis->flow, basis->source, options, transport);
}

static PetscErrorCode realize(sonde_basis *basis, sonde_realization *realization)
{
  if (!basis->config->uncertain.count) return 0;
  (void)sonde_flow_destroy(&realization->flow);
  const PetscErrorCode code = sonde_flow_solve(basis->mesh, &basis->domain->flow, &realization->flow);
  basis->flow = realization->flow;
  return code;
}

const sonde_medium sonde_meshed = {.noun = "mesh",
                                   .spots = "the mesh's vertices",
                                   .open = open_domain,
                                   .check = check,
                                   .take_coordinates = take_coordinates,
                                   .snap = snap,
                                   .place = place,
                                   .print = print,
                                   .close = close_domain,
                                   .begin = begin,
                                   .refine = refine,
                                   .solve = solve,
                                   .make_finer = make_finer,
                                   .make_transport = make_transport,
                                   .save = save_flow,
                                   .clear = clear,
                                   .realize = realize};
