/* What a network holds. Cell number layer × polygon_count + p lies under polygon p, with layers counted from 0.

   Time is cut into periods. In each, discharges are constant and volumes change linearly, so that for every cell

     dV/dt + Σ discharges out through its faces + sink = water that comes in otherwise, less what evaporates. */
#pragma once

#include "physics/network/tiling.h"

enum { SONDE_MAX_CAUTIONS = 8 };

/* A cell's flags. Each implies those before it. */
enum { SONDE_ACTIVE = 1, SONDE_CARRIES = 2 /* water, or a flow */, SONDE_WET = 4, SONDE_ALWAYS_WET = 8 };

/* Water runs from the first cell to the second, which is -1 for the outside. They are the sides of an edge, in its
   order, or where the edge is -1, the first lies above the second. See also sonde_network_segment(). */
typedef struct {
  PetscInt cells[2], edge;
  int exchange; /* of an outer face */
} sonde_face;

/* The part of a cell's sink that one exchange takes. */
typedef struct {
  PetscInt cell, destination; /* the second gets it, through a well's bore; it is -1 where the water leaves */
  int exchange;
  double rate;
} sonde_withdrawal;

struct sonde_network {
  MPI_Comm comm;
  const char *file;
  sonde_arena arena;
  sonde_tiling tiling;
  double (*markers)[2]; /* by polygon: the model's own centres; NULL if they are the centroids */
  PetscInt layer_count, cell_count, face_count, period_count;
  unsigned char *flags, *column_flags; /* by cell; and by polygon, those of any of its cells */
  double *porosities;                  /* NULL in a river */
  double *tops, *bottoms;              /* likewise */
  double *conductivities;              /* of an aquifer that Sonde made; or NULL */
  sonde_face *faces;

  double *times;      /* period_count + 1 bounds from 0; the last is infinite in a steady flow */
  double *volumes;    /* (period_count + 1) × cell_count; above 0 in the cells that carry */
  double *discharges; /* period_count × face_count */
  double *sinks;      /* period_count × cell_count: water that leaves other than through a face, with its solute */
  sonde_withdrawal *withdrawals; /* only in the base, by period... */
  size_t *withdrawal_starts;     /* ...with period_count + 1 bounds */

  PetscInt row_count, *rows; /* by cell: its place among those that carry, or -1 */
  double *mean_volumes;

  const sonde_network *base; /* the one that was loaded or cropped, which may be this... */
  PetscInt *children;        /* ...by its polygons, the first of those that it is cut into... */
  PetscInt *sublayers;       /* ...and likewise by its layers */
  double (*ends)[2][2];      /* by face, in a refined network. Its tiling has no edges, as its cells need not match */
  PetscInt *origins;         /* in a cropped one, by polygon: its number in the whole */

  struct sonde_stream *stream; /* of a record that is too long to hold, of which the one period is then the mean */

  struct sonde_darcy *darcy; /* what such an aquifer keeps from one realisation to the next */
  sonde_network_summary summary;
  sonde_exchange exchanges[SONDE_MAX_EXCHANGES];
  const char *cautions[SONDE_MAX_CAUTIONS];
};

/* Takes room for the flags, once the tiling is complete. */
PetscErrorCode sonde_network_allocate_cells(sonde_network *network, int64_t layer_count);

/* Takes room for the periods, once the faces are counted. */
PetscErrorCode sonde_network_allocate_periods(sonde_network *network, int64_t count);

/* Where a period is stored. A stream holds only the one that is being read. */
static inline size_t sonde_network_slot(const sonde_network *network, PetscInt period)
{
  return network->stream ? 0 : (size_t)period;
}

/* Of a face between cells of one layer. */
static inline sonde_segment sonde_network_segment(const sonde_network *network, PetscInt face)
{
  return network->ends ? sonde_segment_between(network->ends[face][0], network->ends[face][1])
                       : sonde_tiling_segment(&network->tiling, network->faces[face].edge);
}

/* Whether the face is where a cropped network was cut from the whole. */
static inline bool sonde_network_is_cut(const sonde_network *network, const sonde_face *face)
{
  return network->base->origins && face->cells[1] < 0 &&
         (size_t)face->exchange + 1 == network->base->summary.exchange_count;
}

/* Fills what each cell loses in a period, by volume per time: the left side of the balance above. */
void sonde_network_balance(const sonde_network *network, PetscInt period, double *gains);

/* Makes a sink of any water that a cell is left with, and fills `gains` with what then comes in. */
void sonde_network_close(sonde_network *network, PetscInt period, double *gains);

/* Fills the rows, the columns' flags, the mean volumes and the summary's counts, bounds and totals. */
PetscErrorCode sonde_network_finish(sonde_network *network);

/* A period's share of the time. */
double sonde_network_share(const sonde_network *network, PetscInt period);

/* Adds a sentence to the summary, after the file's name. */
PetscErrorCode sonde_network_caution(sonde_network *network, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The exchange of that name, which is added if it is new. Those past the limit are joined as the last. */
sonde_exchange *sonde_network_exchange(sonde_network *network, const char *name);

static inline const sonde_polygon *sonde_network_polygon(const sonde_network *network, PetscInt cell)
{
  return &network->tiling.polygons[cell % network->tiling.polygon_count];
}

/* From 1. */
static inline int sonde_network_layer(const sonde_network *network, PetscInt cell)
{
  return (int)(cell / network->tiling.polygon_count) + 1;
}

/* The depth, or the saturated thickness, of a cell that holds this volume. */
static inline double sonde_network_depth(const sonde_network *network, PetscInt cell, double volume)
{
  return volume / sonde_network_polygon(network, cell)->area / (network->porosities ? network->porosities[cell] : 1);
}

/* The model's centre of a cell in the user's coordinates, halfway up its mean water. z is 0 in a river. */
void sonde_network_centre(const sonde_network *network, PetscInt cell, double position[3]);
