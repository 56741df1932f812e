/* The solvers take one kind of cell, so quadrilaterals among triangles become triangles. */
#include "physics/mesh/gmsh.h"

static bool is_quadrilateral(const sonde_msh_element *element)
{
  return element->dimension == 2 && element->corner_count == 4;
}

/* Twice the area of the triangle at a corner, as a vector along its normal. */
static void corner_area(const sonde_msh *msh, const PetscInt *corners, int k, double area[3])
{
  const double *at = msh->nodes[corners[k % 4]].position;
  const double *next = msh->nodes[corners[(k + 1) % 4]].position, *last = msh->nodes[corners[(k + 3) % 4]].position;

  for (int d = 0; d < 3; d++) {
    const int i = (d + 1) % 3, j = (d + 2) % 3;

    area[d] = (next[i] - at[i]) * (last[j] - at[j]) - (next[j] - at[j]) * (last[i] - at[i]);
  }
}

/* The product of the halves' areas, for the diagonal from corner k. It is negative if that runs outside. */
static double evenness(const sonde_msh *msh, const PetscInt *corners, int k)
{
  double one[3], other[3];

  corner_area(msh, corners, k + 1, one);
  corner_area(msh, corners, k + 3, other);
  return sonde_dot(one, other);
}

/* A near tie goes to the lowest node, so that the copies of a cell in several groups are cut alike. */
static int diagonal_start(const sonde_msh *msh, const PetscInt *corners)
{
  int lowest = 0;

  for (int k = 1; k < 4; k++)
    if (corners[k] < corners[lowest]) lowest = k;
  return evenness(msh, corners, lowest + 1) > 1.001 * evenness(msh, corners, lowest) ? lowest + 1 : lowest;
}

PetscErrorCode sonde_msh_unmix(sonde_msh *msh)
{
  PetscInt surface_count = 0, quadrilateral_count = 0, count = 0;
  sonde_msh_element *elements;

  PetscFunctionBeginUser;
  for (const sonde_msh_element *element = msh->elements; element < msh->elements + msh->element_count; element++) {
    if (element->dimension == 3) PetscFunctionReturn(PETSC_SUCCESS);
    surface_count += element->dimension == 2;
    quadrilateral_count += is_quadrilateral(element);
  }
  if (quadrilateral_count == 0 || quadrilateral_count == surface_count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_allocate(msh->element_count + quadrilateral_count, 1, &elements));
  for (const sonde_msh_element *element = msh->elements; element < msh->elements + msh->element_count; element++) {
    const PetscInt *corners = element->corners;

    if (!is_quadrilateral(element)) {
      elements[count++] = *element;
      continue;
    }
    const int k = diagonal_start(msh, corners);
    for (int half = 1; half <= 2; half++)
      elements[count++] = (sonde_msh_element){
          2, 3, element->group, {corners[k % 4], corners[(k + half) % 4], corners[(k + half + 1) % 4]}};
  }
  PetscCall(PetscFree(msh->elements));
  msh->elements = elements;
  msh->element_count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
