#include "physics/network/cells.h"

#include <stdarg.h>
#include <string.h>

enum { MAX_NUMBERS = 1000000000, MAX_SENTENCE = 640 };

PetscErrorCode sonde_network_allocate_cells(sonde_network *network, int64_t layer_count)
{
  PetscFunctionBeginUser;
  sonde_insist(layer_count <= SONDE_MAX_NETWORK_CELLS / network->tiling.polygon_count,
               "%s has over %d cells, which is the limit; cut out the part that matters", network->file,
               SONDE_MAX_NETWORK_CELLS);
  network->layer_count = (PetscInt)layer_count;
  network->cell_count = network->layer_count * network->tiling.polygon_count;
  PetscCall(sonde_take(&network->arena, network->cell_count, 1, &network->flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_allocate_periods(sonde_network *network, int64_t count)
{
  const int64_t held = network->stream ? 1 : count,
                most = MAX_NUMBERS / (2 * (int64_t)network->cell_count + network->face_count);

  PetscFunctionBeginUser;
  sonde_insist(held <= most,
               "%s: the study spans %lld of its times, and the limit for %" PetscInt_FMT
               " cells is %lld; shorten transport.final_time, or save fewer times",
               network->file, (long long)count, network->cell_count, (long long)most);
  network->period_count = (PetscInt)count;
  PetscCall(sonde_take(&network->arena, count + 1, 1, &network->times));
  PetscCall(sonde_take(&network->arena, count + 1, 1, &network->withdrawal_starts));
  PetscCall(sonde_take(&network->arena, held + 1, network->cell_count, &network->volumes));
  PetscCall(sonde_take(&network->arena, held, network->face_count, &network->discharges));
  PetscCall(sonde_take(&network->arena, held, network->cell_count, &network->sinks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void sonde_network_balance(const sonde_network *network, PetscInt period, double *gains)
{
  const size_t count = network->cell_count, slot = sonde_network_slot(network, period);
  const double *volumes = &network->volumes[slot * count], *sinks = &network->sinks[slot * count];
  const double *discharges = &network->discharges[slot * network->face_count];
  const double duration = network->times[period + 1] - network->times[period];

  for (size_t c = 0; c < count; c++) gains[c] = (volumes[count + c] - volumes[c]) / duration + sinks[c];
  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt *cells = network->faces[f].cells;

    gains[cells[0]] += discharges[f];
    if (cells[1] >= 0) gains[cells[1]] -= discharges[f];
  }
}

void sonde_network_close(sonde_network *network, PetscInt period, double *gains)
{
  sonde_network_balance(network, period, gains);
  for (PetscInt c = 0; c < network->cell_count; c++) {
    network->sinks[sonde_network_slot(network, period) * network->cell_count + c] += fmax(-gains[c], 0);
    gains[c] = fmax(gains[c], 0);
  }
}

double sonde_network_share(const sonde_network *network, PetscInt period)
{
  if (network->period_count == 1) return 1;
  return (network->times[period + 1] - network->times[period]) / network->times[network->period_count];
}

static void summarize(sonde_network *network)
{
  sonde_network_summary *summary = &network->summary;

  summary->cell_count = summary->wet_count = 0;
  summary->volume = summary->in = summary->out = 0;
  summary->dimension = network->layer_count > 1 ? 3 : 2;
  summary->layer_count = network->layer_count;
  summary->column_count = network->tiling.polygon_count;
  summary->aquifer = network->porosities != NULL;
  summary->steady = isinf(network->times[network->period_count]);
  summary->exchanges = network->exchanges;
  summary->cautions = network->cautions;
  for (int d = 0; d < 2; d++) {
    summary->lower[d] = network->tiling.origin[d];
    summary->upper[d] = network->tiling.origin[d] + network->tiling.extent[d];
  }
  for (PetscInt c = 0; c < network->cell_count; c++) {
    if (!network->flags[c]) continue;
    if (summary->dimension == 3) {
      summary->lower[2] = fmin(summary->cell_count ? summary->lower[2] : INFINITY, network->bottoms[c]);
      summary->upper[2] = fmax(summary->cell_count ? summary->upper[2] : -INFINITY, network->tops[c]);
    }
    summary->cell_count++;
    summary->wet_count += (network->flags[c] & SONDE_WET) != 0;
    summary->volume += network->mean_volumes[c];
  }
  for (size_t i = 0; i < summary->exchange_count; i++) {
    summary->in += network->exchanges[i].in;
    summary->out += network->exchanges[i].out;
  }
}

PetscErrorCode sonde_network_finish(sonde_network *network)
{
  const size_t count = network->cell_count;
  unsigned any = 0;

  PetscFunctionBeginUser;
  if (!network->rows) {
    PetscCall(sonde_take(&network->arena, count, 1, &network->rows));
    PetscCall(sonde_take(&network->arena, count, 1, &network->mean_volumes));
    PetscCall(sonde_take(&network->arena, network->tiling.polygon_count, 1, &network->column_flags));
  }
  network->row_count = 0;
  PetscCall(PetscArrayzero(network->mean_volumes, count));
  for (PetscInt p = 0; p < network->tiling.polygon_count; p++) /* A column's rows stay together, and so on one rank. */
    for (size_t c = p; c < count; c += network->tiling.polygon_count) {
      network->rows[c] = network->flags[c] & SONDE_CARRIES ? network->row_count++ : -1;
      any |= network->column_flags[p] |= network->flags[c];
    }
  for (PetscInt period = 0; period < network->period_count; period++) {
    const double *volumes = &network->volumes[period * count], share = sonde_network_share(network, period);

    for (size_t c = 0; c < count; c++) network->mean_volumes[c] += share * (volumes[c] + volumes[count + c]) / 2;
  }
  sonde_insist(any & SONDE_ALWAYS_WET, "%s: no cell holds water %s; choose another flow.time", network->file,
               network->period_count > 1 ? "throughout the record" : "at that time");
  summarize(network);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_caution(sonde_network *network, const char *format, ...)
{
  const char *slash = strrchr(network->file, '/');
  va_list arguments;
  char *sentence;

  PetscFunctionBeginUser;
  if (network->summary.caution_count == SONDE_MAX_CAUTIONS) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_take(&network->arena, MAX_SENTENCE, 1, &sentence));
  const int used = snprintf(sentence, MAX_SENTENCE, "%.200s: ", slash ? slash + 1 : network->file);
  va_start(arguments, format);
  vsnprintf(sentence + used, MAX_SENTENCE - used, format, arguments);
  va_end(arguments);
  network->cautions[network->summary.caution_count++] = sentence;
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_exchange *sonde_network_exchange(sonde_network *network, const char *name)
{
  size_t *count = &network->summary.exchange_count, i = 0;

  while (i < *count && i + 1 < SONDE_MAX_EXCHANGES && strcmp(network->exchanges[i].name, name) != 0) i++;
  if (i == *count)
    snprintf(network->exchanges[i].name, sizeof network->exchanges[i].name, "%s",
             ++*count < SONDE_MAX_EXCHANGES ? name : "the rest");
  return &network->exchanges[i];
}

void sonde_network_centre(const sonde_network *network, PetscInt cell, double position[3])
{
  const PetscInt p = cell % network->tiling.polygon_count;

  for (int d = 0; d < 2; d++)
    position[d] =
        network->tiling.origin[d] + (network->markers ? network->markers[p] : network->tiling.polygons[p].centre)[d];
  position[2] = 0;
  if (!network->tops) return;
  double height = network->tops[cell] - network->bottoms[cell];
  if (network->mean_volumes && network->flags[cell] & SONDE_WET)
    height = fmin(height, sonde_network_depth(network, cell, network->mean_volumes[cell]));
  position[2] = network->bottoms[cell] + height / 2;
}

bool sonde_network_same_cells(const sonde_network *first, const sonde_network *second)
{
  const sonde_tiling *a = &first->tiling, *b = &second->tiling;
  const double allowed = 1e-6 * fmax(a->extent[0], a->extent[1]);

  if (a->polygon_count != b->polygon_count || first->layer_count != second->layer_count) return false;
  for (PetscInt p = 0; p < a->polygon_count; p++)
    for (int d = 0; d < 2; d++)
      if (fabs(a->origin[d] + a->polygons[p].centre[d] - b->origin[d] - b->polygons[p].centre[d]) > allowed)
        return false;
  return true;
}

sonde_network_summary sonde_network_summarize(const sonde_network *network)
{
  return network->summary;
}
