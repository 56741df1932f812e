/* The physics layer: mesh, flow (solved or imported), random source and transport. Options go in, plain arrays come
   out.

   Start-up    Call SlepcInitialize() first. The mesh and *_check() functions need only PetscInitialize().
   Errors      Bad input returns PETSC_ERR_USER_INPUT, and a failed solve PETSC_ERR_NOT_CONVERGED, on every rank alike.
               The first message that reaches PETSc's error handler is a sentence for the user: it names the mesh file
               or the config key. Nothing is printed. A failed constructor leaves its handle NULL.
   Ranks       "Collective" calls are made by all ranks of the mesh's communicator, with equal arguments. "Local" calls
               never communicate. Every result is whole on every rank, and independent of the partition to round-off.
   Arrays      Row-major, allocated by the caller unless stated. Points are count × dimension, in the mesh's own units.
   Lifetimes   Options are read during the call only. A handle must outlive those made from it. Destructors are
               collective, take the handle's address and accept an empty handle.
   Options     Zero an options struct before filling it: a member that is added later means "off" at zero. */
#pragma once

#include "physics/domain.h"
#include "physics/network.h"

#include <pthread.h>

typedef struct sonde_source sonde_source;
typedef struct sonde_transport sonde_transport;
typedef struct sonde_response sonde_response;
typedef struct sonde_symbolic sonde_symbolic;

/* ---- Source: exp(m(x) + Σ √λ_i φ_i(x) θ_i) in a region, and at outfalls, with standard normal parameters θ ---- */

/* A point that releases rate × exp(log_std θ), with a parameter of its own. */
typedef struct {
  double point[3]; /* as many coordinates as the mesh has dimensions */
  double rate, log_std;
} sonde_outfall;

/* Without a region, a condition or an outline there are only the outfalls, and the members between are not read. */
typedef struct {
  const char *region;   /* a group of cells, or NULL for all */
  const char *where;    /* an expression that is nonzero in the source */
  const char *log_mean; /* m, as an expression; NULL for 0 */
  const char *kernel;   /* a name from kernels.c */
  size_t length_count;  /* 1, or one for each axis */
  const double *correlation_lengths;
  double log_std;
  size_t terms;    /* the number of parameters, or 0 for the fewest that keep... */
  double variance; /* ...this share of the variance */
  double rate;     /* in place of log_mean: the median source's mass per time, spread evenly */
  size_t outfall_count;
  const sonde_outfall *outfalls;
  bool (*covers)(const void *outline, double x, double y); /* or NULL: whether the source may lie there */
  const void *outline;
} sonde_source_options;

typedef struct {
  size_t terms, outfall_count; /* the parameters are those of the region's terms, and then one for each outfall */
  const double *eigenvalues;   /* λ, largest first, with log_std² in them; they belong to the source */
  double variance_kept;        /* share of the log-source's variance, from 0 to 1 */
} sonde_source_summary;

/* Local. Checks the options as sonde_source_create() does before it solves, and counts its quadrature's nodes. */
PetscErrorCode sonde_source_check(const sonde_mesh *mesh, const sonde_source_options *options, size_t *node_count);

/* Collective. Computes the Karhunen–Loève expansion. */
PetscErrorCode sonde_source_create(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source **source);
PetscErrorCode sonde_source_destroy(sonde_source **source);

/* The same on a network as it was loaded. `where` is judged at the centres of the cells that never dry, and may use
   layer. An outline alone takes the uppermost of them. */
PetscErrorCode sonde_network_source_check(const sonde_network *network, const sonde_source_options *options);
PetscErrorCode sonde_network_source_create(const sonde_network *network, const sonde_source_options *options,
                                           sonde_source **source);

/* Local. */
sonde_source_summary sonde_source_summarize(const sonde_source *source);

/* Local. Whether a source that was made on one flow serves another: their cells are the same, and its own stay wet. */
bool sonde_source_fits(const sonde_source *source, const sonde_network *network);

enum { SONDE_LEAK_DRAWS = 32 };

/* Local. Draws `count` points in a region, evenly over its plan or its mesh. Each takes SONDE_LEAK_DRAWS uniform
   numbers, which `draw` writes. One of the mesh and the network is NULL, and the region's covariance is not read. */
PetscErrorCode sonde_region_draw(const sonde_mesh *mesh, const sonde_network *network,
                                 const sonde_source_options *options, size_t count,
                                 void (*draw)(const void *context, size_t index, double *uniforms), const void *context,
                                 double (*points)[3]);

