#include "physics/network/transport/screens.h"
#include "physics/network/locate.h"

static void add_part(sonde_parts *parts, size_t owner, const double *point, double z, double weight)
{
  if (parts->owners) {
    memcpy(parts->points + 3 * parts->count, (double[]){point[0], point[1], z}, 3 * sizeof(double));
    parts->owners[parts->count] = owner, parts->weights[parts->count] = weight;
  }
  parts->count++;
}

/* A layer's weight is its wet length of screen times its horizontal specific discharge, under the mean flow. In still
   water the lengths alone count. */
static void add_screen(const sonde_network *fine, const sonde_current *current, const sonde_screen *screen,
                       size_t owner, sonde_parts *parts)
{
  const sonde_network *network = fine->base;
  const size_t first = parts->count;
  double total = 0;

  for (PetscInt c = sonde_network_column(network, screen->point); c < network->cell_count;
       c += network->tiling.polygon_count) {
    if (!(network->flags[c] & SONDE_WET)) continue;
    const double level =
        fmin(network->bottoms[c] + sonde_network_depth(network, c, network->mean_volumes[c]), network->tops[c]);
    const double flux = network->porosities[c] * hypot(current->velocities[c][0], current->velocities[c][1]) + 1e-150;
    const sonde_children children = sonde_network_children(fine, c);

    for (PetscInt i = 0; i < children.count; i += children.polygons) {
      const double top = fmin(fmin(screen->top, level), fine->tops[sonde_child(children, i)]);
      const double bottom = fmax(screen->bottom, fine->bottoms[sonde_child(children, i)]),
                   weight = (top - bottom) * flux;

      if (top > bottom) add_part(parts, owner, screen->point, (top + bottom) / 2, weight), total += weight;
    }
  }
  for (size_t i = first; i < parts->count && parts->owners; i++) parts->weights[i] /= total;
}

static void add_point(const sonde_network *network, const double *point, size_t owner, sonde_parts *parts)
{
  const sonde_straddle found =
      sonde_network_straddle(network, sonde_network_descend(network, sonde_network_find(network->base, point)));

  if (found.weights[1] == 0) add_part(parts, owner, point, point[2], 1);
  for (int i = 0; i < 2 && found.weights[1] > 0; i++)
    add_part(parts, owner, point, found.elevations[i], found.weights[i]);
}

PetscErrorCode sonde_screens_split(const sonde_transport *transport, size_t count, const double *points,
                                   const double *times, sonde_arena *arena, sonde_parts *parts)
{
  const sonde_network_scheme *own = sonde_on_network(transport);
  const sonde_network *network = own->network->base;
  sonde_current current;

  PetscFunctionBeginUser;
  PetscCall(sonde_current_allocate(network, arena, &current));
  sonde_current_average(network, 0, transport->final_time, &current);
  *parts = (sonde_parts){0};
  for (int pass = 0; pass < 2; pass++) {
    if (pass) PetscCall(sonde_take(arena, parts->count, 1, &parts->owners));
    if (pass) PetscCall(sonde_take(arena, parts->count, 3, &parts->points));
    if (pass) PetscCall(sonde_take(arena, parts->count, 1, &parts->weights));
    parts->count = 0;
    for (size_t i = 0; i < count; i++) {
      const double *point = points + 3 * i;
      const sonde_screen key = {.point = {point[0], point[1], point[2]}};
      const sonde_screen *screen =
          own->screen_count ? bsearch(&key, own->screens, own->screen_count, sizeof key, sonde_screen_compare) : NULL;

      screen ? add_screen(own->network, &current, screen, i, parts) : add_point(own->network, point, i, parts);
    }
  }
  if (times) PetscCall(sonde_take(arena, parts->count, 1, &parts->times));
  for (size_t i = 0; times && i < parts->count; i++) parts->times[i] = times[parts->owners[i]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_screens_join(const sonde_parts *parts, size_t length, const double *of_parts, double *of_readings)
{
  for (size_t i = 0; i < parts->count && of_readings; i++)
    for (size_t j = 0; j < length; j++)
      of_readings[parts->owners[i] * length + j] += parts->weights[i] * of_parts[i * length + j];
}
