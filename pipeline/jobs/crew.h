/* The ranks of one node, which take turns from a counter in shared memory. Taking one needs no MPI call, so any thread
   can, and never waits for a rank that is busy. */
#pragma once

#include <mpi.h>
#include <stdatomic.h>

/* All zeros stand for a lone process. */
typedef struct {
  size_t first, mates; /* the team's ranks have seats, and the crew's are those from `first` to `first + mates` */
  atomic_size_t *turn; /* NULL without mates */
  MPI_Win window;
} sonde_crew;

/* Collective over `team`, of which `node` is a part. Where MPI will not share memory, each rank is a crew. */
sonde_crew sonde_crew_form(MPI_Comm team, MPI_Comm node);
void sonde_crew_dismiss(sonde_crew *crew);
