#include "fixtures.h"

#include "oed/problem/source_map.h"

#include "physics/flow/flow.h"

#include <slepcsys.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char first_message[2048];
static char folder[] = "/tmp/sonde test XXXXXX";

static PetscErrorCode keep_message(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function,
                                   PETSC_UNUSED const char *file, PetscErrorCode status, PetscErrorType type,
                                   const char *message, PETSC_UNUSED void *context)
{
  if (type == PETSC_ERROR_INITIAL) snprintf(first_message, sizeof first_message, "%s", message);
  return status;
}

void check_outcome(PetscErrorCode status, PetscErrorCode expected, const char *words, const char *file, int line)
{
  if (status == expected && strstr(first_message, words)) return;
  print_error("got status %d, \"%s\"; expected %d, \"%s\"\n", status, status ? first_message : "", expected, words);
  _fail(file, line);
}

int start_physics(PETSC_UNUSED void **state)
{
  return SlepcInitializeNoArguments() || PetscPushErrorHandler(keep_message, NULL) || !mkdtemp(folder) || chdir(folder);
}

int stop_physics(PETSC_UNUSED void **state)
{
  return chdir("/") || rmdir(folder) || PetscPopErrorHandler() || SlepcFinalize();
}

PetscErrorCode load_text(const char *name, const char *text, sonde_mesh **mesh)
{
  FILE *stream = fopen(name, "w");

  assert_non_null(stream);
  fputs(text, stream);
  assert_int_equal(fclose(stream), 0);
  const PetscErrorCode status = sonde_mesh_load(PETSC_COMM_SELF, &(sonde_mesh_options){.file = name}, mesh);
  assert_int_equal(remove(name), 0);
  return status;
}

sonde_mesh *unit_box(int dimension, int n)
{
  char text[PETSC_MAX_PATH_LEN];
  sonde_mesh *mesh;

  snprintf(text, sizeof text, "n = %d;\nInclude \"%s/%s.geo\";\n", n, TEST_MESHES, dimension == 2 ? "square" : "cube");
  assert_ok(load_text("box.geo", text, &mesh));
  return mesh;
}

sonde_flow *enclosed_flow(const sonde_mesh *mesh, double viscosity, const char *const *velocity)
{
  sonde_mesh_summary summary;
  sonde_flow *flow;

  summary = sonde_mesh_summarize(mesh);
  const sonde_inflow outline = {"outline", summary.dimension, velocity};
  const sonde_flow_options options = {.viscosity = viscosity, .inflow_count = 1, .inflows = &outline};
  assert_ok(sonde_flow_solve(mesh, &options, &flow));
  return flow;
}

void spread_points(int dimension, size_t count, double *points)
{
  const double strides[] = {sqrt(2), sqrt(3), sqrt(5)};

  for (size_t i = 0; i < count * dimension; i++) {
    const size_t point = i / dimension + 1;

    points[i] = fmod(point * strides[i % dimension % 3], 1);
  }
}

double relative_error(size_t count, const double *actual, const double *expected)
{
  double error = 0, scale = 0;

  for (size_t i = 0; i < count; i++) {
    assert_true(isfinite(actual[i]) && isfinite(expected[i]));
    error = fmax(error, fabs(actual[i] - expected[i]));
    scale = fmax(scale, fabs(expected[i]));
  }
  return error / scale;
}

PetscErrorCode sonde_flow_probe(const sonde_flow *flow, size_t count, const double *points, double *velocity,
                                double *pressure)
{
  const sonde_mesh *mesh = flow->mesh;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < count; i++) {
    sonde_location location;
    sonde_shape shape;
    double u[3], p = 0;

    PetscCall(sonde_mesh_find(mesh, points, i, &location));
    sonde_mesh_shape(mesh, location.cell, location.reference, &shape);
    sonde_flow_velocity(flow, location.cell, &shape, u);
    for (int k = 0; k < mesh->element->vertex_count; k++)
      p += shape.linear[k] * flow->pressure[mesh->cells[location.cell][k]];
    if (velocity) memcpy(&velocity[i * mesh->dimension], u, mesh->dimension * sizeof *u);
    if (pressure) pressure[i] = p;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode apply_response(const sonde_response *response, size_t rows, const double *parameters, double *outputs)
{
  const sonde_response_map found = sonde_response_get_map(response);
  const sonde_source_map map = {found.node_count, found.parameter_count, found.count, found.modes,
                                .response = found.matrix};

  assert_true(sonde_source_map_model(&map).operations->evaluate(&map, rows, parameters, map.parameter_count, outputs));
  return sonde_concentrations_check(PETSC_COMM_SELF, rows * found.count, outputs);
}
