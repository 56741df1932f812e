/* Rank 1 fails while rank 0 waits for it in a solver. The team must tell why and end both, not hang. */
#include <stdio.h>

#include "pipeline/jobs/team.h"

int main(void)
{
  sonde_team team = sonde_team_start();
  sonde_error error;
  team.patience = 0;
  if (team.rank == 1)
    sonde_team_agree(&team, sonde_fail(&error, SONDE_FAILED, "out of order"), &error);
  else
    MPI_Barrier(MPI_COMM_WORLD);
  puts("went on");
  sonde_team_finish(&team);
  return 0;
}
