#include "physics/network/locate.h"

static sonde_nearest nearest_with(const sonde_network *network, const double *point, const unsigned char *flags,
                                  unsigned mask)
{
  const double *origin = network->tiling.origin;

  return sonde_tiling_nearest(&network->tiling, (double[]){point[0] - origin[0], point[1] - origin[1]}, flags, mask);
}

static bool is_near(const sonde_network *network, sonde_nearest nearest)
{
  return nearest.polygon >= 0 && nearest.distance <= network->tiling.polygons[nearest.polygon].longest_edge / 2;
}

/* The cell of a column, among those with a flag, that is nearest to the point's height; and how far that is off. */
static PetscInt cell_at(const sonde_network *network, PetscInt polygon, const double *point, unsigned flag, double *gap)
{
  PetscInt best = -1;

  *gap = INFINITY;
  for (PetscInt c = polygon; c < network->cell_count; c += network->tiling.polygon_count) {
    const double own =
        network->layer_count > 1 ? fmax(fmax(point[2] - network->tops[c], network->bottoms[c] - point[2]), 0) : 0;

    if (!(network->flags[c] & flag) || own >= *gap) continue;
    *gap = own;
    best = c;
  }
  return best;
}

static double elevation(const sonde_network *network, const double *point)
{
  return network->layer_count > 1 ? point[2] : 0;
}

/* The nearest active cell. */
static sonde_network_location approach(const sonde_network *network, const double *point, double *distance,
                                       bool *inside)
{
  const sonde_nearest nearest = nearest_with(network, point, network->column_flags, SONDE_ACTIVE);
  double gap;
  const PetscInt cell = cell_at(network, nearest.polygon, point, SONDE_ACTIVE, &gap);

  *distance = hypot(nearest.distance, gap);
  *inside = is_near(network, nearest) && (gap == 0 || gap <= (network->tops[cell] - network->bottoms[cell]) / 2);
  return (sonde_network_location){cell, {nearest.at[0], nearest.at[1], elevation(network, point)}};
}

double sonde_network_snap(const sonde_network *network, double *point, bool *inside)
{
  double distance;
  const sonde_network_location location = approach(network, point, &distance, inside);

  if (distance <= 1e-9 * fmax(network->tiling.extent[0], network->tiling.extent[1])) return 0;
  if (!*inside) return distance;
  for (int d = 0; d < 2; d++) point[d] = network->tiling.origin[d] + location.at[d];
  if (network->layer_count > 1)
    point[2] = PetscClipInterval(point[2], network->bottoms[location.cell], network->tops[location.cell]);
  return distance;
}

bool sonde_network_elevate(const sonde_network *network, int layer, double point[3])
{
  const PetscInt count = network->tiling.polygon_count;
  const PetscInt polygon = nearest_with(network, point, network->column_flags, SONDE_ACTIVE).polygon;
  const unsigned wanted = network->column_flags[polygon] & SONDE_WET ? SONDE_WET : SONDE_ACTIVE;
  double centre[3];

  if (layer < 0 || layer > network->layer_count) return false;
  PetscInt cell = PetscMax(layer - 1, 0) * count + polygon;
  while (layer == 0 && !(network->flags[cell] & wanted)) cell += count;
  if (!network->flags[cell]) return false;
  sonde_network_centre(network, cell, centre);
  point[2] = centre[2];
  return true;
}

int sonde_screen_compare(const void *left, const void *right)
{
  const double *a = ((const sonde_screen *)left)->point, *b = ((const sonde_screen *)right)->point;

  for (int d = 0; d < 3; d++)
    if (a[d] != b[d]) return a[d] < b[d] ? -1 : 1;
  return 0;
}

PetscInt sonde_network_column(const sonde_network *network, const double *point)
{
  return nearest_with(network, point, network->column_flags, SONDE_ACTIVE).polygon;
}

/* It lies in the longest wet part. The slight offset tells apart two screens that share that part. */
bool sonde_network_place_screen(const sonde_network *network, sonde_screen *screen)
{
  double longest = -1;

  for (PetscInt c = sonde_network_column(network, screen->point); c < network->cell_count;
       c += network->tiling.polygon_count) {
    const double top = fmin(screen->top, network->tops[c]), bottom = fmax(screen->bottom, network->bottoms[c]);
    const double length = (top - bottom) * ((network->flags[c] & SONDE_WET) != 0);

    if (!network->flags[c] || top <= bottom || length <= longest) continue;
    longest = length;
    screen->point[2] = (top + bottom) / 2 + 1e-6 * (top - bottom) * sin(screen->top + 2 * screen->bottom);
  }
  return longest >= 0;
}

