/* In a mesh, a condition or an outline is judged at each quadrature
   point, so its edge need not follow the cells. In a network, a cell counts by the share that the outline covers. */
#include "physics/source/region.h"
#include "physics/expression.h"

static const double max_log_mean = 200; /* leaves room for the squares of concentrations */

typedef struct {
  const sonde_source_options *options;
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

/* Positions are in the user's coordinates. */
static bool holds(const description *region, const double position[3], int layer)
{
  return !region->where || fabs(sonde_expression_evaluate_in(region->where, position, layer)) > 0;
}

static bool is_covered(const description *region, double x, double y)
{
  return !region->options->covers || region->options->covers(region->options->outline, x, y);
}

static double log_mean_at(const description *region, const double position[3], int layer)
{
  return region->log_mean ? sonde_expression_evaluate_in(region->log_mean, position, layer) : 0;
}

/* Completes the next point, whose location and position are set. */
static PetscErrorCode add_point(const description *region, const double at[3], int layer, double weight,
                                sonde_source *source)
{
  const double log_mean = log_mean_at(region, at, layer);

  PetscFunctionBeginUser;
  sonde_require(log_mean <= max_log_mean, source->comm,
                "source.log_mean: it is %g at (%.10g, %.10g, %.10g); give the natural logarithm of the source's "
                "median, which is %g at most",
                log_mean, at[0], at[1], at[2], max_log_mean);
  source->medians[source->point_count] = exp(log_mean);
  source->weights[source->point_count++] = weight;
  source->volume += weight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode make_room(size_t room, sonde_source *source)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(room, 1, &source->locations));
  PetscCall(sonde_allocate(room, 1, &source->points));
  PetscCall(sonde_allocate(room, 1, &source->weights));
  PetscCall(sonde_allocate(room, 1, &source->medians));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_cell(const description *region, const sonde_quadrature *rule, PetscInt cell,
                               sonde_source *source)
{
  const sonde_mesh *mesh = source->mesh;
  double at[3];

  PetscFunctionBeginUser;
  for (int i = 0; i < rule->count; i++) {
    const PetscInt q = source->point_count;
    sonde_shape shape;

    sonde_mesh_shape(mesh, cell, rule->points[i], &shape);
    sonde_mesh_to_user(mesh, shape.position, at);
    if (!holds(region, at, 1) || !is_covered(region, at[0], at[1])) continue;
    source->locations[q].cell = cell;
    PetscCall(PetscArraycpy(source->locations[q].reference, rule->points[i], 3));
    PetscCall(PetscArraycpy(source->points[q], shape.position, 3));
    PetscCall(add_point(region, at, 1, rule->weights[i] * shape.jacobian, source));
  }
  for (int k = 0; k < mesh->element->vertex_count; k++) {
    sonde_mesh_user_position(mesh, mesh->cells[cell][k], at);
    const double log_mean = log_mean_at(region, at, 1);
    if (holds(region, at, 1) && is_covered(region, at[0], at[1]) && log_mean <= max_log_mean)
      source->vertex_medians[mesh->cells[cell][k]] = exp(log_mean);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode place_in_mesh(description *region, sonde_source *source)
{
  const sonde_source_options *options = region->options;
  const sonde_mesh *mesh = source->mesh;
  sonde_quadrature rule;

  PetscFunctionBeginUser;
  if (options->region) PetscCall(sonde_mesh_region(mesh, "source.region", options->region, &region->group));
  PetscCall(sonde_element_rule(mesh->element, SONDE_SOURCE_DEGREE, &rule));
  const PetscInt cell_count =
      region->group ? region->group->member_count : sonde_source_has_region(options) * mesh->cell_count;
  PetscCall(make_room((size_t)cell_count * rule.count + options->outfall_count, source));
  PetscCall(sonde_allocate(mesh->vertex_count, 1, &source->vertex_medians));
  for (PetscInt i = 0; i < cell_count; i++)
    PetscCall(add_cell(region, &rule, region->group ? region->group->members[i] : i, source));
  if (cell_count == 0 || source->point_count >= rule.count) PetscFunctionReturn(PETSC_SUCCESS);
  sonde_require(!options->covers, mesh->comm,
                "source.polygon: %sit covers less than one cell of %s; check its coordinates, or give a small outfall "
                "as a point, in source.points",
                options->where ? "where source.where holds, " : "", options->region ? options->region : mesh->file);
  SETERRQ(mesh->comm, PETSC_ERR_USER_INPUT,
          "source.where: \"%.80s\" holds in less than one cell of %s; widen it, refine the mesh, or give a small "
          "outfall as a point, in source.points",
          options->where, options->region ? options->region : mesh->file);
}

/* Each triangle between an edge and the centroid is cut into CUTS² equal ones, whose centroids are tried. */
static double covered_share(const description *region, const sonde_tiling *tiling, PetscInt p)
{
  enum { CUTS = 4 };
  const double *centre = tiling->polygons[p].centre;
  double covered = 0;

  for (PetscInt k = tiling->starts[p]; k < tiling->starts[p + 1]; k++) {
    const double *from = tiling->vertices[tiling->corners[k]],
                 *to = tiling->vertices[tiling->corners[sonde_tiling_next(tiling, p, k)]];
    const double a[] = {from[0] - centre[0], from[1] - centre[1]}, b[] = {to[0] - centre[0], to[1] - centre[1]};

    for (int i = 0; i < CUTS * CUTS; i++) {
      const int row = i / CUTS, column = i % CUTS;
      const double s = (row + 1.0 / 3) / CUTS, t = (column + 1.0 / 3) / CUTS, u = s + t > 1 ? 1 - s : s,
                   v = s + t > 1 ? 1 - t : t;

      if (is_covered(region, tiling->origin[0] + centre[0] + u * a[0] + v * b[0],
                     tiling->origin[1] + centre[1] + u * a[1] + v * b[1]))
        covered += (a[0] * b[1] - a[1] * b[0]) / (2 * CUTS * CUTS);
    }
  }
  return covered / tiling->polygons[p].area;
}

static bool is_uppermost(const sonde_network *network, PetscInt cell)
{
  do cell -= network->tiling.polygon_count;
  while (cell >= 0 && !(network->flags[cell] & SONDE_ALWAYS_WET));
  return cell < 0;
}

static PetscErrorCode place_in_network(const description *region, sonde_source *source)
{
  const sonde_source_options *options = region->options;
  const sonde_network *network = source->network;
  const PetscInt cell_count = sonde_source_has_region(options) * network->cell_count;

  PetscFunctionBeginUser;
  PetscCall(make_room(cell_count + options->outfall_count, source));
  for (PetscInt c = 0; c < cell_count; c++) {
    const int layer = sonde_network_layer(network, c);
    double at[3], *point = source->points[source->point_count];

    if (!(network->flags[c] & SONDE_ALWAYS_WET)) continue;
    sonde_network_centre(network, c, at);
    if (region->where ? !holds(region, at, layer) : !is_uppermost(network, c)) continue;
    const double share =
        options->covers ? covered_share(region, &network->tiling, c % network->tiling.polygon_count) : 1;
    if (share <= 0) continue;
    source->locations[source->point_count].cell = c;
    PetscCall(PetscArraycpy(point, sonde_network_polygon(network, c)->centre, 2));
    point[2] = source->dimension == 3 ? at[2] - network->summary.lower[2] : 0;
    PetscCall(add_point(region, at, layer, share * network->mean_volumes[c], source));
  }
  sonde_require(cell_count == 0 || source->point_count > 0, network->comm,
                "%s no cell of %s that stays wet (the model spans x from %.9g to %.9g and y from %.9g to %.9g); widen "
                "or move it, or give a small outfall as a point, in source.points",
                options->covers ? "source.polygon: it covers" : "source.where: it holds at the centre of",
                network->file, network->summary.lower[0], network->summary.upper[0], network->summary.lower[1],
                network->summary.upper[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void spread(double rate, sonde_source *source)
{
  for (PetscInt q = 0; q < source->point_count; q++) source->medians[q] *= rate / source->volume;
  for (PetscInt v = 0; source->mesh && v < source->mesh->vertex_count; v++)
    source->vertex_medians[v] *= rate / source->volume;
}

static PetscErrorCode place(description *region, sonde_source *source)
{
  PetscErrorCode (*const compile)(MPI_Comm, const char *, const char *, sonde_expression **) =
      source->mesh ? sonde_expression_create : sonde_expression_create_layered;
  const sonde_source_options *options = region->options;
  double strongest = 0;

  PetscFunctionBeginUser;
  if (options->where) PetscCall(compile(source->comm, "source.where", options->where, &region->where));
  if (options->log_mean && options->rate == 0)
    PetscCall(compile(source->comm, "source.log_mean", options->log_mean, &region->log_mean));
  PetscCall(source->mesh ? place_in_mesh(region, source) : place_in_network(region, source));
  if (source->point_count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (options->rate > 0) spread(options->rate, source);
  for (PetscInt q = 0; q < source->point_count; q++) strongest = fmax(strongest, source->medians[q]);
  sonde_require(strongest > exp(-max_log_mean), source->comm,
                "source.log_mean: it is below -%g everywhere, which leaves no source; raise it", max_log_mean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_place(const sonde_source_options *options, sonde_source *source)
{
  description region = {.options = options};

  PetscFunctionBeginUser;
  sonde_call_finally(place(&region, source), clear(&region));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_region_accumulate(sonde_source *source)
{
  const sonde_network *network = source->network;
  double total = 0;

  for (PetscInt q = 0; q < source->point_count; q++) {
    const PetscInt cell = source->locations[q].cell;

    total +=
        source->weights[q] * (network ? sonde_network_polygon(network, cell)->area / network->mean_volumes[cell] : 1);
    source->weights[q] = total;
  }
  for (PetscInt q = 0; q < source->point_count; q++) source->weights[q] /= total;
}

/* In a mesh it is a point of the quadrature. In a cell of a network, points of its bounding box are tried in turn. */
void sonde_region_pick(const sonde_source *source, const sonde_source_options *options, const double *uniforms,
                       double point[3])
{
  PetscInt q = 0;

  for (PetscInt end = source->point_count - 1; q < end;)
    if (source->weights[(q + end) / 2] < *uniforms)
      q = (q + end) / 2 + 1;
    else
      end = (q + end) / 2;
  if (source->mesh) {
    double at[3];

    sonde_mesh_to_user(source->mesh, source->points[q], at);
    for (int d = 0; d < source->dimension; d++) point[d] = at[sonde_mesh_summarize(source->mesh).axes[d]];
    return;
  }
  const sonde_tiling *tiling = &source->network->tiling;
  const PetscInt polygon = source->locations[q].cell % tiling->polygon_count;
  double lower[] = {INFINITY, INFINITY}, upper[] = {-INFINITY, -INFINITY};

  sonde_network_centre(source->network, source->locations[q].cell, point);
  for (PetscInt k = tiling->starts[polygon]; k < tiling->starts[polygon + 1]; k++)
    for (int d = 0; d < 2; d++)
      lower[d] = fmin(lower[d], tiling->vertices[tiling->corners[k]][d]),
      upper[d] = fmax(upper[d], tiling->vertices[tiling->corners[k]][d]);
  for (const double *u = uniforms + 1; u + 1 < uniforms + SONDE_LEAK_DRAWS; u += 2) {
    const double at[] = {lower[0] + u[0] * (upper[0] - lower[0]), lower[1] + u[1] * (upper[1] - lower[1])};
    sonde_nearest nearest = {-1, .distance = INFINITY};

    sonde_tiling_approach(tiling, polygon, at, &nearest);
    if (nearest.distance > 0 ||
        !is_covered(&(description){.options = options}, tiling->origin[0] + at[0], tiling->origin[1] + at[1]))
      continue;
    for (int d = 0; d < 2; d++) point[d] = tiling->origin[d] + at[d];
    return;
  }
}
