#include "pipeline/simulate/memory.h"

#include <math.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "pipeline/io/text.h"

/* Bytes for each cell, as measured and rounded down: of the flow's solver and of the transport's, which the ranks
   share, and of what each rank holds whole. */
static const struct {
  double flow, transport, whole;
} per_cell[] = {[2] = {8e3, 4e3, 500}, [3] = {12e3, 3e3, 500}};

static double read_limit(const char *path)
{
  char line[64] = "", *end;
  FILE *stream = fopen(path, "r");
  if (!stream) return INFINITY;
  const bool read = fgets(line, sizeof line, stream) != NULL;
  fclose(stream);
  const double bytes = strtod(line, &end);
  return read && end != line ? bytes : INFINITY;
}

/* For one rank: its share of the machine or of the container, within its own limit. */
static double find_room(const sonde_team *team)
{
  const char *stated = getenv("SONDE_MEMORY_GB");
  double room = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE), gigabytes;
  struct rlimit limit;
  room = fmin(room,
              fmin(read_limit("/sys/fs/cgroup/memory.max"), read_limit("/sys/fs/cgroup/memory/memory.limit_in_bytes")));
  if (stated && sonde_number_parse(stated, &gigabytes)) room = 1e9 * gigabytes;
  room /= team->neighbours + 1;
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? fmin(room, (double)limit.rlim_cur)
                                                                              : room;
}

sonde_status sonde_memory_check(const sonde_team *team, const sonde_config *config, const sonde_domain *domain,
                                size_t cells, sonde_error *error)
{
  const double K = (double)domain->candidates.count, Q = (double)domain->receptors.count, room = find_room(team);
  const int dimension = domain->mesh ? domain->summary.dimension : 2;
  const double response = sizeof(double) * (K + Q + (double)domain->source.terms) * (double)domain->source_nodes /
                          (double)domain->summary.cell_count;
  const double solving = domain->flow.viscosity > 0 && domain->mesh ? per_cell[dimension].flow / team->size : 0;
  const double each = per_cell[dimension].whole + fmax(solving, per_cell[dimension].transport / team->size + response);
  /* They are held, and so is the file that they are written to. */
  const double samples =
      2 * sizeof(double) * (2 * K * (double)config->samples.outer + (K + Q) * (double)config->samples.inner);
  const double needed = fmax(samples, each * (double)cells);
  if (needed <= room) return SONDE_OK;
  if (samples > room)
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "the samples would take about %.2g GB, and a rank has %.2g GB; %.0f%% as many would fit, or as few "
        "candidates",
        needed / 1e9, room / 1e9, floor(100 * room / samples));
  return sonde_fail(
      error, SONDE_BAD_INPUT,
      "%zu cells with %.0f points would take about %.2g GB, and a rank has %.2g GB; about %.0f cells would "
      "fit. Coarsen the mesh, use fewer points, or run on more machines",
      cells, K + Q, needed / 1e9, room / 1e9, 0.7 * room / each);
}
