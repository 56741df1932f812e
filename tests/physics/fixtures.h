/* What the physics tests share: start-up, checks of PETSc's errors, and small meshes. */
#pragma once

#include "check.h"
#include "physics/physics.h"

#define TEST_MESHES SONDE_SOURCE_DIR "/tests/physics/meshes"
#define PAPER_MESH SONDE_SOURCE_DIR "/meshes/obstructed_channel.geo"
#define SQUARE "Include \"" TEST_MESHES "/square.geo\";\n"
/* In quadrilaterals, of which none is a parallelogram. */
#define SKEWED_SQUARE "n = 4;\n" SQUARE "Transfinite Curve{1:4} = n + 1 Using Progression 1.3; Recombine Surface{1};\n"
#define CUBE "Include \"" TEST_MESHES "/cube.geo\";\n"
#define COUNT(array) (sizeof(array) / sizeof *(array))

#define assert_ok(call) check_outcome(call, 0, "", __FILE__, __LINE__)
#define assert_refused(call, words) check_outcome(call, PETSC_ERR_USER_INPUT, words, __FILE__, __LINE__)
#define assert_unsolved(call, words) check_outcome(call, PETSC_ERR_NOT_CONVERGED, words, __FILE__, __LINE__)

void check_outcome(PetscErrorCode status, PetscErrorCode expected, const char *words, const char *file, int line);

/* cmocka's group fixtures. They start SLEPc and enter a temporary folder, with a space in its name. */
int start_physics(void **state);
int stop_physics(void **state);

/* Writes the text to a file of that name in the temporary folder, and loads it on this rank alone. */
PetscErrorCode load_text(const char *name, const char *text, sonde_mesh **mesh);

/* The unit square or cube, with n cells along each edge. */
sonde_mesh *unit_box(int dimension, int n);

/* The flow with this velocity on all of the box's outline. */
sonde_flow *enclosed_flow(const sonde_mesh *mesh, double viscosity, const char *const *velocity);

/* Fills count × dimension coordinates, spread evenly through the unit box. */
void spread_points(int dimension, size_t count, double *points);

/* The largest difference, over the largest entry of `expected`. */
double relative_error(size_t count, const double *actual, const double *expected);

/* Local. velocity is count × dimension and pressure has count entries; either may be NULL. */
PetscErrorCode sonde_flow_probe(const sonde_flow *flow, size_t count, const double *points, double *velocity,
                                double *pressure);

/* Maps rows of parameters to the concentrations at the response's points, as the program does. */
PetscErrorCode apply_response(const sonde_response *response, size_t rows, const double *parameters, double *outputs);
