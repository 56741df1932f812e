/* Reads ASCII MSH 2.2 as Gmsh writes it. */
#include "physics/mesh/gmsh.h"

#include <stdlib.h>
#include <string.h>

#define CUT_SHORT "%s: the mesh is cut short or damaged; save it again from Gmsh"

enum { MAX_ENTRIES = 5 * SONDE_MAX_CELLS };

/* Gmsh's numbers for points, and for lines, triangles, quadrilaterals and tetrahedra of orders 1 to 3. */
static const sonde_msh_type element_types[] = {
    {15, 0, 1, 1}, {1, 1, 2, 2},  {8, 1, 2, 3},  {26, 1, 2, 4},  {2, 2, 3, 3}, {9, 2, 3, 6},   {21, 2, 3, 10},
    {3, 2, 4, 4},  {10, 2, 4, 9}, {16, 2, 4, 8}, {36, 2, 4, 16}, {4, 3, 4, 4}, {11, 3, 4, 10}, {29, 3, 4, 20}};

const sonde_msh_type *sonde_msh_find_type(long number)
{
  for (size_t t = 0; t < PETSC_STATIC_ARRAY_LENGTH(element_types); t++)
    if (element_types[t].number == number) return &element_types[t];
  return NULL;
}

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

/* Moves past a section's header, and gives its number of entries: 0 where there is no such section. */
static PetscErrorCode open_section(reader *in, const char *header, PetscInt *count)
{
  const char *start = strstr(in->text, header);

  PetscFunctionBeginUser;
  if (!start) PetscFunctionReturn(PETSC_SUCCESS);
  in->cursor = start + strlen(header);
  const long stated = read_integer(in);
  sonde_require(stated <= MAX_ENTRIES, in->comm,
                "%s: the mesh lists %ld nodes or elements, and the limit is %d; coarsen it", in->file, stated,
                MAX_ENTRIES);
  sonde_require(!in->damaged && stated >= 0 && (size_t)stated <= strlen(in->cursor), in->comm, CUT_SHORT, in->file);
  *count = (PetscInt)stated;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_names(reader *in, sonde_msh *msh)
{
  PetscFunctionBeginUser;
  PetscCall(open_section(in, "\n$PhysicalNames\n", &msh->name_count));
  PetscCall(sonde_allocate(msh->name_count, 1, &msh->names));
  for (PetscInt i = 0; i < msh->name_count; i++) {
    sonde_msh_name *name = &msh->names[i];

    name->dimension = (int)read_integer(in);
    name->group = read_integer(in);
    const char *start = in->cursor + strcspn(in->cursor, "\"\n"), *end = start + strcspn(start, "\n");
    in->cursor = end;
    while (end > start && *end != '"') end--;
    sonde_require(end > start, in->comm, CUT_SHORT, in->file);
    snprintf(name->text, sizeof name->text, "%.*s", (int)(end - start - 1), start + 1);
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
  PetscCall(open_section(in, "\n$Nodes\n", &msh->node_count));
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
  const sonde_msh_type *known = sonde_msh_find_type(type);
  sonde_require(known, in->comm,
                "%s: the mesh has elements of Gmsh type %ld; use triangles, quadrilaterals or tetrahedra, of order 3 "
                "at most, and no Recombine in 3D",
                in->file, type);
  element->dimension = known->dimension;
  element->corner_count = known->corner_count;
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
  PetscCall(open_section(&in, "\n$Elements\n", &msh->element_count));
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
