/* Reads ASCII MSH 2.2 as Gmsh writes it. */
#include "physics/mesh/gmsh.h"

#include <stdlib.h>
#include <string.h>

#define CUT_SHORT "%s: the mesh is cut short or damaged; save it again from Gmsh"

/* Gmsh's numbers for points, and for lines, triangles and tetrahedra of orders 1 to 3. */
static const struct {
  long number;
  int dimension, corner_count;
} element_types[] = {{15, 0, 1}, {1, 1, 2},  {8, 1, 2}, {26, 1, 2}, {2, 2, 3},
                     {9, 2, 3},  {21, 2, 3}, {4, 3, 4}, {11, 3, 4}, {29, 3, 4}};

typedef struct {
  MPI_Comm comm;
  const char *file, *text, *cursor;
  bool damaged;
} reader;

static long read_integer(reader *in)
{
  char *end;
  const long value = strtol(in->cursor, &end, 10);

  in->damaged |= end == in->cursor;
  in->cursor = end;
  return value;
}

static double read_real(reader *in)
{
  char *end;
  const double value = strtod(in->cursor, &end);

  in->damaged |= end == in->cursor || !isfinite(value);
  in->cursor = end;
  return value;
}

/* Moves past a section's header, and returns its number of entries: 0 where there is no such section. */
static PetscInt open_section(reader *in, const char *header)
{
  const char *start = strstr(in->text, header);

  if (!start) return 0;
  in->cursor = start + strlen(header);
  const long count = read_integer(in);
  in->damaged |= count < 0 || (size_t)count > strlen(in->cursor);
  return in->damaged ? 0 : (PetscInt)count;
}

static PetscErrorCode read_names(reader *in, sonde_msh *msh)
{
  PetscFunctionBeginUser;
  msh->name_count = open_section(in, "\n$PhysicalNames\n");
  PetscCall(sonde_allocate(msh->name_count, 1, &msh->names));
  for (PetscInt i = 0; i < msh->name_count; i++) {
    sonde_msh_name *name = &msh->names[i];

    name->dimension = (int)read_integer(in);
    name->group = read_integer(in);
    const int length = (int)strcspn(in->cursor, "\n"), quoting = (int)strlen(" \"\"");
    sonde_require(length >= quoting, in->comm, CUT_SHORT, in->file);
    snprintf(name->text, sizeof name->text, "%.*s", length - quoting, in->cursor + strlen(" \""));
    in->cursor += length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int compare_tags(const void *left, const void *right)
{
  const sonde_msh_node *a = left, *b = right;

  return (a->tag > b->tag) - (a->tag < b->tag);
}

static PetscErrorCode read_nodes(reader *in, sonde_msh *msh)
{
  PetscFunctionBeginUser;
  msh->node_count = open_section(in, "\n$Nodes\n");
  PetscCall(sonde_allocate(msh->node_count, 1, &msh->nodes));
  for (PetscInt i = 0; i < msh->node_count; i++) {
    msh->nodes[i].tag = read_integer(in);
    for (int d = 0; d < 3; d++) msh->nodes[i].position[d] = read_real(in);
  }
  qsort(msh->nodes, msh->node_count, sizeof *msh->nodes, compare_tags);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A line holds: number, type, how many tags, the tags (the group first), the nodes (corners first). */
static PetscErrorCode read_element(reader *in, const sonde_msh *msh, sonde_msh_element *element)
{
  PetscFunctionBeginUser;
  read_integer(in);
  const long type = read_integer(in), tag_count = read_integer(in);
  for (long t = 0; t < tag_count && !in->damaged; t++) {
    const long tag = read_integer(in);
    if (t == 0) element->group = tag;
  }
  sonde_require(!in->damaged, in->comm, CUT_SHORT, in->file);
  for (size_t t = 0; t < sizeof element_types / sizeof *element_types; t++) {
    if (element_types[t].number != type) continue;
    element->dimension = element_types[t].dimension;
    element->corner_count = element_types[t].corner_count;
  }
  sonde_require(element->corner_count, in->comm,
                "%s: the mesh has elements of Gmsh type %ld; use triangles or tetrahedra, of order 3 at most", in->file,
                type);
  for (int k = 0; k < element->corner_count; k++) {
    const sonde_msh_node key = {.tag = read_integer(in)};
    const sonde_msh_node *node = bsearch(&key, msh->nodes, msh->node_count, sizeof key, compare_tags);

    sonde_require(node, in->comm, CUT_SHORT, in->file);
    element->corners[k] = (PetscInt)(node - msh->nodes);
  }
  in->cursor += strcspn(in->cursor, "\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_msh_parse(MPI_Comm comm, const char *file, const char *text, sonde_msh *msh)
{
  reader in = {.comm = comm, .file = file, .text = text, .cursor = text};

  PetscFunctionBeginUser;
  PetscCall(read_names(&in, msh));
  PetscCall(read_nodes(&in, msh));
  msh->element_count = open_section(&in, "\n$Elements\n");
  PetscCall(sonde_allocate(msh->element_count, 1, &msh->elements));
  for (PetscInt i = 0; i < msh->element_count; i++) PetscCall(read_element(&in, msh, &msh->elements[i]));
  sonde_require(!in.damaged, comm, CUT_SHORT, file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_msh_clear(sonde_msh *msh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(msh->nodes));
  PetscCall(PetscFree(msh->elements));
  PetscCall(PetscFree(msh->names));
  PetscFunctionReturn(PETSC_SUCCESS);
}
