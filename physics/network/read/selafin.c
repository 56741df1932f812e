/* TELEMAC's results: Fortran records, each between two counts of its bytes. A header and the mesh come first, and then
   for each time a record of every variable's values at the nodes. */
#include "physics/network/read/binary.h"
#include "physics/network/read/cli.h"
#include "physics/network/read/readers.h"

#include <string.h>
#include <strings.h>

enum { VELOCITY_X, VELOCITY_Y, DEPTH, SURFACE, BOTTOM, FLOW_X, FLOW_Y, QUANTITIES };
enum { ORIGIN = 2, PLANES = 6, PART = 8, HAS_DATE = 9 }; /* among the ten settings */

static const char *const names[QUANTITIES][2] = {{"VELOCITY U", "VITESSE U"},
                                                 {"VELOCITY V", "VITESSE V"},
                                                 {"WATER DEPTH", "HAUTEUR D'EAU"},
                                                 {"FREE SURFACE", "SURFACE LIBRE"},
                                                 {"BOTTOM", "FOND"},
                                                 {"FLOWRATE ALONG X", "DEBIT SUIVANT X"},
                                                 {"FLOWRATE ALONG Y", "DEBIT SUIVANT Y"}};

typedef struct {
  sonde_binary file;
  sonde_tiling *tiling;
  int64_t variable_count, places[QUANTITIES]; /* among the variables, from 1; or 0 */
  int32_t settings[10];
  int width;                       /* of a real */
  int64_t first_frame, frame_size; /* in bytes */
  double *depths, *x, *y;          /* by node */
} reader;