sonde_network_location sonde_network_find(const sonde_network *network, const double *point)
{
  double distance;
  bool inside;
  const sonde_network_location own = approach(network, point, &distance, &inside);
  const PetscInt first = own.cell - own.cell % network->tiling.polygon_count;

  if (!inside) return (sonde_network_location){.cell = -1};
  if (network->flags[own.cell] & SONDE_WET) return own;
  const sonde_nearest wet = nearest_with(network, point, &network->flags[first], SONDE_WET);
  return (sonde_network_location){is_near(network, wet) ? first + wet.polygon : -1, {wet.at[0], wet.at[1], own.at[2]}};
}

sonde_network_location sonde_network_snap_release(const sonde_network *network, const double *point)
{
  const sonde_nearest nearest = nearest_with(network, point, network->column_flags, SONDE_ALWAYS_WET);
  double gap;

  return (sonde_network_location){cell_at(network, nearest.polygon, point, SONDE_ALWAYS_WET, &gap),
                                  {nearest.at[0], nearest.at[1], elevation(network, point)}};
}

sonde_whereabouts sonde_network_whereabouts(const sonde_network *network, const double *point)
{
  sonde_whereabouts found = {.wet = sonde_network_find(network, point).cell >= 0};
  const sonde_network_location snapped = sonde_network_snap_release(network, point);
  double distance, gap;
  const sonde_network_location own = approach(network, point, &distance, &found.inside);

  found.layer = sonde_network_layer(network, own.cell);
  cell_at(network, snapped.cell % network->tiling.polygon_count, point, SONDE_ALWAYS_WET, &gap);
  if (snapped.cell != own.cell)
    found.to_water = hypot(hypot(snapped.at[0] - own.at[0], snapped.at[1] - own.at[1]), gap);
  return found;
}

sonde_children sonde_network_children(const sonde_network *network, PetscInt base_cell)
{
  const PetscInt count = network->base->tiling.polygon_count, stride = network->tiling.polygon_count;

  if (!network->children) return (sonde_children){base_cell, 1, stride, 1};
  const PetscInt *polygons = &network->children[base_cell % count], *layers = &network->sublayers[base_cell / count];
  return (sonde_children){layers[0] * stride + polygons[0], polygons[1] - polygons[0], stride,
                          (polygons[1] - polygons[0]) * (layers[1] - layers[0])};
}

sonde_network_location sonde_network_descend(const sonde_network *network, sonde_network_location location)
{
  sonde_nearest nearest = {-1, .distance = INFINITY};

  if (location.cell < 0) return location;
  const sonde_children children = sonde_network_children(network, location.cell);
  const PetscInt first = children.first % children.stride, last = sonde_child(children, children.count - 1);
  for (PetscInt k = 0; k < children.polygons; k++)
    sonde_tiling_approach(&network->tiling, first + k, location.at, &nearest);
  location.cell = children.first + nearest.polygon - first;
  while (location.cell + children.stride <= last && location.at[2] < network->bottoms[location.cell])
    location.cell += children.stride;
  return location;
}

sonde_straddle sonde_network_straddle(const sonde_network *network, sonde_network_location location)
{
  sonde_straddle found = {{location.cell, location.cell}, {1, 0}, {location.at[2], location.at[2]}};
  double own[3], beyond[3];

  if (location.cell < 0 || network->layer_count == network->base->layer_count) return found;
  sonde_network_centre(network, location.cell, own);
  const PetscInt other = location.cell + (location.at[2] > own[2] ? -1 : 1) * network->tiling.polygon_count;
  if (other < 0 || other >= network->cell_count || !(network->flags[other] & SONDE_ALWAYS_WET)) return found;
  sonde_network_centre(network, other, beyond);
  const double share = fmin((location.at[2] - own[2]) / (beyond[2] - own[2]), 1);
  return share > 1e-6 ? (sonde_straddle){{location.cell, other}, {1 - share, share}, {own[2], beyond[2]}} : found;
}
