/* A record that is too long to hold is read a period at a time. The network keeps its mean and its peaks, and the files
   are read once more for the part that is cropped from it. */
#pragma once

#include "physics/network/cells.h"

typedef PetscErrorCode sonde_period_visitor(void *context, const sonde_network *record, PetscInt period, size_t count,
                                            const sonde_withdrawal *withdrawals);

typedef struct sonde_stream {
  sonde_network_options options; /* with texts of its own */
  PetscInt period_count;
  double (*peaks)[2];                   /* by face: the largest discharge forward, and backward */
  double *volumes, *sinks, *discharges; /* their means so far */
  sonde_period_visitor *visit;          /* on the second reading */
  void *context;
} sonde_stream;

/* Before the periods are allocated: gives the network a stream, if that many are too long to hold. */
PetscErrorCode sonde_stream_begin(const sonde_network_options *options, PetscInt period_count, sonde_network *network);

/* After each period has been read. It empties the buffer of withdrawals. */
PetscErrorCode sonde_stream_advance(sonde_network *network, PetscInt period, PetscSegBuffer withdrawals);
