/* The MPI ranks that share a command. Without mpirun the team is one process, and MPI is not started for it. */
#pragma once

#include <mpi.h>

#include "oed/support/support.h"

typedef struct {
  int rank, size;  /* rank 0 alone prints and writes */
  int neighbours;  /* other ranks on this one's node */
  MPI_Comm comm;   /* MPI_COMM_NULL without mpirun */
  bool failed;     /* all ranks know of a failure */
  double patience; /* seconds that a rank which has failed waits for the others */
} sonde_team;

/* Also sets the numbers of OpenMP and OpenBLAS threads, so that they and the ranks do not multiply. */
sonde_team sonde_team_start(void);
void sonde_team_finish(sonde_team *team);

/* Collective. Gives every rank the status and message of the first that failed. A rank that fails just returns, as far
   as the next agreement, which meets whichever one the others reach. If they are held up in a solver that waits for it,
   it prints its message and ends them all. */
sonde_status sonde_team_agree(sonde_team *team, sonde_status status, sonde_error *error);

/* Collective. Each rank has filled its own entries and left the others 0; afterwards all ranks have all of them. */
sonde_status sonde_team_merge(sonde_team *team, double *numbers, size_t count, sonde_error *error);

/* Collective. Gives every rank the flag of rank 0. */
sonde_status sonde_team_share(sonde_team *team, bool *flag, sonde_error *error);

/* A line of progress or a warning, on the standard error of rank 0. */
void sonde_team_say(const sonde_team *team, const char *format, ...) __attribute__((format(printf, 2, 3)));
