#include "physics/network/current.h"

PetscErrorCode sonde_current_allocate(const sonde_network *network, sonde_arena *arena, sonde_current *current)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, network->face_count, 1, &current->discharges));
  PetscCall(sonde_take(arena, network->cell_count, 1, &current->sinks));
  PetscCall(sonde_take(arena, network->cell_count, 1, &current->volumes));
  PetscCall(sonde_take(arena, network->cell_count, 1, &current->velocities));
  PetscCall(sonde_take(arena, network->cell_count, 1, &current->levels));
  PetscCall(sonde_take(arena, network->period_count, 1, &current->shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt period_at(const sonde_network *network, double time)
{
  PetscInt period = 0;

  while (period + 1 < network->period_count && network->times[period + 1] <= time) period++;
  return period;
}

void sonde_network_volumes_at(const sonde_network *network, double time, double *volumes)
{
  const PetscInt period = period_at(network, time);
  const double *before = &network->volumes[(size_t)period * network->cell_count], *after = before + network->cell_count;
  const double share = fmin((time - network->times[period]) / (network->times[period + 1] - network->times[period]), 1);

  for (PetscInt c = 0; c < network->cell_count; c++) volumes[c] = (1 - share) * before[c] + share * after[c];
}

/* Across, ∫ u dV = Σ Q (m − centre) over the faces, whose middles are m. Upward, it is the mean of the top and the
   bottom, as far as they lead to other cells. */
static void find_velocities(const sonde_network *network, const sonde_current *current)
{
  for (PetscInt c = 0; c < network->cell_count; c++)
    current->velocities[c][0] = current->velocities[c][1] = current->levels[c][0] = current->levels[c][1] = 0;
  for (PetscInt f = 0; f < network->face_count; f++) {
    const sonde_face *face = &network->faces[f];
    const double discharge = current->discharges[f];

    for (int side = 0; side < 2 && face->cells[side] >= 0; side++) {
      const PetscInt c = face->cells[side];

      if (face->edge < 0) {
        current->levels[c][0] -= discharge;
        current->levels[c][1]++;
        continue;
      }
      const sonde_segment segment = sonde_network_segment(network, f);
      for (int d = 0; d < 2; d++)
        current->velocities[c][d] += (side ? -discharge : discharge) / current->volumes[c] *
                                     (segment.middle[d] - sonde_network_polygon(network, c)->centre[d]);
    }
  }
  for (PetscInt c = 0; c < network->cell_count; c++) {
    const double *level = current->levels[c];

    current->velocities[c][2] =
        level[1] > 0 ? level[0] / level[1] / (sonde_network_polygon(network, c)->area * network->porosities[c]) : 0;
  }
}

void sonde_current_average(const sonde_network *network, double start, double end, const sonde_current *current)
{
  for (PetscInt f = 0; f < network->face_count; f++) current->discharges[f] = 0;
  for (PetscInt c = 0; c < network->cell_count; c++) current->sinks[c] = 0;
  for (PetscInt period = 0; period < network->period_count; period++) current->shares[period] = 0;
  for (PetscInt period = period_at(network, start); period < network->period_count; period++) {
    const double *discharges = &network->discharges[(size_t)period * network->face_count];
    const double *sinks = &network->sinks[(size_t)period * network->cell_count];
    const double until = period + 1 < network->period_count ? fmin(end, network->times[period + 1]) : end;
    const double share = (until - fmax(start, network->times[period])) / (end - start);

    if (share <= 0) break;
    current->shares[period] = share;
    for (PetscInt f = 0; f < network->face_count; f++) current->discharges[f] += share * discharges[f];
    for (PetscInt c = 0; c < network->cell_count; c++) current->sinks[c] += share * sinks[c];
  }
  sonde_network_volumes_at(network, (start + end) / 2, current->volumes);
  find_velocities(network, current);
}

void sonde_current_of_period(const sonde_network *network, PetscInt period, const sonde_current *current)
{
  sonde_current_average(network, network->times[period], network->summary.steady ? 1 : network->times[period + 1],
                        current);
}
