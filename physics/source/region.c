/* Where the source is, and its median strength there. A `where` condition is judged at each quadrature point, so its
   edge need not follow the cells. */
#include "physics/expression.h"
#include "physics/source/source.h"

static const double max_log_mean = 200; /* leaves room for the squares of concentrations */

typedef struct {
  const sonde_group *group;
  sonde_expression *where, *log_mean;
} description;

static PetscErrorCode clear(description *region)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_expression_destroy(&region->where));
  PetscCall(sonde_expression_destroy(&region->log_mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether `where` holds at a position in the user's coordinates. */
static bool holds(const description *region, const double position[3])
{
  return !region->where || fabs(sonde_expression_evaluate(region->where, position)) > 0;
}

static double log_mean_at(const description *region, const double position[3])
{
  return region->log_mean ? sonde_expression_evaluate(region->log_mean, position) : 0;
}

static PetscErrorCode add_cell(const description *region, const sonde_quadrature *rule, PetscInt cell,
                               sonde_source *source)
{
  const sonde_mesh *mesh = source->mesh;
  double at[3];

  PetscFunctionBeginUser;
  for (int i = 0; i < rule->count; i++) {
    sonde_shape shape;

    sonde_mesh_shape(mesh, cell, rule->points[i], &shape);
    sonde_mesh_to_user(mesh, shape.position, at);
    if (!holds(region, at)) continue;
    const double log_mean = log_mean_at(region, at);
    sonde_require(log_mean <= max_log_mean, mesh->comm,
                  "source.log_mean: it is %g at (%.10g, %.10g, %.10g); give the natural logarithm of the source's "
                  "median, which is %g at most",
                  log_mean, at[0], at[1], at[2], max_log_mean);
    const PetscInt q = source->point_count++;
    source->locations[q].cell = cell;
    PetscCall(PetscArraycpy(source->locations[q].reference, rule->points[i], 3));
    PetscCall(PetscArraycpy(source->points[q], shape.position, 3));
    source->medians[q] = exp(log_mean);
    source->weights[q] = rule->weights[i] * shape.jacobian;
    source->volume += source->weights[q];
  }
  for (int k = 0; k < mesh->element->vertex_count; k++) {
    sonde_mesh_user_position(mesh, mesh->cells[cell][k], at);
    const double log_mean = log_mean_at(region, at);
    if (holds(region, at) && log_mean <= max_log_mean) source->vertex_medians[mesh->cells[cell][k]] = exp(log_mean);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void spread(double rate, sonde_source *source)
{
  for (PetscInt q = 0; q < source->point_count; q++) source->medians[q] *= rate / source->volume;
  for (PetscInt v = 0; v < source->mesh->vertex_count; v++) source->vertex_medians[v] *= rate / source->volume;
}

static PetscErrorCode place(const sonde_source_options *options, description *region, sonde_source *source)
{
  const sonde_mesh *mesh = source->mesh;
  double strongest = 0;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  if (options->region) PetscCall(sonde_mesh_region(mesh, "source.region", options->region, &region->group));
  if (options->where) PetscCall(sonde_expression_create(mesh->comm, "source.where", options->where, &region->where));
  if (options->log_mean && options->rate == 0)
    PetscCall(sonde_expression_create(mesh->comm, "source.log_mean", options->log_mean, &region->log_mean));
  PetscCall(sonde_element_rule(mesh->element, SONDE_SOURCE_DEGREE, &rule));

  const PetscInt cell_count = region->group ? region->group->member_count : (region->where ? mesh->cell_count : 0);
  const size_t room = (size_t)cell_count * rule.count + options->outfall_count;
  PetscCall(sonde_allocate(room, 1, &source->locations));
  PetscCall(sonde_allocate(room, 1, &source->points));
  PetscCall(sonde_allocate(room, 1, &source->weights));
  PetscCall(sonde_allocate(room, 1, &source->medians));
  PetscCall(sonde_allocate(mesh->vertex_count, 1, &source->vertex_medians));
  if (cell_count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < cell_count; i++)
    PetscCall(add_cell(region, &rule, region->group ? region->group->members[i] : i, source));
  sonde_require(source->point_count >= rule.count, mesh->comm,
                "source.where: \"%.80s\" holds in less than one cell of %s; widen it, refine the mesh, or give a small "
                "outfall as a point, in source.points",
                options->where, options->region ? options->region : mesh->file);
  if (options->rate > 0) spread(options->rate, source);
  for (PetscInt q = 0; q < source->point_count; q++) strongest = fmax(strongest, source->medians[q]);
  sonde_require(strongest > exp(-max_log_mean), mesh->comm,
                "source.log_mean: it is below -%g everywhere, which leaves no source; raise it", max_log_mean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_place(const sonde_source_options *options, sonde_source *source)
{
  description region = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(place(options, &region, source), clear(&region));
  PetscFunctionReturn(PETSC_SUCCESS);
}
