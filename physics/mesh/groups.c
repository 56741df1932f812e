/* Gmsh's physical groups: the names by which a config speaks of boundaries and regions. */
#include "physics/mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  int dimension;
  long group;
  PetscInt member;
} membership;

static int compare_groups(const membership *a, const membership *b)
{
  if (a->dimension != b->dimension) return a->dimension - b->dimension;
  return (a->group > b->group) - (a->group < b->group);
}

static int compare_memberships(const void *left, const void *right)
{
  const membership *a = left, *b = right;
  const int order = compare_groups(a, b);

  return order ? order : (a->member > b->member) - (a->member < b->member);
}

static PetscErrorCode fill_group(const sonde_msh *msh, PetscInt count, const membership *list, sonde_group *group)
{
  PetscFunctionBeginUser;
  group->dimension = list->dimension;
  group->number = list->group;
  snprintf(group->name, sizeof group->name, "%ld", list->group);
  for (const sonde_msh_name *name = msh->names; name < msh->names + msh->name_count; name++)
    if (name->dimension == group->dimension && name->group == list->group && name->text[0])
      memcpy(group->name, name->text, sizeof group->name);
  PetscCall(sonde_allocate(count, 1, &group->members));
  for (PetscInt i = 0; i < count; i++) {
    if (i > 0 && list[i].member >= 0 && list[i].member == list[i - 1].member) continue;
    group->element_count++;
    if (list[i].member >= 0) group->members[group->member_count++] = list[i].member;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static sonde_group_summary summarize(const sonde_mesh *mesh, const sonde_group *group)
{
  sonde_group_summary summary = {.name = group->name, .dimension = group->dimension, .size = group->element_count};
  double size = 0, normal[3];

  if (group->dimension != mesh->dimension - 1 || group->member_count == 0) return summary;
  for (PetscInt i = 0; i < group->member_count; i++) {
    sonde_mesh_facet_normal(mesh, &mesh->facets[group->members[i]], normal);
    size += sqrt(sonde_dot(normal, normal));
    for (int d = 0; d < 3; d++) summary.inward[mesh->axes[d]] -= normal[d];
  }
  for (int d = 0; d < 3; d++) summary.inward[d] /= size;
  return summary;
}

static PetscErrorCode take_groups(sonde_mesh *mesh, const sonde_msh *msh, const PetscInt *members, membership *list)
{
  PetscInt count = 0, group_count = 0;

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < msh->element_count; e++)
    if (msh->elements[e].group)
      list[count++] = (membership){msh->elements[e].dimension, msh->elements[e].group, members[e]};
  qsort(list, count, sizeof *list, compare_memberships);
  for (PetscInt i = 0; i < count; i++) group_count += i == 0 || compare_groups(&list[i - 1], &list[i]);
  PetscCall(sonde_allocate(group_count, 1, &mesh->groups));
  PetscCall(sonde_allocate(group_count, 1, &mesh->group_summaries));
  for (PetscInt start = 0, end = 0; start < count; start = end) {
    sonde_group_summary *summary = &mesh->group_summaries[mesh->group_count];
    sonde_group *group = &mesh->groups[mesh->group_count++];

    while (end < count && !compare_groups(&list[start], &list[end])) end++;
    PetscCall(fill_group(msh, end - start, &list[start], group));
    *summary = summarize(mesh, group);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_take_groups(sonde_mesh *mesh, const sonde_msh *msh, const PetscInt *members)
{
  membership *list;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(msh->element_count, 1, &list));
  sonde_call_finally(take_groups(mesh, msh, members, list), PetscFree(list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode find_group(const sonde_mesh *mesh, const char *key, const char *name, int dimension,
                                 const sonde_group **found)
{
  static const char *const kinds[] = {"Point", "Curve", "Surface", "Volume"};
  char others[1024] = "", number[32];
  const sonde_group *numbered = NULL;

  PetscFunctionBeginUser;
  *found = NULL;
  sonde_require(name, mesh->comm, "%s: name a Physical %s of %s", key, kinds[dimension], mesh->file);
  for (const sonde_group *group = mesh->groups; group < mesh->groups + mesh->group_count; group++) {
    const size_t used = strlen(others);

    if (group->dimension != dimension) continue;
    if (!strcmp(group->name, name)) {
      sonde_require(!*found, mesh->comm, "%s: %s has two groups named \"%s\"; rename one", key, mesh->file, name);
      *found = group;
    }
    snprintf(number, sizeof number, "%ld", group->number);
    if (!strcmp(number, name)) numbered = group;
    snprintf(others + used, sizeof others - used, "%s\"%s\"", used ? ", " : "", group->name);
  }
  if (!*found) *found = numbered;
  sonde_require(*found, mesh->comm, "%s: %s has no Physical %s \"%s\"; it has %s", key, mesh->file, kinds[dimension],
                name, others[0] ? others : "none, so add one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_boundary(const sonde_mesh *mesh, const char *key, const char *name, const sonde_group **group)
{
  PetscFunctionBeginUser;
  PetscCall(find_group(mesh, key, name, mesh->dimension - 1, group));
  sonde_require((*group)->member_count == (*group)->element_count, mesh->comm,
                "%s: part of \"%s\" in %s is not on the boundary of the cells; take that part out of the group", key,
                name, mesh->file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_region(const sonde_mesh *mesh, const char *key, const char *name, const sonde_group **group)
{
  return find_group(mesh, key, name, mesh->dimension, group);
}