/* ---- Transport: advection, diffusion and decay from a clean start, in one regime ---- */

typedef struct {
  const char *group;
  double coefficient; /* a in D ∂c/∂n + a c = 0 */
} sonde_robin;

/* Automatic means SUPG if the mesh Péclet number is above 1. */
typedef enum { SONDE_STABILIZE_AUTO, SONDE_STABILIZE_SUPG, SONDE_STABILIZE_NONE } sonde_stabilization;

/* Where no Robin condition is given, water that enters is clean, and otherwise there is no diffusive flux. */
typedef struct {
  double diffusivity;
  double final_time;
  double time_step; /* shortened, where needed, to divide final_time */
  size_t robin_count;
  const sonde_robin *robins;
  double decay; /* the first-order rate */
  sonde_stabilization stabilization;
  const char *schedule; /* an expression in t that multiplies the source, or NULL */
  size_t wall_count;
  const char *const *walls; /* groups that let no water in, whatever the flow on their flat facets seems to do */
  /* Or NULL. Called after each step of sonde_response_create(), with the share of its work that the step was. */
  void (*monitor)(void *context, double share);
  void *monitor_context;  /* it must outlive the transport */
  double dispersivity[3]; /* on a network, in place of the boundaries and stabilization: along, across and vertically */
  double retardation;     /* likewise; 0 means 1. What is sorbed decays too */
  bool march;             /* likewise: take time steps even under a steady flow, where a Krylov space needs none */
  sonde_symbolic *symbolic;    /* likewise, or NULL; it serves one transport at a time */
  bool forward;                /* a response may be marched from each point of the source, where they are few */
  size_t screen_count;         /* in an aquifer of several layers */
  const sonde_screen *screens; /* borrowed, and sorted by sonde_screen_compare() */
  bool light; /* on a network: it will carry one source alone, which is not worth factoring layers for */
} sonde_transport_options;

/* Local. Keeps the ordering and the symbolic factors from one flow to the next. Unless the lock is NULL, threads take
   turns in this layer by holding it, and a transport gives it up while it factors and solves. */
PetscErrorCode sonde_symbolic_create(pthread_mutex_t *lock, sonde_symbolic **symbolic);
PetscErrorCode sonde_symbolic_destroy(sonde_symbolic **symbolic);

/* Local. Makes every check of the options that sonde_transport_create() does, and solves nothing. */
PetscErrorCode sonde_transport_check(const sonde_mesh *mesh, const sonde_transport_options *options);

/* Collective. Assembles and factors the time step. The flow and the source share one mesh. */
PetscErrorCode sonde_transport_create(const sonde_flow *flow, const sonde_source *source,
                                      const sonde_transport_options *options, sonde_transport **transport);
PetscErrorCode sonde_transport_destroy(sonde_transport **transport);

/* Local. The same on a network, or on a refinement of the source's. Without a source it only checks the options. */
PetscErrorCode sonde_network_transport_create(const sonde_network *network, const sonde_source *source,
                                              const sonde_transport_options *options, sonde_transport **transport);

typedef struct {
  double peclet; /* the largest |u| h / 2D of any cell, with h its longest edge; in a mesh, half of that */
  bool stabilized;
  double time_step, max_speed;
  size_t cell_count;
} sonde_transport_summary;

/* Local. */
sonde_transport_summary sonde_transport_summarize(const sonde_transport *transport);

/* Collective. Steps forward for one row of parameters, and reads the final concentration at count points. */
PetscErrorCode sonde_transport_forward(const sonde_transport *transport, const double *parameters, size_t count,
                                       const double *points, double *concentration);

/* Collective. Sweeps the adjoint for count points, each read at its time, or at the final time if `times` is NULL.
   Points at one place share a sweep. The response needs the source to live on, but not the transport. */
PetscErrorCode sonde_response_create(const sonde_transport *transport, size_t count, const double *points,
                                     const double *times, sonde_response **response);
PetscErrorCode sonde_response_destroy(sonde_response **response);

/* outputs = matrix · exp(modes · parameters). Its pointers belong to the response and its source. */
typedef struct {
  size_t count, parameter_count;
  size_t node_count;    /* of the source's quadrature, with the outfalls last */
  const double *modes;  /* node_count × parameter_count */
  const double *matrix; /* count × node_count */
} sonde_response_map;

/* Local. */
sonde_response_map sonde_response_get_map(const sonde_response *response);

