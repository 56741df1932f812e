/* Lays out the unknowns of Lagrange fields on the DMPlex, and tells every rank where each node's are. */
#include "physics/mesh/mesh.h"

static PetscErrorCode lay_out(const sonde_mesh *mesh, DM dm, int field_count, const int *degrees, const int *components,
                              Mat *matrix, PetscInt *rows)
{
  PetscSection section;

  PetscFunctionBeginUser;
  for (int f = 0; f < field_count; f++) {
    PetscFE field;

    PetscCall(PetscFECreateLagrangeByCell(PETSC_COMM_SELF, mesh->dimension, components[f], mesh->element->polytope,
                                          degrees[f], 1, &field));
    sonde_call_finally(DMAddField(dm, NULL, (PetscObject)field), PetscFEDestroy(&field));
  }
  PetscCall(DMCreateDS(dm));
  PetscCall(DMCreateMatrix(dm, matrix));
  PetscCall(DMGetGlobalSection(dm, &section));
  /* A ghost's offset is negative, so the maximum is the owner's. */
  for (PetscInt i = 0; i < mesh->local_node_count; i++)
    PetscCall(PetscSectionGetOffset(section, mesh->local_nodes[i].point, &rows[mesh->local_nodes[i].node]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, mesh->node_count, MPIU_INT, MPI_MAX, mesh->comm));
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
