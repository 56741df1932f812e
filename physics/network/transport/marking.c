/* Which cells to refine. The true plume is continuous, so the jumps of the discrete one across faces show where its
   error is made (Karakashian and Pascal, 2003). Around a point source they never vanish, so they count only up to the
   size of the values that matter. */
#include "physics/network/locate.h"
#include "physics/network/transport/operator.h"

enum { FEW_CELLS = 5000 }; /* so few that it costs nothing to cut the plume's fringes too */

static const double share_of_largest = 0.25, share_at_fringes = 0.1;

static double mark_columns(const sonde_network *network, const double (*jumps)[2], double allowed, bool *columns)
{
  double largest = 0, added = 0;

  for (PetscInt c = 0; c < network->cell_count; c++) largest = fmax(largest, jumps[c][0]);
  const double threshold =
      fmin((network->row_count < FEW_CELLS ? share_at_fringes : 1) * allowed, share_of_largest * largest);
  for (PetscInt column = 0; column < network->base->tiling.polygon_count; column++) {
    const sonde_children children = sonde_network_children(network, column);

    for (PetscInt layer = 0; layer < network->layer_count; layer++)
      for (PetscInt k = 0; k < children.polygons; k++)
        columns[column] |= jumps[children.first + layer * children.stride + k][0] >= threshold;
    added += 3.0 * columns[column] * children.polygons;
  }
  return 1 + added / network->tiling.polygon_count;
}

/* A layer holds one value for its whole height, so its error goes with its jump times its thickness. */
static double mark_layers(const sonde_network *network, const double (*jumps)[2], double scale, bool *layers)
{
  double largest = 0, added = 0;

  for (int pass = 0; pass < 2; pass++)
    for (PetscInt c = 0; c < network->cell_count; c++) {
      const double error = fmin(jumps[c][1], scale) * sonde_network_depth(network, c, network->mean_volumes[c]);

      largest = fmax(largest, error);
      layers[c / network->tiling.polygon_count] |= pass && error >= share_of_largest * largest;
    }
  for (PetscInt layer = 0; layer < network->layer_count; layer++) added += 2.0 * layers[layer];
  return 1 + added / network->layer_count;
}

static PetscErrorCode mark(const sonde_transport *transport, const sonde_assessment *assessment, double tolerance,
                           sonde_arena *arena, sonde_marks *marks)
{
  const sonde_network *network = sonde_on_network(transport)->network;
  sonde_trace trace = {0};
  double scale = 0;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < assessment->count; i++) scale = fmax(scale, fabs(assessment->values[i]));
  PetscCall(sonde_take(arena, transport->field_size, 1, &trace.final));
  PetscCall(sonde_take(arena, transport->field_size, 1, &trace.highest));
  PetscCall(sonde_take(arena, network->cell_count, 1, &trace.jumps));
  PetscCall(transport->scheme->march(transport, NULL, &trace));
  marks->growth[0] = mark_columns(network, (const double(*)[2])trace.jumps, tolerance * scale, marks->columns);
  marks->growth[1] = mark_layers(network, (const double(*)[2])trace.jumps, scale, marks->layers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_mark(const sonde_transport *transport, const sonde_assessment *assessment,
                                  double tolerance, sonde_marks *marks)
{
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(mark(transport, assessment, tolerance, &arena, marks), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