/* Local. Refuses concentrations that have overflowed. */
PetscErrorCode sonde_concentrations_check(MPI_Comm comm, size_t count, const double *concentrations);

/* ---- Numerical error, for the prior's mean source ---- */

/* The flow and the source on a mesh with every edge halved. It serves all regimes. */
typedef struct sonde_finer sonde_finer;

/* Collective. The options are those that made the flow and the source. A solved flow is interpolated. */
PetscErrorCode sonde_finer_create(const sonde_flow *flow, const sonde_flow_options *flow_options,
                                  const sonde_source *source, const sonde_source_options *source_options,
                                  sonde_finer **finer);
PetscErrorCode sonde_network_finer_create(const sonde_network *network, sonde_finer **finer);
PetscErrorCode sonde_finer_destroy(sonde_finer **finer);

/* Mass up to the final time. What is released or has entered should equal the other three together. */
typedef struct {
  double released, entered; /* the second through boundaries whose Robin coefficient is below the inflow's speed */
  double left, decayed, stored;
  double left_by[SONDE_MAX_EXCHANGES]; /* on a network: the part of `left` that each of its exchanges took */
} sonde_mass;

/* An error is what the scheme gives, less the estimated truth. The arrays have `count` entries. */
typedef struct {
  size_t count;
  const double *points, *times; /* as for a response */
  double *values, *time_errors, *mesh_errors;
  double *layer_errors; /* the part of the mesh's that is due to the thickness of a network's layers; or NULL */
  sonde_mass mass;
  bool stepless; /* the time step played no part */
} sonde_assessment;

/* Collective. The mass alone. */
PetscErrorCode sonde_transport_audit(const sonde_transport *transport, sonde_mass *mass);

/* Collective. Fills the values, the errors of the time step and the mass. */
PetscErrorCode sonde_transport_assess_step(const sonde_transport *transport, sonde_assessment *assessment);

/* Collective, and after that. Fills the errors of the mesh. The options are those that made the transport. */
PetscErrorCode sonde_transport_assess_mesh(const sonde_transport *transport, const sonde_transport_options *options,
                                           const sonde_finer *finer, sonde_assessment *assessment);

/* What sonde_network_refine() and sonde_network_refine_layers() should cut, and by what factor each adds cells. */
typedef struct {
  bool *columns, *layers; /* start them false */
  double growth[2];
} sonde_marks;

/* Collective, for a transport on a network that has been assessed. The tolerance is a share of the largest value. */
PetscErrorCode sonde_network_mark(const sonde_transport *transport, const sonde_assessment *assessment,
                                  double tolerance, sonde_marks *marks);

/* Local. Flags the columns that the source's plume can reach, for sonde_network_crop(). A widening above 1 multiplies
   the time of travel and the margin for dispersion. */
PetscErrorCode sonde_network_reach(const sonde_network *network, const sonde_source_options *source,
                                   const sonde_transport_options *options, double widening, bool *columns);

/* ---- Fields to look at ---- */

/* Values at a mesh's vertices, or in a network's active cells. Cells are positively oriented, as VTK wants them. Those
   of a network are flat polygons, padded with -1. */
typedef struct {
  size_t point_count, cell_count, value_count, mode_count; /* outfalls have no modes */
  int dimension, vertices_per_cell;
  double *points;        /* point_count × 3 */
  int64_t *cells;        /* cell_count × vertices_per_cell, counted from 0 */
  double *velocity;      /* value_count × 3 */
  double *pressure;      /* value_count; NULL on a network... */
  double *depth;         /* ...and this, the depth or saturated thickness, on a mesh */
  double *conductivity;  /* of an aquifer that Sonde made; or NULL */
  double *strata;        /* in an aquifer, cell_count × 3: layer, bottom and top */
  double *source;        /* value_count; 0 outside the region */
  double *concentration; /* value_count; at the final time or, with a schedule, the highest until then */
  double *modes;         /* mode_count × value_count: √λ_i φ_i, and 0 outside the region */
  double undershoot;     /* how far the concentration falls below 0 at any node, over its largest size */
} sonde_fields;

/* Collective. Solves forward for one row of parameters. Rank 0 gets the arrays, and other ranks a zeroed struct. */
PetscErrorCode sonde_fields_create(const sonde_transport *transport, const double *parameters, sonde_fields *fields);
PetscErrorCode sonde_fields_destroy(sonde_fields *fields);
