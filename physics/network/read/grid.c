/* Four lines of header, a line that defines each item, and then the items' data in that order. */
#include "physics/network/read/grid.h"
#include "physics/network/read/binary.h"

#include <stdlib.h>
#include <string.h>

enum { HEADER_LINE = 50, MAX_ITEMS = 100, MAX_LINE = 1000, MAX_TEXT = 100000 };

typedef struct {
  char name[32], type[16];
  int64_t count;
  double *values;
} item;

typedef struct {
  sonde_binary file;
  sonde_arena *scratch;
  sonde_network *network;
  bool by_vertices;
  long count;
  item items[MAX_ITEMS];
} reader;

static PetscErrorCode read_definitions(reader *in)
{
  const char *path = in->file.path;
  char lines[4][HEADER_LINE + 1] = {""}, line[MAX_LINE + 1];

  PetscFunctionBeginUser;
  for (int i = 0; i < 4 && (i == 0 ? in->file.size >= HEADER_LINE : !strncmp(lines[0], "GRID ", 5)); i++)
    PetscCall(sonde_binary_text(&in->file, HEADER_LINE, "the header", lines[i]));
  sonde_insist(!strncmp(lines[2], "NTXT", 4) && !strncmp(lines[3], "LENTXT", 6),
               "flow.grid: %s is not a binary grid file of MODFLOW 6; give the model's .grb file", path);
  in->by_vertices = !strcmp(lines[0], "GRID DISV");
  sonde_insist(in->by_vertices || !strcmp(lines[0], "GRID DIS"), "%s has a %s grid; Sonde reads DIS and DISV", path,
               lines[0] + 5);
  const long length = strtol(lines[3] + 6, NULL, 10);
  in->count = strtol(lines[2] + 4, NULL, 10);
  sonde_insist(in->count >= 1 && in->count <= MAX_ITEMS && length >= 1 && length <= MAX_LINE,
               "%s is damaged: its header has %s and %s", path, lines[2], lines[3]);
  for (item *own = in->items; own < in->items + in->count; own++) {
    int used = 0;
    char *rest;

    PetscCall(sonde_binary_text(&in->file, (int)length, "the definitions", line));
    own->count = *line != '#';
    if (*line == '#') continue;
    sonde_insist(sscanf(line, "%31s %15s NDIM%n", own->name, own->type, &used) == 2 && used,
                 "%s is damaged: \"%.80s\" defines nothing", path, line);
    for (long rank = strtol(line + used, &rest, 10), d = 0; d < PetscMin(rank, 3); d++) {
      const long long size = strtoll(rest, &rest, 10);

      own->count = size < 0 ? -1 : (int64_t)fmin((double)own->count * (double)size, 1e18);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_item(reader *in, item *own)
{
  const int width = !strcmp(own->type, "DOUBLE") ? 8 : (!strcmp(own->type, "INTEGER") ? 4 : 1);
  char *text;

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_expect(&in->file, own->count, width, own->name));
  if (width == 1) {
    if (strcmp(own->name, "CRS") != 0 || own->count > MAX_TEXT)
      PetscFunctionReturn(sonde_binary_skip(&in->file, own->count, 1, own->name));
    PetscCall(sonde_take(&in->network->arena, own->count + 1, 1, &text));
    PetscCall(sonde_binary_text(&in->file, (int)own->count, own->name, text));
    in->network->summary.crs = *text ? text : NULL;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(sonde_take(in->scratch, own->count, 1, &own->values));
  PetscCall(sonde_binary_read(&in->file, own->count, width, own->name, own->values));
  for (int64_t i = own->count - 1; i >= 0; i--) {
    int32_t integer;

    memcpy(&integer, (const char *)own->values + 4 * i, 4);
    if (width == 4) own->values[i] = integer;
    sonde_insist(isfinite(own->values[i]), "%s is damaged: %s is not finite", in->file.path, own->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode get(const reader *in, const char *name, int64_t count, const double **values)
{
  const item *own = in->items;

  PetscFunctionBeginUser;
  while (own < in->items + in->count - 1 && strcmp(own->name, name) != 0) own++;
  sonde_insist(!strcmp(own->name, name) && own->values && own->count >= count,
               "%s lacks the %lld values of %s; give the .grb file of a groundwater flow model", in->file.path,
               (long long)count, name);
  *values = own->values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode get_count(const reader *in, const char *name, int64_t *count)
{
  const double *value;

  PetscFunctionBeginUser;
  PetscCall(get(in, name, 1, &value));
  sonde_insist(*value >= 1 && *value <= fmin((double)in->file.size, 2e9), "%s is damaged: %s is %.10g", in->file.path,
               name, *value);
  *count = (int64_t)*value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row 1 is the northernmost. */
static PetscErrorCode tile_rows(const reader *in, sonde_tiling *tiling)
{
  const double *widths, *heights, *tops;
  int64_t rows, columns;

  PetscFunctionBeginUser;
  PetscCall(get_count(in, "NROW", &rows));
  PetscCall(get_count(in, "NCOL", &columns));
  PetscCall(get(in, "DELR", columns, &widths));
  PetscCall(get(in, "DELC", rows, &heights));
  PetscCall(get(in, "TOP", rows * columns, &tops));
  PetscCall(sonde_tiling_allocate(tiling, in->file.path, (rows + 1) * (columns + 1), rows * columns, 4 * rows * columns,
                                  &in->network->arena));
  const PetscInt across = (PetscInt)columns + 1;
  for (PetscInt i = (PetscInt)rows; i >= 0; i--) {
    for (PetscInt j = 0, v = i * across; j < across; j++, v++) {
      tiling->vertices[v][0] = j ? tiling->vertices[v - 1][0] + widths[j - 1] : 0;
      tiling->vertices[v][1] = i < rows ? tiling->vertices[v + across][1] + heights[i] : 0;
    }
  }
  for (PetscInt p = 0; p < tiling->polygon_count; p++) {
    const PetscInt v = p + p / (across - 1), ring[] = {v, v + across, v + across + 1, v + 1};

    PetscCall(PetscArraycpy(&tiling->corners[4 * p], ring, 4));
    tiling->starts[p + 1] = 4 * (p + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ring repeats its first vertex. */
static PetscErrorCode tile_rings(const reader *in, sonde_tiling *tiling)
{
  const double *vertices, *starts, *corners, *x, *y;
  int64_t polygons, vertex_count, length;

  PetscFunctionBeginUser;
  PetscCall(get_count(in, "NCPL", &polygons));
  PetscCall(get_count(in, "NVERT", &vertex_count));
  PetscCall(get_count(in, "NJAVERT", &length));
  PetscCall(get(in, "VERTICES", 2 * vertex_count, &vertices));
  PetscCall(get(in, "IAVERT", polygons + 1, &starts));
  PetscCall(get(in, "JAVERT", length, &corners));
  PetscCall(get(in, "CELLX", polygons, &x));
  PetscCall(get(in, "CELLY", polygons, &y));
  PetscCall(sonde_tiling_allocate(tiling, in->file.path, vertex_count, polygons, length, &in->network->arena));
  PetscCall(PetscArraycpy(*tiling->vertices, vertices, 2 * vertex_count));
  PetscCall(sonde_take(&in->network->arena, polygons, 1, &in->network->markers));
  for (PetscInt p = 0; p < polygons; p++) {
    sonde_insist(starts[p] >= 1 && starts[p] < starts[p + 1] && starts[p + 1] <= (double)length + 1,
                 "%s is damaged: IAVERT is out of order at cell %" PetscInt_FMT, in->file.path, p + 1);
    const int64_t first = (int64_t)starts[p] - 1, end = (int64_t)starts[p + 1] - 1;
    tiling->starts[p + 1] = tiling->starts[p];
    for (int64_t k = first; k < end; k++)
      if (corners[k] != corners[k + 1 < end ? k + 1 : first])
        tiling->corners[tiling->starts[p + 1]++] = (PetscInt)PetscClipInterval(corners[k], 0, 2e9) - 1;
    in->network->markers[p][0] = x[p];
    in->network->markers[p][1] = y[p];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void turn(double angle, PetscInt count, double (*points)[2])
{
  const double cosine = cos(angle * PETSC_PI / 180), sine = sin(angle * PETSC_PI / 180);

  for (PetscInt i = 0; i < count; i++) {
    const double x = points[i][0], y = points[i][1];

    points[i][0] = cosine * x - sine * y;
    points[i][1] = sine * x + cosine * y;
  }
}

static PetscErrorCode tile(const reader *in)
{
  sonde_network *network = in->network;
  sonde_tiling *tiling = &network->tiling;
  const double *origin[2], *angle;

  PetscFunctionBeginUser;
  PetscCall(in->by_vertices ? tile_rings(in, tiling) : tile_rows(in, tiling));
  PetscCall(get(in, "XORIGIN", 1, &origin[0]));
  PetscCall(get(in, "YORIGIN", 1, &origin[1]));
  PetscCall(get(in, "ANGROT", 1, &angle));
  turn(*angle, tiling->vertex_count, tiling->vertices);
  for (int d = 0; d < 2; d++) tiling->origin[d] = *origin[d];
  PetscCall(sonde_tiling_complete(tiling, in->file.path, &network->arena));
  if (!network->markers) PetscFunctionReturn(PETSC_SUCCESS);
  turn(*angle, tiling->polygon_count, network->markers);
  for (PetscInt p = 0; p < tiling->polygon_count; p++)
    for (int d = 0; d < 2; d++) network->markers[p][d] += *origin[d] - tiling->origin[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode stack(const reader *in, sonde_aquifer_grid *grid)
{
  sonde_network *network = in->network;
  const PetscInt polygons = network->tiling.polygon_count;
  const double *tops, *bottoms, *domain, *types;
  int64_t layers;

  PetscFunctionBeginUser;
  PetscCall(get_count(in, "NLAY", &layers));
  PetscCall(get(in, "TOP", polygons, &tops));
  PetscCall(get(in, "BOTM", layers * polygons, &bottoms));
  PetscCall(get(in, "IDOMAIN", layers * polygons, &domain));
  PetscCall(get(in, "ICELLTYPE", layers * polygons, &types));
  PetscCall(sonde_network_allocate_cells(network, layers));
  PetscCall(sonde_take(&network->arena, network->cell_count, 1, &network->tops));
  PetscCall(sonde_take(&network->arena, network->cell_count, 1, &network->bottoms));
  PetscCall(sonde_take(in->scratch, network->cell_count, 1, &grid->convertible));
  for (PetscInt c = 0; c < network->cell_count; c++) {
    network->tops[c] = c < polygons ? tops[c] : bottoms[c - polygons];
    network->bottoms[c] = bottoms[c];
    network->flags[c] = domain[c] > 0 ? SONDE_ACTIVE : 0;
    grid->convertible[c] = types[c] != 0;
    sonde_insist(!network->flags[c] || (network->tops[c] - bottoms[c] > 1e-12 && network->tops[c] - bottoms[c] < 1e12),
                 "%s is damaged: the active cell %" PetscInt_FMT " has no thickness", in->file.path, c + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two polygons may share several edges, which then share the flow by their lengths. */
static PetscErrorCode link_cells(const reader *in, PetscInt cell, PetscInt other, PetscInt connection, int64_t room,
                                 sonde_link *links)
{
  sonde_network *network = in->network;
  const sonde_tiling *tiling = &network->tiling;
  const PetscInt p = cell % tiling->polygon_count, q = other % tiling->polygon_count, first = network->face_count;
  double length = 0;

  PetscFunctionBeginUser;
  for (PetscInt k = tiling->starts[p]; k < tiling->starts[p + 1]; k++) {
    const PetscInt e = tiling->rims[k], *sides = tiling->edges[e].sides;
    const bool beside = cell - p == other - q && sides[0] + sides[1] - p == q;

    if (p == q ? k > tiling->starts[p] : !beside) continue;
    sonde_insist(network->face_count < room, "%s is damaged: JA lists a connection twice", in->file.path);
    const bool turned = p != q && sides[0] != p;
    const double own = sonde_tiling_segment(tiling, e).length;
    links[network->face_count] = (sonde_link){connection, turned ? own : -own};
    network->faces[network->face_count++] =
        (sonde_face){{turned ? other : cell, turned ? cell : other}, .edge = p == q ? -1 : e};
    length += own;
  }
  sonde_insist(length > 0 && network->flags[cell] && network->flags[other],
               "%s is damaged: it connects the cells %" PetscInt_FMT " and %" PetscInt_FMT
               ", which do not touch or are not active",
               in->file.path, cell + 1, other + 1);
  for (PetscInt f = first; f < network->face_count; f++) links[f].share /= length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode connect(const reader *in, sonde_aquifer_grid *grid)
{
  sonde_network *network = in->network;
  const int64_t room = (int64_t)network->layer_count * network->tiling.edge_count + network->cell_count;
  const double *starts, *neighbours;

  PetscFunctionBeginUser;
  PetscCall(get_count(in, "NJA", &grid->connection_count));
  PetscCall(get(in, "IA", network->cell_count + 1, &starts));
  PetscCall(get(in, "JA", grid->connection_count, &neighbours));
  PetscCall(sonde_take(&network->arena, room, 1, &network->faces));
  PetscCall(sonde_take(in->scratch, room, 1, &grid->links));
  for (PetscInt c = 0; c < network->cell_count; c++) {
    sonde_insist(starts[c] >= 1 && starts[c] <= starts[c + 1] && starts[c + 1] <= (double)grid->connection_count + 1,
                 "%s is damaged: IA is out of order at cell %" PetscInt_FMT, in->file.path, c + 1);
    for (PetscInt k = (PetscInt)starts[c] - 1; k < (PetscInt)starts[c + 1] - 1; k++) {
      sonde_insist(fabs(neighbours[k]) <= network->cell_count, "%s is damaged: JA names cell %.10g", in->file.path,
                   neighbours[k]);
      const PetscInt other = (PetscInt)neighbours[k] - 1;
      if (other > c) PetscCall(link_cells(in, c, other, k, room, grid->links));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_all(reader *in, sonde_aquifer_grid *grid)
{
  PetscFunctionBeginUser;
  PetscCall(read_definitions(in));
  for (item *own = in->items; own < in->items + in->count; own++) PetscCall(read_item(in, own));
  in->network->summary.format = in->by_vertices ? "MODFLOW 6, DISV" : "MODFLOW 6, DIS";
  PetscCall(tile(in));
  PetscCall(stack(in, grid));
  PetscCall(connect(in, grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_aquifer_grid_read(const char *path, sonde_arena *scratch, sonde_network *network,
                                       sonde_aquifer_grid *grid)
{
  reader in = {.scratch = scratch, .network = network};

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_open(path, &in.file));
  sonde_call_finally(read_all(&in, grid), sonde_binary_close(&in.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
