/* Foresees how many cells a .geo file would give, from trials with its sizes k times as large. Halving k multiplies
   the count by 2^dimension at most, and by less while the outline's detail sets the sizes. So the growth from one trial
   to the next, carried on to k = 1, tends to fall short of the truth. */
#include "physics/mesh/gmsh.h"
#include "physics/mesh/process.h"

#include <stdlib.h>

enum { LEAP = 6, MAX_LEVEL = 4 * LEAP }; /* k is 2^level */

static const double telling_count = 4000;                    /* fewer cells show too little of the growth */
static const double margin = 1.25;                           /* over the limit, for the forecast's error */
static const double first_patience = 1, later_patience = 20; /* seconds */

static const char count_cells[] =
    "Mesh 3; Printf(\"%g %g\", Mesh.NbTetrahedra, Mesh.NbTriangles + Mesh.NbQuadrangles) > \"count\"; Exit;\n";

typedef struct {
  bool finished;
  int dimension;
  double cells; /* 0 where Gmsh failed, as it may if cells are too large for the shape */
} trial;

static void read_count(const sonde_gmsh_run *run, trial *made)
{
  char line[128], *rest;
  FILE *stream = fopen(sonde_gmsh_file(run, "count").text, "r");

  if (!stream) return;
  if (fgets(line, sizeof line, stream)) {
    const double solid = strtod(line, &rest), flat = strtod(rest, NULL);

    made->dimension = solid > 0 ? 3 : 2;
    made->cells = solid > 0 ? solid : flat;
  }
  fclose(stream);
}

static trial attempt(const char *file, double size_factor, int level, double seconds)
{
  sonde_gmsh_run run;
  trial made = {0};

  if (!sonde_gmsh_open(&run) && !sonde_gmsh_start(&run, file, ldexp(size_factor, level), count_cells))
    made.finished = sonde_gmsh_wait(&run, seconds) && !run.overgrown;
  if (made.finished && !run.complaint[0]) read_count(&run, &made);
  sonde_gmsh_close(&run);
  return made;
}

double sonde_forecast_excess(const char *file, double size_factor)
{
  trial fine = {0}, coarse = {0};
  int level = 0;

  while (!fine.finished && level < MAX_LEVEL) fine = attempt(file, size_factor, level += LEAP, first_patience);
  if (fine.cells >= telling_count) coarse = attempt(file, size_factor, level + 1, later_patience);
  while (fine.finished) {
    if (fine.cells > 0 && ldexp(fine.cells, fine.dimension * level) <= margin * SONDE_MAX_CELLS) break;
    if (fine.cells >= telling_count && coarse.cells > 0) {
      const double cells = fine.cells * pow(fmin(fine.cells / coarse.cells, 1 << fine.dimension), level);

      if (cells > margin * SONDE_MAX_CELLS) return cells;
    }
    if (--level == 0) break;
    coarse = fine;
    fine = attempt(file, size_factor, level, later_patience);
  }
  return 0;
}
