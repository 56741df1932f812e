/* MODFLOW 6's files of cell-by-cell flows and of heads. Flows are volumes per time, positive into a cell. */
#pragma once

#include "physics/network/cells.h"
#include "physics/network/read/binary.h"

typedef struct {
  sonde_binary file;
  PetscInt step_count;
  double *ends, *lengths; /* of each saved time step */
  int64_t *places;        /* where its records start, and the file's end */
} sonde_budget;

typedef struct {
  double *between;                   /* by connection */
  double *gains, *losses, *released; /* by cell: from and to the packages, and from storage */
  double *spare;                     /* room for a value for each cell */
} sonde_step_flows;

/* Lists the steps of an open file. */
PetscErrorCode sonde_budget_index(sonde_budget *budget, sonde_arena *arena);

/* Also adds each term to the network's exchanges, times `share`. `grid` is the path of the grid, for messages. */
PetscErrorCode sonde_budget_read(sonde_budget *budget, PetscInt step, const char *grid, int64_t connection_count,
                                 double share, sonde_network *network, const sonde_step_flows *flows);

/* Reads on through an open file, to the heads of every layer at that time. */
PetscErrorCode sonde_heads_read(sonde_binary *file, const char *grid, const sonde_network *network, double time,
                                double *heads);
