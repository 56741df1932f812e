/* Halves every edge. Gmsh's own RefineMesh fails on an MSH 2.2 file that has an edge in two groups. */
#include "physics/mesh/gmsh.h"

#include <stdlib.h>

enum { MAX_ADDED = 6, MAX_CHILDREN = 8 };

/* Added nodes stand between pairs of corners, and are numbered after them. A quadrilateral's last is its centre. */
typedef struct {
  int added_count, child_count;
  int pairs[MAX_ADDED][2], children[MAX_CHILDREN][SONDE_MAX_CORNERS];
} pattern;

static const pattern point = {0, 1, {{0}}, {{0}}};
static const pattern line = {1, 2, {{0, 1}}, {{0, 2}, {2, 1}}};
static const pattern triangle = {3, 4, {{0, 1}, {1, 2}, {0, 2}}, {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}}};
static const pattern quadrilateral = {
    5, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}}, {{0, 4, 8, 7}, {4, 1, 5, 8}, {8, 5, 2, 6}, {7, 8, 6, 3}}};
/* In Bey's order, under which repeated refinement makes three shapes at most. */
static const pattern tetrahedron = {
    6,
    8,
    {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}},
    {{0, 4, 5, 6}, {4, 1, 7, 8}, {5, 7, 2, 9}, {6, 8, 9, 3}, {4, 5, 6, 8}, {4, 5, 7, 8}, {5, 6, 8, 9}, {5, 7, 8, 9}}};

static const pattern *pattern_of(const sonde_msh_element *element)
{
  const pattern *const simplices[] = {&point, &line, &triangle, &tetrahedron};

  return element->corner_count == element->dimension + 1 ? simplices[element->dimension] : &quadrilateral;
}

/* Equal for all elements that share the added node. */
static int64_t key_of(const sonde_msh *msh, const sonde_msh_element *element, int added)
{
  const int *pair = pattern_of(element)->pairs[added];
  const int64_t a = element->corners[pair[0]], b = element->corners[pair[1]];

  return PetscMin(a, b) * msh->node_count + PetscMax(a, b);
}

static int compare_keys(const void *left, const void *right)
{
  const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;

  return (a > b) - (a < b);
}

static size_t list_keys(const sonde_msh *msh, int64_t *keys)
{
  size_t count = 0, distinct = 0;

  for (const sonde_msh_element *element = msh->elements; element < msh->elements + msh->element_count; element++)
    for (int i = 0; i < pattern_of(element)->added_count; i++) keys[count++] = key_of(msh, element, i);
  qsort(keys, count, sizeof *keys, compare_keys);
  for (size_t i = 0; i < count; i++)
    if (i == 0 || keys[i] != keys[distinct - 1]) keys[distinct++] = keys[i];
  return distinct;
}

static void split(const sonde_msh *msh, const sonde_msh_element *element, const int64_t *keys, sonde_msh *fine)
{
  const pattern *cut = pattern_of(element);
  PetscInt nodes[SONDE_MAX_CORNERS + MAX_ADDED] = {0};

  for (int k = 0; k < element->corner_count; k++) nodes[k] = element->corners[k];
  for (int i = 0; i < cut->added_count; i++) {
    const int64_t key = key_of(msh, element, i);
    const int64_t *found = bsearch(&key, keys, fine->node_count - msh->node_count, sizeof key, compare_keys);
    const PetscInt node = nodes[element->corner_count + i] = msh->node_count + (PetscInt)(found - keys);
    const int *ends = cut == &quadrilateral && i == 4 ? (const int[]){4, 6} : cut->pairs[i];

    for (int d = 0; d < 3; d++)
      fine->nodes[node].position[d] =
          (fine->nodes[nodes[ends[0]]].position[d] + fine->nodes[nodes[ends[1]]].position[d]) / 2;
  }
  for (int c = 0; c < cut->child_count; c++) {
    sonde_msh_element *child = &fine->elements[fine->element_count++];

    *child = *element;
    for (int k = 0; k < element->corner_count; k++) child->corners[k] = nodes[cut->children[c][k]];
  }
}

/* Swaps the lists of the two meshes at the end, so that the caller frees the coarse ones. */
static PetscErrorCode refine(sonde_msh *msh, int64_t *keys, sonde_msh *fine)
{
  PetscInt room;

  PetscFunctionBeginUser;
  PetscCall(PetscIntMultError(msh->element_count, MAX_CHILDREN, &room));
  fine->node_count = msh->node_count + (PetscInt)list_keys(msh, keys);
  PetscCall(sonde_allocate(fine->node_count, 1, &fine->nodes));
  PetscCall(sonde_allocate(room, 1, &fine->elements));
  PetscCall(PetscArraycpy(fine->nodes, msh->nodes, msh->node_count));
  for (PetscInt e = 0; e < msh->element_count; e++) split(msh, &msh->elements[e], keys, fine);
  const sonde_msh coarse = {.nodes = msh->nodes, .elements = msh->elements};
  fine->names = msh->names;
  fine->name_count = msh->name_count;
  *msh = *fine;
  *fine = coarse;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_msh_refine(sonde_msh *msh)
{
  sonde_msh other = {0};
  int64_t *keys;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(msh->element_count, MAX_ADDED, &keys));
  const PetscErrorCode status = refine(msh, keys, &other);
  PetscCall(PetscFree(keys));
  sonde_call_finally(status, sonde_msh_clear(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}
