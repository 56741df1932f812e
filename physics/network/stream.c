#include "physics/network/stream.h"

#include <string.h>

enum { HELD_NUMBERS = 20000000 };

PetscErrorCode sonde_stream_begin(const sonde_network_options *options, PetscInt period_count, sonde_network *network)
{
  PetscInt limit = HELD_NUMBERS;
  char *copy;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, "flow_", "-held_numbers", &limit, NULL));
  if (network->stream || period_count == 1 || period_count * (2.0 * network->cell_count + network->face_count) <= limit)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_take(&network->arena, 1, 1, &network->stream));
  sonde_stream *stream = network->stream;
  const char **const texts[] = {&stream->options.file, &stream->options.grid, &stream->options.heads,
                                &stream->options.porosity, &stream->options.time};
  stream->options = *options, stream->period_count = period_count;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(texts); i++) {
    PetscCall(sonde_take(&network->arena, strlen(*texts[i]) + 1, 1, &copy));
    *texts[i] = memcpy(copy, *texts[i], strlen(*texts[i]) + 1);
  }
  PetscCall(sonde_take(&network->arena, network->face_count, 1, &stream->peaks));
  PetscCall(sonde_take(&network->arena, network->face_count, 1, &stream->discharges));
  PetscCall(sonde_take(&network->arena, network->cell_count, 2, &stream->volumes));
  PetscCall(sonde_take(&network->arena, network->cell_count, 1, &stream->sinks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void add_period(const sonde_network *network, double share)
{
  const sonde_stream *stream = network->stream;
  const PetscInt count = network->cell_count;

  for (PetscInt c = 0; c < count; c++) {
    stream->volumes[count + c] = stream->volumes[c] += share * (network->volumes[c] + network->volumes[count + c]) / 2;
    stream->sinks[c] += share * network->sinks[c];
  }
  for (PetscInt f = 0; f < network->face_count; f++) {
    stream->discharges[f] += share * network->discharges[f];
    stream->peaks[f][0] = fmax(stream->peaks[f][0], network->discharges[f]);
    stream->peaks[f][1] = fmax(stream->peaks[f][1], -network->discharges[f]);
  }
}

PetscErrorCode sonde_stream_advance(sonde_network *network, PetscInt period, PetscSegBuffer withdrawals)
{
  const sonde_stream *stream = network->stream;
  sonde_withdrawal *listed;

  PetscFunctionBeginUser;
  PetscCall(PetscSegBufferExtractInPlace(withdrawals, &listed));
  if (stream->visit)
    PetscCall(stream->visit(stream->context, network, period, network->withdrawal_starts[period + 1], listed));
  if (!stream->visit) add_period(network, sonde_network_share(network, period));
  network->withdrawal_starts[period + 1] = 0;
  PetscCall(PetscArraycpy(network->volumes, network->volumes + network->cell_count, network->cell_count));
  if (stream->visit || period + 1 < network->period_count) PetscFunctionReturn(PETSC_SUCCESS);
  network->times[1] = network->times[network->period_count];
  network->period_count = 1;
  network->volumes = stream->volumes, network->sinks = stream->sinks, network->discharges = stream->discharges;
  PetscFunctionReturn(PETSC_SUCCESS);
}
