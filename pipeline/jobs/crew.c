#include "pipeline/jobs/crew.h"

/* Open MPI refuses, on all ranks alike, where a cluster's settings leave out its component `sm`. */
static atomic_size_t *share_counter(MPI_Comm node, int rank, MPI_Win *window)
{
  atomic_size_t *counter;
  MPI_Aint bytes = rank == 0 ? sizeof *counter : 0;
  int unit = 1;
  MPI_Comm_set_errhandler(node, MPI_ERRORS_RETURN);
  const int outcome = MPI_Win_allocate_shared(bytes, unit, MPI_INFO_NULL, node, &counter, window);
  MPI_Comm_set_errhandler(node, MPI_ERRORS_ARE_FATAL);
  if (outcome != MPI_SUCCESS) return NULL;
  MPI_Win_shared_query(*window, 0, &bytes, &unit, &counter);
  return counter;
}

sonde_crew sonde_crew_form(MPI_Comm team, MPI_Comm node)
{
  int rank, size, seats_so_far;
  MPI_Comm_rank(node, &rank);
  MPI_Comm_size(node, &size);
  MPI_Scan(&(int){rank == 0 ? size : 0}, &seats_so_far, 1, MPI_INT, MPI_SUM, team);
  MPI_Bcast(&seats_so_far, 1, MPI_INT, 0, node);

  sonde_crew crew = {.first = seats_so_far - size};
  if (size > 1) crew.turn = share_counter(node, rank, &crew.window);
  if (crew.turn)
    crew.mates = size - 1;
  else
    crew.first += rank;
  return crew;
}

void sonde_crew_dismiss(sonde_crew *crew)
{
  if (crew->turn) MPI_Win_free(&crew->window);
  *crew = (sonde_crew){0};
}
