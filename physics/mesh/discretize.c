/* Lays out the unknowns of Lagrange fields on the DMPlex, and tells every rank where each node's are. */
#include "physics/mesh/mesh.h"

/* DMCreateMatrix() finds the same pattern, many times slower. `widths` count the unknowns at a vertex and at another
 * node. */
static PetscErrorCode preallocate(const sonde_mesh *mesh, const PetscInt *rows, const int widths[2], PetscInt owned,
                                  Mat pattern, Mat *matrix)
{
  enum { MOST = 4 * SONDE_MAX_NODES };
  static const PetscScalar zeros[MOST * MOST];

  PetscFunctionBeginUser;
  PetscCall(MatSetSizes(pattern, owned, owned, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(pattern, MATPREALLOCATOR));
  PetscCall(MatSetUp(pattern));
  for (PetscInt i = 0; i < mesh->local_cell_count; i++) {
    PetscInt unknowns[MOST], count = 0;

    for (int k = 0; k < mesh->element->node_count; k++)
      for (int u = 0; u < widths[k >= mesh->element->vertex_count]; u++)
        unknowns[count++] = rows[mesh->cells[mesh->local_cells[i]][k]] + u;
    PetscCall(MatSetValues(pattern, count, unknowns, count, unknowns, zeros, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(pattern, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(pattern, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreate(mesh->comm, matrix));
  PetscCall(MatSetSizes(*matrix, owned, owned, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatPreallocatorPreallocate(pattern, PETSC_TRUE, *matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode lay_out(const sonde_mesh *mesh, DM dm, int field_count, const int *degrees, const int *components,
                              Mat *matrix, PetscInt *rows)
{
  PetscSection section;
  PetscInt owned;
  int widths[2] = {0};
  Mat pattern;

  PetscFunctionBeginUser;
  for (int f = 0; f < field_count; f++) {
    PetscFE field;

    PetscCall(PetscFECreateLagrangeByCell(PETSC_COMM_SELF, mesh->dimension, components[f], mesh->element->polytope,
                                          degrees[f], 1, &field));
    sonde_call_finally(DMAddField(dm, NULL, (PetscObject)field), PetscFEDestroy(&field));
  }
  PetscCall(DMCreateDS(dm));
  PetscCall(DMGetGlobalSection(dm, &section));
  /* A ghost's offset is negative, so the maximum is the owner's. */
  for (PetscInt i = 0; i < mesh->local_node_count; i++)
    PetscCall(PetscSectionGetOffset(section, mesh->local_nodes[i].point, &rows[mesh->local_nodes[i].node]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, mesh->node_count, MPIU_INT, MPI_MAX, mesh->comm));
  PetscCall(PetscSectionGetConstrainedStorageSize(section, &owned));
  for (int f = 0; f < field_count; f++) {
    widths[0] += components[f];
    widths[1] += degrees[f] == 2 ? components[f] : 0;
  }
  PetscCall(MatCreate(mesh->comm, &pattern));
  sonde_call_finally(preallocate(mesh, rows, widths, owned, pattern, matrix), MatDestroy(&pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_mesh_discretize(const sonde_mesh *mesh, int field_count, const int *degrees, const int *components,
                                     Mat *matrix, PetscInt **rows)
{
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(mesh->node_count, 1, rows));
  PetscCall(DMClone(mesh->dm, &dm));
  sonde_call_finally(lay_out(mesh, dm, field_count, degrees, components, matrix, *rows), DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
