/* The layer's contract for flows that another model has computed. physics.h has the conventions.

   A network is that model's cells, with the water that they hold and the discharges between them. Its points have x and
   y and, where it has several layers, z. Every call is local, as each rank holds all of it. */
#pragma once

#include "physics/domain.h"

typedef struct sonde_network sonde_network;

typedef enum { SONDE_SELAFIN, SONDE_UGRID, SONDE_MODFLOW } sonde_flow_format;

/* Tells a file's format from its first bytes. */
PetscErrorCode sonde_flow_format_of(const char *file, sonde_flow_format *format);

/* One confined layer on a regular grid, whose rim is held at the plane of the gradient. */
typedef struct {
  double extent[4], cell_size; /* x₀, y₀, x₁ and y₁; the size is shrunk, where need be, to divide them */
  double thickness, conductivity, gradient;
  double direction; /* where the water goes, in degrees anticlockwise from x */
  double log_std, correlation_length;
  const char *kernel;
  void (*draw)(const void *context, size_t count, double *normals); /* NULL leaves the conductivity uniform */
  const void *context;
} sonde_aquifer_options;

typedef struct {
  const char *file;                     /* SELAFIN, UGRID netCDF or a MODFLOW 6 budget */
  const char *grid, *heads;             /* MODFLOW's .grb and .hds... */
  const char *porosity;                 /* ...and an expression in x, y, z and layer */
  const char *boundaries;               /* TELEMAC's .cli, or NULL */
  const char *time;                     /* "all", a number, or "last" or NULL */
  double until;                         /* with "all": how much of the record is needed, or 0 for the whole */
  bool transpires_solute;               /* MODFLOW's evapotranspiration takes solute with it */
  const sonde_aquifer_options *aquifer; /* in place of the files: Sonde solves Darcy's flow itself */
} sonde_network_options;

enum { SONDE_MAX_EXCHANGES = 64 };

/* Where water enters or leaves: a stretch of a river's boundary, or a term of an aquifer's budget. */
typedef struct {
  char name[96];
  double in, out; /* mean volumes per time */
  double returns; /* the share of what it takes that may come back, and is then taken to be clean */
} sonde_exchange;

/* Its pointers belong to the network. */
typedef struct {
  const char *format; /* in words */
  const char *crs;    /* where the file names its coordinate system, or NULL */
  bool aquifer, steady;
  int dimension;
  size_t layer_count, cell_count, wet_count; /* of the active cells, and of those that ever hold water */
  size_t column_count;                       /* of all cells, seen from above */
  double lower[3], upper[3];
  size_t time_count;
  double first_time, last_time; /* of the file's record */
  double time;                  /* of a steady flow */
  double in, out, volume;       /* means over time */
  double moved;                 /* the share by which discharges were changed, to conserve water */
  size_t exchange_count, caution_count;
  const sonde_exchange *exchanges;
  const char *const *cautions; /* sentences for the user */
  const char *correction;      /* what Sonde 0.2.0 got wrong in this flow, as a constant clause; or NULL */
} sonde_network_summary;

/* The communicator is that of the sources and transports that are made from the network. */
PetscErrorCode sonde_network_load(MPI_Comm comm, const sonde_network_options *options, sonde_network **network);
PetscErrorCode sonde_network_destroy(sonde_network **network);

/* Replaces a network, which may be NULL, by another realisation. An aquifer keeps its cells and its symbolic factors.
 */
PetscErrorCode sonde_network_reload(MPI_Comm comm, const sonde_network_options *options, sonde_network **network);

bool sonde_network_same_cells(const sonde_network *first, const sonde_network *second);

/* The part of a loaded network that lies in the chosen columns, as a network of its own. Solute that reaches its edge
   leaves by one more exchange, which is the last. *part is NULL where the whole serves about as well. */
PetscErrorCode sonde_network_crop(const sonde_network *whole, const bool *columns, sonde_network **part);

/* Of values for the active cells of a network or a part, keeps those in the chosen columns. Returns their number. */
size_t sonde_network_restrict(const sonde_network *network, const bool *columns, double *values);

/* The same flow on smaller cells. Only the base, which is the network that was loaded or cropped, must outlive it, and
   sources and points stay on that one. The first cuts the cells in chosen columns of the base into a quadrilateral at
   each corner. The second cuts chosen layers of the network itself into thirds. NULL chooses all. */
PetscErrorCode sonde_network_refine(const sonde_network *network, const bool *columns, sonde_network **fine);
PetscErrorCode sonde_network_refine_layers(const sonde_network *network, const bool *layers, sonde_network **fine);

sonde_network_summary sonde_network_summarize(const sonde_network *network);

/* As sonde_mesh_snap(), onto the active cells. */
double sonde_network_snap(const sonde_network *network, double *point, bool *inside);

/* Sets z to the middle of the water in a layer, counted from 1, or for 0 in the uppermost wet one. Returns false if
   that layer is not active there. */
bool sonde_network_elevate(const sonde_network *network, int layer, double point[3]);

/* A well that is open between two elevations. What is read at exactly this point is the mean over the screen, weighted
   by the water that each layer passes through it. */
typedef struct {
  double point[3], top, bottom;
} sonde_screen;

int sonde_screen_compare(const void *left, const void *right);

/* Sets the point's z within the part of the screen that lies in active cells. False if no part does. */
bool sonde_network_place_screen(const sonde_network *network, sonde_screen *screen);

typedef struct {
  bool inside;     /* the model, to within half a cell */
  int layer;       /* from 1 */
  bool wet;        /* at some time; a dry point reads 0. One within half a cell of water is read there */
  double to_water; /* how far a release there is moved, to a cell that never dries */
} sonde_whereabouts;

sonde_whereabouts sonde_network_whereabouts(const sonde_network *network, const double *point);

/* As sonde_mesh_maximin(), among the centres of the cells that water flows through. `where` may use layer. */
PetscErrorCode sonde_network_maximin(const sonde_network *network, const sonde_maximin_options *options,
                                     double *points);

/* A cell on the main path of the water. */
typedef struct {
  double point[3], distance, time; /* the last two from the path's start */
  double size, depth, discharge;
  int layer;
} sonde_waypoint;

/* The path to where most water leaves, traced back along the strongest inflows. It is for PetscFree(). */
PetscErrorCode sonde_network_trace(const sonde_network *network, size_t *count, sonde_waypoint **path);