static PetscErrorCode bracket(reader *in, int64_t bytes, const char *what)
{
  int32_t found;

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_read(&in->file, 1, 4, what, &found));
  sonde_insist(found == bytes, "%s is damaged: at byte %lld, the record of %s has %d bytes, not %lld", in->file.path,
               (long long)in->file.place, what, found, (long long)bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Passes over the record if `integers` is NULL. */
static PetscErrorCode read_integers(reader *in, int64_t count, const char *what, int32_t *integers)
{
  PetscFunctionBeginUser;
  PetscCall(bracket(in, 4 * count, what));
  PetscCall(integers ? sonde_binary_read(&in->file, count, 4, what, integers)
                     : sonde_binary_skip(&in->file, count, 4, what));
  PetscCall(bracket(in, 4 * count, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_reals(reader *in, int64_t count, const char *what, double *reals)
{
  PetscFunctionBeginUser;
  PetscCall(bracket(in, in->width * count, what));
  PetscCall(sonde_binary_reals(&in->file, count, in->width, what, reals));
  PetscCall(bracket(in, in->width * count, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_header(reader *in)
{
  const char *path = in->file.path;
  int32_t counts[2];
  char name[17];

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_read(&in->file, 1, 1, "the title", name));
  in->file.big_endian = name[0] == 0;
  PetscCall(sonde_binary_seek(&in->file, 0));
  PetscCall(read_integers(in, 20, "the title", NULL));
  PetscCall(read_integers(in, 2, "the number of variables", counts));
  in->variable_count = (int64_t)counts[0] + counts[1];
  PetscCall(sonde_binary_expect(&in->file, in->variable_count, 40, "the variables' names"));
  for (int64_t i = 1; i <= in->variable_count; i++) {
    PetscCall(bracket(in, 32, "a variable's name"));
    PetscCall(sonde_binary_text(&in->file, 16, "a variable's name", name));
    PetscCall(sonde_binary_skip(&in->file, 16, 1, "a variable's unit"));
    PetscCall(bracket(in, 32, "a variable's name"));
    for (int q = 0; q < QUANTITIES; q++)
      if (!strcasecmp(name, names[q][0]) || !strcasecmp(name, names[q][1])) in->places[q] = i;
  }
  PetscCall(read_integers(in, 10, "the settings", in->settings));
  if (in->settings[HAS_DATE]) PetscCall(read_integers(in, 6, "the date", NULL));
  sonde_insist(in->settings[PLANES] <= 1,
               "%s holds 3D results, in %d planes; give TELEMAC-3D's file of depth-averaged 2D results", path,
               in->settings[PLANES]);
  sonde_insist(!in->settings[PART], "%s is one part of a parallel run; give the merged results", path);
  sonde_insist((in->places[VELOCITY_X] && in->places[VELOCITY_Y]) || (in->places[FLOW_X] && in->places[FLOW_Y]),
               "%s has no variable %s; give results, not a geometry, with U and V among the graphic printouts", path,
               names[in->places[VELOCITY_X] ? VELOCITY_Y : VELOCITY_X][0]);
  sonde_insist(in->places[DEPTH] || (in->places[SURFACE] && in->places[BOTTOM]),
               "%s has no variable WATER DEPTH, nor FREE SURFACE and BOTTOM; add H to the graphic printouts", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_mesh(reader *in, sonde_arena *scratch, sonde_network *network)
{
  sonde_tiling *tiling = in->tiling;
  int32_t sizes[4], *corners, bytes;

  PetscFunctionBeginUser;
  PetscCall(read_integers(in, 4, "the mesh's size", sizes));
  const int64_t cells = sizes[0], nodes = sizes[1], sides = sizes[2];
  sonde_insist(sides == 3 || sides == 4, "%s has elements of %d nodes; give 2D results, on triangles", in->file.path,
               sizes[2]);
  PetscCall(sonde_binary_expect(&in->file, cells, 4 * sides, "the elements"));
  PetscCall(sonde_binary_expect(&in->file, nodes, 12, "the nodes"));
  PetscCall(sonde_tiling_allocate(tiling, in->file.path, nodes, cells, cells * sides, &network->arena));
  PetscCall(sonde_take(scratch, cells, sides, &corners));
  PetscCall(read_integers(in, cells * sides, "the elements", corners));
  for (PetscInt k = 0; k < cells * sides; k++) tiling->corners[k] = PetscMax(corners[k], 0) - 1;
  for (PetscInt p = 0; p <= cells; p++) tiling->starts[p] = p * sizes[2];
  PetscCall(read_integers(in, nodes, "the boundary's nodes", NULL));
  /* Titles are no guide to the precision. */
  PetscCall(sonde_binary_read(&in->file, 1, 4, "x", &bytes));
  PetscCall(sonde_binary_seek(&in->file, in->file.place - 4));
  in->width = bytes == 8 * nodes ? 8 : 4;
  PetscCall(sonde_take(scratch, nodes, 1, &in->depths));
  PetscCall(sonde_take(scratch, nodes, 1, &in->x));
  PetscCall(sonde_take(scratch, nodes, 1, &in->y));
  for (int d = 0; d < 2; d++) {
    PetscCall(read_reals(in, nodes, d ? "y" : "x", in->x));
    for (PetscInt v = 0; v < nodes; v++) tiling->vertices[v][d] = in->x[v];
    tiling->origin[d] = in->settings[ORIGIN + d];
  }
  PetscCall(sonde_tiling_complete(tiling, in->file.path, &network->arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_times(reader *in, sonde_arena *scratch, sonde_river *river)
{
  char what[64];

  PetscFunctionBeginUser;
  in->first_frame = in->file.place;
  in->frame_size = 8 + in->width + in->variable_count * (8 + (int64_t)in->width * in->tiling->vertex_count);
  const int64_t count = (in->file.size - in->first_frame + in->frame_size - 1) / in->frame_size;
  snprintf(what, sizeof what, "the results of its time number %lld", (long long)count);
  PetscCall(sonde_binary_expect(&in->file, count, in->frame_size, what));
  sonde_insist(count <= SONDE_MAX_NETWORK_CELLS, "%s has too many times; save fewer", in->file.path);
  river->time_count = (PetscInt)count;
  PetscCall(sonde_take(scratch, count, 1, &river->times));
  for (int64_t i = 0; i < count; i++) {
    PetscCall(sonde_binary_seek(&in->file, in->first_frame + i * in->frame_size));
    PetscCall(read_reals(in, 1, "a time", &river->times[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_quantity(reader *in, PetscInt time, int quantity, double *values)
{
  const int64_t nodes = in->tiling->vertex_count, before = (in->places[quantity] - 1) * (8 + in->width * nodes);

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_seek(&in->file, in->first_frame + time * in->frame_size + 8 + in->width + before));
  PetscCall(read_reals(in, nodes, names[quantity][0], values));
  for (PetscInt v = 0; v < nodes; v++)
    sonde_insist(fabs(values[v]) < 1e8,
                 "%s: %s is %g at node %" PetscInt_FMT " of its time number %" PetscInt_FMT
                 "; the model has failed there, so choose an earlier flow.time",
                 in->file.path, names[quantity][0], values[v], v + 1, time + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_snapshot(void *context, PetscInt time, const sonde_snapshot *snapshot)
{
  reader *in = context;
  const sonde_tiling *tiling = in->tiling;
  const bool velocities = in->places[VELOCITY_X] && in->places[VELOCITY_Y];

  PetscFunctionBeginUser;
  PetscCall(read_quantity(in, time, in->places[DEPTH] ? DEPTH : SURFACE, in->depths));
  if (!in->places[DEPTH]) PetscCall(read_quantity(in, time, BOTTOM, in->x));
  for (PetscInt v = 0; v < tiling->vertex_count; v++)
    in->depths[v] = fmax(in->depths[v] - (in->places[DEPTH] ? 0 : in->x[v]), 0);
  PetscCall(read_quantity(in, time, velocities ? VELOCITY_X : FLOW_X, in->x));
  PetscCall(read_quantity(in, time, velocities ? VELOCITY_Y : FLOW_Y, in->y));
  for (PetscInt v = 0; v < tiling->vertex_count && velocities; v++) {
    in->x[v] *= in->depths[v];
    in->y[v] *= in->depths[v];
  }
  for (PetscInt p = 0; p < tiling->polygon_count; p++) {
    snapshot->depths[p] = 0;
    for (PetscInt k = tiling->starts[p]; k < tiling->starts[p + 1]; k++)
      snapshot->depths[p] += in->depths[tiling->corners[k]] / tiling->starts[1];
  }
  for (PetscInt e = 0; e < tiling->edge_count; e++) {
    const PetscInt a = tiling->edges[e].ends[0], b = tiling->edges[e].ends[1];

    sonde_snapshot_set(snapshot, tiling, e, (in->x[a] + in->x[b]) / 2, (in->y[a] + in->y[b]) / 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_all(reader *in, const sonde_network_options *options, sonde_arena *scratch,
                               sonde_network *network)
{
  sonde_river river = {.read = read_snapshot, .context = in};

  PetscFunctionBeginUser;
  network->summary.format = "SELAFIN";
  PetscCall(read_header(in));
  PetscCall(read_mesh(in, scratch, network));
  PetscCall(read_times(in, scratch, &river));
  PetscCall(sonde_take(scratch, in->tiling->edge_count, 1, &river.kinds));
  if (options->boundaries)
    PetscCall(sonde_cli_read(options->boundaries, options->file, in->tiling, scratch, river.kinds));
  PetscCall(sonde_river_fill(&river, options, scratch, network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_selafin_read(const sonde_network_options *options, sonde_arena *scratch, sonde_network *network)
{
  reader in = {.tiling = &network->tiling};

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_open(options->file, &in.file));
  sonde_call_finally(read_all(&in, options, scratch, network), sonde_binary_close(&in.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}
