/* MODFLOW 6's files of cell-by-cell flows and of heads. Flows are volumes per time, positive into a cell. */
#pragma once

#include "physics/network/cells.h"
#include "physics/network/read/binary.h"

/* A time step that was saved. */
typedef struct {
  int32_t number, period; /* MODFLOW's own, from 1 */
  double length, period_start, end;
  int64_t first_byte, end_byte;
} sonde_saved_step;

typedef struct {
  sonde_binary file;
  PetscInt step_count;
  sonde_saved_step *steps;
  const char *grid; /* its path, for messages */
  int64_t connection_count;
  bool transpires_solute; /* evapotranspiration takes solute, as any other term does */
} sonde_budget;

typedef struct {
  double *between;                   /* by connection */
  double *gains, *losses, *released; /* by cell: from and to the packages, and from storage */
  double *evaporated;                /* the part of the losses that leaves its solute behind */
  double *saturations;               /* DATA-SAT, or NaN */
  double *spare;                     /* room for a value for each cell */
  PetscSegBuffer withdrawals;        /* gains those of each step that is read */
} sonde_step_flows;

/* Lists the steps of an open file. */
PetscErrorCode sonde_budget_index(sonde_budget *budget, sonde_arena *arena);

/* Also adds each term to the network's exchanges, times `share`. */
PetscErrorCode sonde_budget_read(sonde_budget *budget, const sonde_saved_step *step, double share,
                                 sonde_network *network, const sonde_step_flows *flows);

/* Reads on through an open file, to the heads of every layer at that step. */
PetscErrorCode sonde_heads_read(sonde_binary *file, const char *grid, const sonde_network *network,
                                const sonde_saved_step *step, double *heads);
