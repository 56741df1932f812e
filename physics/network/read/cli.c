/* A line for each node of the boundary: its first column is the condition on the depth, and its twelfth the node. */
#include "physics/network/read/cli.h"
#include "physics/network/read/binary.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_BYTES = 256 << 20, NODE_COLUMN = 12, WALL = 2 };
enum { INNER, UNLISTED, CLOSED, LIQUID };

static PetscErrorCode read_text(sonde_binary *file, sonde_arena *scratch, char **text)
{
  int64_t length = 0;

  PetscFunctionBeginUser;
  sonde_insist(file->size <= MAX_BYTES, "%s is over 256 MB; give TELEMAC's .cli file as flow.boundaries", file->path);
  PetscCall(sonde_take(scratch, file->size + 1, 1, text));
  PetscCall(sonde_binary_read(file, file->size, 1, "its lines", *text));
  /* Only ASCII matters, so this reads any encoding. Fortran may write an exponent as D. */
  for (int64_t i = 0; i < file->size; i++)
    if ((signed char)(*text)[i] > 0) (*text)[length++] = (char)((*text)[i] == 'D' ? 'E' : (*text)[i]);
  (*text)[length] = '\0';
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_line(const char *path, const char *results, int number, char *line, PetscInt vertex_count,
                                char *states)
{
  double columns[NODE_COLUMN];

  PetscFunctionBeginUser;
  line += strspn(line, " \t");
  if (!*line || strchr("#/\032", *line)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < NODE_COLUMN; i++) {
    const char *start = line + strspn(line, " \t,");

    columns[i] = strtod(start, &line);
    sonde_insist(line > start, "%s, line %d: column %d is not a number; a line of a .cli file has 13", path, number,
                 i + 1);
  }
  const double node = columns[NODE_COLUMN - 1];
  sonde_insist(node >= 1 && node <= vertex_count && states[(PetscInt)node - 1] != INNER,
               "%s, line %d: node %.10g is not on the boundary of %s; give the .cli file of this mesh, or none", path,
               number, node, results);
  states[(PetscInt)node - 1] = columns[0] == WALL ? CLOSED : LIQUID;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_cli_read(const char *path, const char *results, const sonde_tiling *tiling, sonde_arena *scratch,
                              sonde_edge_kind *kinds)
{
  const sonde_edge *edges = tiling->edges;
  char *text = NULL, *states;
  sonde_binary file;

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_open(path, &file));
  sonde_call_finally(read_text(&file, scratch, &text), sonde_binary_close(&file));
  PetscCall(sonde_take(scratch, tiling->vertex_count, 1, &states));
  for (PetscInt e = 0; e < tiling->edge_count; e++)
    if (edges[e].sides[1] < 0) states[edges[e].ends[0]] = states[edges[e].ends[1]] = UNLISTED;
  for (int number = 1; *text; number++) {
    char *line = text, *end = text + strcspn(text, "\r\n");

    text = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
    *end = '\0';
    PetscCall(read_line(path, results, number, line, tiling->vertex_count, states));
  }
  for (PetscInt e = 0; e < tiling->edge_count; e++) {
    const PetscInt *ends = edges[e].ends;

    if (edges[e].sides[1] >= 0) continue;
    sonde_insist(states[ends[0]] != UNLISTED,
                 "%s lacks node %" PetscInt_FMT ", which is on the boundary of %s; it is cut off, or of another mesh",
                 path, ends[0] + 1, results);
    kinds[e] = states[ends[0]] == LIQUID && states[ends[1]] == LIQUID ? SONDE_EDGE_OPEN : SONDE_EDGE_WALL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
