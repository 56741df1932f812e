/* Delft3D FM's map files, and others that follow UGRID: depths on faces, and discharges on edges or velocities on
   faces. */
#include "physics/network/read/readers.h"
#include "physics/network/read/river.h"
#include "physics/network/read/topology.h"

#include <fnmatch.h>
#include <string.h>
#include <strings.h>

enum { DEPTH, LEVEL, BED, VELOCITY_X, VELOCITY_Y, DISCHARGE, EDGE_TYPE, QUANTITIES };
enum { CLOSED_INNER = 0, OPEN_BOUNDARY = 2, CLOSED_BOUNDARY = 3 }; /* FM's types of edge */

/* A variable is sought by what follows the mesh's name in its own, and then by its standard name. */
static const struct {
  const char *endings[2], *standard;
  bool on_edges;
} quantities[QUANTITIES] = {{{"waterdepth", "h1"}, "sea_floor_depth_below_sea_surface", false},
                            {{"s1", "zw"}, "sea_surface_height", false},
                            {{"flowelem_bl", "zb"}, "altitude", false},
                            {{"ucxa", "ucx"}, "sea_water_x_velocity", false},
                            {{"ucya", "ucy"}, "sea_water_y_velocity", false},
                            {{"q1", "q1"}, "discharge", true},
                            {{"edge_type", "edge_type"}, "edge_type", true}};

typedef struct {
  sonde_dataset dataset;
  sonde_topology topology;
  const sonde_tiling *tiling;
  int variables[QUANTITIES];
  double *x, *y; /* room for the values on the faces or the file's edges */
} reader;

static int find_on_mesh(const reader *in, const char *ending)
{
  char name[2 * SONDE_MAX_NETCDF_TEXT];

  snprintf(name, sizeof name, "%s_%s", sonde_dataset_name(&in->dataset, in->topology.mesh).text, ending);
  return sonde_dataset_find(&in->dataset, name);
}

static int find_quantity(const reader *in, int q)
{
  const int place = quantities[q].on_edges ? in->topology.edge_dimension : in->topology.face_dimension;

  for (int i = -2; i < in->dataset.variable_count; i++) {
    const int v = i < 0 ? find_on_mesh(in, quantities[q].endings[i + 2]) : i;
    const sonde_layout layout = sonde_dataset_layout(&in->dataset, v);

    if ((layout.rank == 1 || layout.rank == 2) && layout.dimensions[layout.rank - 1] == place &&
        (i < 0 || !strcmp(sonde_dataset_text(&in->dataset, v, "standard_name").text, quantities[q].standard)))
      return v;
  }
  return -1;
}

