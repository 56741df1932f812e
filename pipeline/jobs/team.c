#include "pipeline/jobs/team.h"

#include <omp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 20, MERGE_BLOCK = 1 << 20 };

/* Weak, as another BLAS may stand in for OpenBLAS. */
extern void openblas_set_num_threads(int count) __attribute__((weak));
extern int blas_thread_shutdown_(void) __attribute__((weak));

static bool launched_by_mpi(void)
{
  return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

static void share_cores(int ranks)
{
  const size_t share = sonde_max(1, (size_t)sysconf(_SC_NPROCESSORS_ONLN) / ranks);
  if (!getenv("OMP_NUM_THREADS")) omp_set_num_threads((int)sonde_min(share, omp_get_num_procs()));
}

sonde_team sonde_team_start(void)
{
  /* OpenBLAS starts its threads as it loads, and they spin before they sleep. Its OpenMP build sets our count too. */
  const int threads = omp_get_max_threads();
  if (openblas_set_num_threads) openblas_set_num_threads(1);
  if (blas_thread_shutdown_) blas_thread_shutdown_();
  omp_set_num_threads(threads);

  sonde_team team = {.size = 1, .comm = MPI_COMM_NULL, .patience = PATIENCE_SECONDS};
  if (!launched_by_mpi()) return team;
  int provided;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_dup(MPI_COMM_WORLD, &team.comm);
  MPI_Comm_rank(team.comm, &team.rank);
  MPI_Comm_size(team.comm, &team.size);
  MPI_Comm node;
  MPI_Comm_split_type(team.comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &team.neighbours);
  share_cores(team.neighbours--);
  MPI_Comm_free(&node);
  return team;
}

void sonde_team_finish(sonde_team *team)
{
  if (team->comm == MPI_COMM_NULL) return;
  MPI_Comm_free(&team->comm);
  MPI_Finalize();
}

/* Higher ranks wait longer, so that only the first of those that failed speaks. */
static void abort_unless_met(const sonde_team *team, MPI_Request request, sonde_status status, const sonde_error *error)
{
  const double deadline = MPI_Wtime() + team->patience + team->rank;
  for (int met = 0; !met; MPI_Request_get_status(request, &met, MPI_STATUS_IGNORE)) {
    if (MPI_Wtime() > deadline) {
      fprintf(stderr, "sonde: on rank %d: %s\n", team->rank, error->message);
      MPI_Abort(MPI_COMM_WORLD, (int)status);
    }
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
  }
}

sonde_status sonde_team_agree(sonde_team *team, sonde_status status, sonde_error *error)
{
  if (team->size == 1 || team->failed) return status;
  int first = status == SONDE_OK ? team->size : team->rank, code = (int)status;
  MPI_Request request;
  MPI_Iallreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, team->comm, &request);
  if (status != SONDE_OK) abort_unless_met(team, request, status, error);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  if (first == team->size) return status;
  team->failed = true;
  MPI_Bcast(&code, 1, MPI_INT, first, team->comm);
  MPI_Bcast(error->message, sizeof error->message, MPI_CHAR, first, team->comm);
  return (sonde_status)code;
}

sonde_status sonde_team_merge(sonde_team *team, double *numbers, size_t count, sonde_error *error)
{
  SONDE_TRY(sonde_team_agree(team, SONDE_OK, error));
  /* OR, unlike a sum, keeps every bit, even the sign of a zero. */
  for (size_t first = 0; first < count && team->size > 1; first += MERGE_BLOCK)
    MPI_Allreduce(MPI_IN_PLACE, numbers + first, (int)sonde_min(MERGE_BLOCK, count - first), MPI_UINT64_T, MPI_BOR,
                  team->comm);
  return SONDE_OK;
}

sonde_status sonde_team_share(sonde_team *team, bool *flag, sonde_error *error)
{
  SONDE_TRY(sonde_team_agree(team, SONDE_OK, error));
  if (team->size > 1) MPI_Bcast(flag, 1, MPI_C_BOOL, 0, team->comm);
  return SONDE_OK;
}

void sonde_team_say(const sonde_team *team, const char *format, ...)
{
  if (team->rank != 0) return;
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
}
