/* The first half of the layer's contract: the mesh and the flow. physics.h has the conventions. */
#pragma once

#include <petscsys.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct sonde_mesh sonde_mesh;
typedef struct sonde_flow sonde_flow;

/* Needs no PETSc. Whether results that were stored while a < b < c was read as (a < b) < c are wrong for this formula,
   which may be NULL. */
bool sonde_formula_was_misread(const char *formula);

/* ---- Mesh ---- */

typedef struct {
  const char *file;   /* .geo or .msh; either is read through the `gmsh` on PATH */
  double size_factor; /* multiplies the cell sizes of a .geo file; 0 means 1 */
  size_t refine;      /* how many times every edge is then halved */
} sonde_mesh_options;

typedef struct {
  const char *name; /* the group's number, as text, where it has no name */
  int dimension;
  size_t size;      /* elements */
  double inward[3]; /* the mean of a boundary's unit normals: shorter where it is curved, and 0 for other groups */
} sonde_group_summary;

/* Its pointers belong to the mesh. */
typedef struct {
  int dimension;         /* 2 or 3 */
  const char *cell_type; /* "triangle", "quadrilateral" or "tetrahedron" */
  int vertices_per_cell;
  size_t vertex_count, cell_count;
  int axes[3]; /* the user's axis for each coordinate of points and velocities: 0, 2, 1 for a section in x and z */
  double lower[3], upper[3]; /* bounding box, by the user's axes; a flat mesh has its level in both at axes[2] */
  size_t group_count;
  const sonde_group_summary *groups;
} sonde_mesh_summary;

/* Needs no PETSc. Whether results that were stored while size_factor missed a script's own Mesh command, and while
   groups of MSH 2 that share an elementary tag were merged, are wrong for this mesh. */
bool sonde_mesh_was_misread(const sonde_mesh_options *options);

/* Collective. Reads or generates the mesh, and distributes it over comm. */
PetscErrorCode sonde_mesh_load(MPI_Comm comm, const sonde_mesh_options *options, sonde_mesh **mesh);
PetscErrorCode sonde_mesh_destroy(sonde_mesh **mesh);

/* Collective. The same mesh with every edge halved. The children of each cell follow each other, in the parents' order.
 */
PetscErrorCode sonde_mesh_refine(const sonde_mesh *mesh, sonde_mesh **fine);

/* Local. */
sonde_mesh_summary sonde_mesh_summarize(const sonde_mesh *mesh);

/* Local. Moves a point onto the boundary if it is outside by less than half of the nearest cell's longest edge. Returns
   how far outside it was, and sets *inside to whether it is in the domain now. Points on the boundary, to 1e-6 of the
   domain's size, are inside. The other functions that take points refuse those outside, but name them only by number.
 */
double sonde_mesh_snap(const sonde_mesh *mesh, double *point, bool *inside);

typedef struct {
  const char *key;   /* the config section that messages name, such as "receptors" */
  size_t count;      /* points to choose */
  const char *where; /* an expression in x, y and z that is nonzero where points may lie, or NULL */
  size_t avoid_count;
  const double *avoid; /* points that count as chosen already */
} sonde_maximin_options;

/* Local. Chooses interior vertices one by one, each as far as can be from those before it. */
PetscErrorCode sonde_mesh_maximin(const sonde_mesh *mesh, const sonde_maximin_options *options, double *points);

/* ---- Flow: steady Navier–Stokes, a given velocity, or none ---- */

typedef struct {
  const char *group;
  size_t component_count;      /* as the user gave it; must equal the mesh's dimension */
  const char *const *velocity; /* component_count expressions in x, y and z */
} sonde_inflow;

/* Give a velocity alone, or a viscosity with inflows, or nothing for still water. Unlisted boundaries are no-slip. */
typedef struct {
  double viscosity;
  size_t inflow_count;
  const sonde_inflow *inflows;
  size_t outflow_count;
  const char *const *outflows; /* groups */
  size_t slip_count;
  const char *const *slips; /* groups */
  size_t component_count;
  const char *const *velocity; /* component_count expressions in x, y and z */
} sonde_flow_options;

/* Local. Makes every check of the options that sonde_flow_solve() does, and solves nothing. */
PetscErrorCode sonde_flow_check(const sonde_mesh *mesh, const sonde_flow_options *options);

/* Collective. */
PetscErrorCode sonde_flow_solve(const sonde_mesh *mesh, const sonde_flow_options *options, sonde_flow **flow);
PetscErrorCode sonde_flow_destroy(sonde_flow **flow);

/* Local. The solution as *size numbers, which belong to the flow, in an order that depends on the mesh alone. */
const double *sonde_flow_get_state(const sonde_flow *flow, size_t *size);

/* Collective. Makes a flow from a copy of a stored state. A size that does not fit the mesh is bad input. */
PetscErrorCode sonde_flow_from_state(const sonde_mesh *mesh, size_t size, const double *state, sonde_flow **flow);

/* Local. */
double sonde_flow_max_speed(const sonde_flow *flow);

/* In volumes per time, or areas per time on a flat mesh. */
typedef struct {
  double made, lost;  /* in the cells where the divergence is positive, and where it is negative */
  double throughflow; /* what enters, leaves or circulates, whichever is most */
  double lower[3],
      upper[3]; /* by the user's axes: the box of the cells with at least half of the strongest divergence */
} sonde_water_balance;

/* Local. Of the formulas in options->velocity, not of their interpolant; all 0 where there are none. */
PetscErrorCode sonde_flow_balance(const sonde_mesh *mesh, const sonde_flow_options *options,
                                  sonde_water_balance *balance);