static PetscErrorCode find_quantities(reader *in)
{
  const char *path = in->dataset.path;
  const int *found = in->variables;

  PetscFunctionBeginUser;
  for (int q = 0; q < QUANTITIES; q++) in->variables[q] = find_quantity(in, q);
  sonde_insist(found[DEPTH] >= 0 || (found[LEVEL] >= 0 && found[BED] >= 0),
               "%s has no water depth on its faces (mesh2d_waterdepth); give the map file, not the grid, and write it "
               "with Wrimap_waterdepth = 1",
               path);
  sonde_insist(found[DISCHARGE] >= 0 || (found[VELOCITY_X] >= 0 && found[VELOCITY_Y] >= 0),
               "%s has neither discharges on its edges (mesh2d_q1) nor depth-averaged velocities on its faces "
               "(mesh2d_ucx and _ucy, or in 3D _ucxa and _ucya); write it with Wrimap_flow_flux_q1 = 1",
               path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A part's name has its number, perhaps before a date, and its cells have numbers beyond its own count. */
static PetscErrorCode refuse_partition(const reader *in)
{
  static const char *const names[] = {"*_[0-9][0-9][0-9][0-9]_map.nc", "*_[0-9][0-9][0-9][0-9]_????????_??????_map.nc"};
  const int numbers = find_on_mesh(in, "flowelem_globalnr");
  const sonde_layout layout = sonde_dataset_layout(&in->dataset, numbers);
  bool part = !fnmatch(names[0], in->dataset.path, 0) || !fnmatch(names[1], in->dataset.path, 0);

  PetscFunctionBeginUser;
  if (find_on_mesh(in, "flowelem_domain") < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (layout.rank == 1 && layout.dimensions[0] == in->topology.face_dimension) {
    PetscCall(sonde_dataset_row(&in->dataset, numbers, 0, in->x));
    for (PetscInt p = 0; p < in->tiling->polygon_count; p++)
      part |= in->x[p] > in->tiling->polygon_count && !strstr(in->dataset.path, "merged");
  }
  sonde_insist(!part, "%s is one part of a parallel run; join the parts with `dfmoutput mapmerge`", in->dataset.path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_times(const reader *in, sonde_arena *scratch, sonde_river *river)
{
  static const struct {
    const char *start;
    double seconds;
  } units[] = {{"sec", 1}, {"s ", 1}, {"min", 60}, {"h", 3600}, {"d", 86400}};
  const sonde_dataset *dataset = &in->dataset;
  const sonde_layout layout = sonde_dataset_layout(dataset, in->variables[in->variables[DEPTH] >= 0 ? DEPTH : LEVEL]);
  size_t u = 0;

  PetscFunctionBeginUser;
  river->time_count = 1;
  if (layout.rank == 1) PetscFunctionReturn(sonde_take(scratch, 1, 1, &river->times));
  const sonde_label name = sonde_dataset_dimension_name(dataset, layout.dimensions[0]);
  const int variable = sonde_dataset_find(dataset, name.text);
  const sonde_layout own = sonde_dataset_layout(dataset, variable);
  sonde_insist(own.rank == 1 && own.sizes[0] == layout.sizes[0],
               "%s lacks the variable '%s', with the times of its results; save it with them", dataset->path,
               name.text);
  PetscCall(sonde_dataset_read(dataset, variable, scratch, &river->times));
  river->time_count = (PetscInt)own.sizes[0];
  const sonde_label unit = sonde_dataset_text(dataset, variable, "units");
  while (u < PETSC_STATIC_ARRAY_LENGTH(units) && strncasecmp(unit.text, units[u].start, strlen(units[u].start)) != 0)
    u++;
  sonde_insist(u < PETSC_STATIC_ARRAY_LENGTH(units) || river->time_count <= 1,
               "%s: the units of %s are '%.80s'; give seconds, minutes, hours or days since a date", dataset->path,
               name.text, unit.text);
  for (PetscInt i = 0; i < river->time_count && u < PETSC_STATIC_ARRAY_LENGTH(units); i++)
    river->times[i] *= units[u].seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Models leave dry places without a value. A missing depth or flow counts as none, and a missing level stays NaN. */
static PetscErrorCode read_quantity(const reader *in, PetscInt time, int q, double *values)
{
  const size_t count = quantities[q].on_edges ? in->topology.edge_count : (size_t)in->tiling->polygon_count;

  PetscFunctionBeginUser;
  PetscCall(sonde_dataset_row(&in->dataset, in->variables[q], time, values));
  for (size_t i = 0; i < count; i++) {
    if (isnan(values[i]) && q != LEVEL && q != BED && q != EDGE_TYPE) values[i] = 0;
    sonde_insist(!(fabs(values[i]) > 1e8),
                 "%s: %s is %g in row %zu of its time number %" PetscInt_FMT
                 "; the model has failed there, so choose an earlier flow.time",
                 in->dataset.path, sonde_dataset_name(&in->dataset, in->variables[q]).text, values[i], i + 1, time + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells' velocities have no sign to mistake, so they check that of the discharges. */
static PetscErrorCode check_direction(const reader *in, PetscInt time, const sonde_snapshot *snapshot)
{
  double against = 0, total = 0;

  PetscFunctionBeginUser;
  if (in->variables[VELOCITY_X] < 0 || in->variables[VELOCITY_Y] < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(read_quantity(in, time, VELOCITY_X, in->x));
  PetscCall(read_quantity(in, time, VELOCITY_Y, in->y));
  for (PetscInt e = 0; e < in->tiling->edge_count; e++) {
    const PetscInt *sides = in->tiling->edges[e].sides, a = sides[0], b = sides[sides[1] >= 0];
    const sonde_segment segment = sonde_tiling_segment(in->tiling, e);
    const double product =
        snapshot->across[e] * ((in->x[a] + in->x[b]) * segment.normal[0] + (in->y[a] + in->y[b]) * segment.normal[1]);

    against += fmax(-product, 0);
    total += fabs(product);
  }
  sonde_insist(against <= 0.25 * total,
               "%s: %.0f%% of the discharge runs against the cells' velocities, so its edge_nodes seem to have been "
               "reordered; give the model's own file, or leave q1 out so that the velocities are used",
               in->dataset.path, 100 * against / total);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_snapshot(void *context, PetscInt time, const sonde_snapshot *snapshot)
{
  const reader *in = context;
  const sonde_topology *topology = &in->topology;
  const bool by_level = in->variables[DEPTH] < 0;
  double *depths = snapshot->depths;

  PetscFunctionBeginUser;
  PetscCall(read_quantity(in, time, by_level ? LEVEL : DEPTH, depths));
  if (by_level) PetscCall(read_quantity(in, time, BED, in->x));
  for (PetscInt p = 0; p < in->tiling->polygon_count; p++) depths[p] = fmax(depths[p] - (by_level ? in->x[p] : 0), 0);
  if (in->variables[DISCHARGE] >= 0) {
    PetscCall(read_quantity(in, time, DISCHARGE, in->x));
    for (size_t i = 0; i < topology->edge_count; i++)
      if (topology->edges[i] >= 0) snapshot->across[topology->edges[i]] = topology->signs[i] * in->x[i];
    PetscCall(check_direction(in, time, snapshot));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(read_quantity(in, time, VELOCITY_X, in->x));
  PetscCall(read_quantity(in, time, VELOCITY_Y, in->y));
  for (PetscInt e = 0; e < in->tiling->edge_count; e++) {
    const PetscInt *sides = in->tiling->edges[e].sides, a = sides[0], b = sides[sides[1] >= 0];

    sonde_snapshot_set(snapshot, in->tiling, e, (depths[a] * in->x[a] + depths[b] * in->x[b]) / 2,
                       (depths[a] * in->y[a] + depths[b] * in->y[b]) / 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_kinds(const reader *in, sonde_edge_kind *kinds)
{
  PetscFunctionBeginUser;
  PetscCall(read_quantity(in, 0, EDGE_TYPE, in->x));
  for (size_t i = 0; i < in->topology.edge_count; i++) {
    const PetscInt e = in->topology.edges[i];

    if (e >= 0 && (in->x[i] == CLOSED_INNER || in->x[i] == CLOSED_BOUNDARY)) kinds[e] = SONDE_EDGE_WALL;
    if (e >= 0 && in->x[i] == OPEN_BOUNDARY) kinds[e] = SONDE_EDGE_OPEN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_system(const sonde_dataset *dataset, sonde_network *network)
{
  enum { ROOM = 32 };
  char *name;

  PetscFunctionBeginUser;
  for (int v = 0; v < dataset->variable_count && !network->summary.crs; v++) {
    const double code = sonde_dataset_number(dataset, v, "epsg", 0);

    if (!(code >= 1024 && code < 1e6) || code == 4326) continue;
    PetscCall(sonde_take(&network->arena, ROOM, 1, &name));
    snprintf(name, ROOM, "EPSG:%d", (int)code);
    network->summary.crs = name;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_all(reader *in, const sonde_network_options *options, sonde_arena *scratch,
                               sonde_network *network)
{
  sonde_river river = {.read = read_snapshot, .context = in};

  PetscFunctionBeginUser;
  network->summary.format = "UGRID netCDF";
  PetscCall(sonde_dataset_open(options->file, &in->dataset));
  PetscCall(sonde_topology_read(&in->dataset, scratch, &network->arena, &in->topology, &network->tiling));
  PetscCall(find_quantities(in));
  PetscCall(read_times(in, scratch, &river));
  PetscCall(read_system(&in->dataset, network));
  PetscCall(sonde_take(scratch, in->tiling->polygon_count + in->topology.edge_count, 1, &in->x));
  PetscCall(sonde_take(scratch, in->tiling->polygon_count, 1, &in->y));
  PetscCall(sonde_take(scratch, in->tiling->edge_count, 1, &river.kinds));
  PetscCall(refuse_partition(in));
  if (in->variables[EDGE_TYPE] >= 0) PetscCall(read_kinds(in, river.kinds));
  river.conservative = in->variables[DISCHARGE] >= 0;
  if (river.conservative && in->topology.faces_disagree)
    network->summary.correction = "reversed some of the discharges";
  PetscCall(sonde_river_fill(&river, options, scratch, network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_ugrid_read(const sonde_network_options *options, sonde_arena *scratch, sonde_network *network)
{
  reader in = {.tiling = &network->tiling};

  PetscFunctionBeginUser;
  sonde_call_finally(read_all(&in, options, scratch, network), sonde_dataset_close(&in.dataset));
  PetscFunctionReturn(PETSC_SUCCESS);
}
