#include "physics/transport/show.h"
#include "physics/transport/assembly.h"

static PetscErrorCode fill_source(const sonde_source *source, const double *parameters, sonde_fields *fields)
{
  double *modes;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(source->terms, 1, &modes));
  for (size_t v = 0; v < fields->point_count; v++) {
    if (source->vertex_medians[v] == 0) continue;
    sonde_source_modes(source, source->mesh->positions[v], modes);
    fields->source[v] = source->vertex_medians[v] * sonde_source_strength(source->terms, modes, parameters);
    for (size_t m = 0; m < fields->mode_count; m++) fields->modes[m * fields->point_count + v] = modes[m];
  }
  PetscCall(PetscFree(modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool sonde_mesh_is_beside_outfall(const sonde_source *source, PetscInt node)
{
  enum { CELLS = 3 };
  const sonde_mesh *mesh = source->mesh;

  for (PetscInt q = source->point_count - source->outfall_count; q < source->point_count; q++) {
    const PetscInt *corners = mesh->cells[source->locations[q].cell];
    const double *first = mesh->positions[corners[0]];
    const double edge = fmax(sonde_squared_distance(first, mesh->positions[corners[1]]),
                             sonde_squared_distance(first, mesh->positions[corners[2]]));

    if (sonde_squared_distance(first, mesh->positions[node]) < CELLS * CELLS * edge) return true;
  }
  return false;
}

PetscErrorCode sonde_mesh_show(const sonde_transport *transport, const double *parameters, const double *shown,
                               sonde_fields *fields)
{
  const sonde_mesh *mesh = sonde_on_mesh(transport)->mesh;

  PetscFunctionBeginUser;
  *fields = (sonde_fields){.point_count = mesh->vertex_count,
                           .cell_count = mesh->cell_count,
                           .value_count = mesh->vertex_count,
                           .mode_count = transport->source->terms,
                           .dimension = mesh->dimension,
                           .vertices_per_cell = mesh->element->vertex_count};
  PetscCall(sonde_fields_allocate(fields));
  PetscCall(sonde_allocate(fields->value_count, 1, &fields->pressure));
  for (PetscInt v = 0; v < mesh->vertex_count; v++) {
    sonde_mesh_user_position(mesh, v, &fields->points[3 * v]);
    for (int d = 0; d < mesh->dimension; d++)
      fields->velocity[3 * v + mesh->axes[d]] = sonde_on_mesh(transport)->flow->state[v * mesh->dimension + d];
    fields->pressure[v] = sonde_on_mesh(transport)->flow->pressure[v];
    fields->concentration[v] = shown[v];
  }
  for (size_t c = 0; c < fields->cell_count; c++)
    for (int k = 0; k < fields->vertices_per_cell; k++)
      fields->cells[c * fields->vertices_per_cell + k] = mesh->cells[c][k];
  PetscCall(fill_source(transport->source, parameters, fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}
