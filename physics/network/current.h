/* A network's flow, averaged over a stretch of time. */
#pragma once

#include "physics/network/cells.h"

typedef struct {
  double *discharges;      /* by face */
  double *sinks, *volumes; /* by cell, like the next two; the volumes are those halfway through */
  double (*velocities)[3]; /* of the water itself; 0 in cells that carry none */
  double (*levels)[2];     /* work space */
  double *shares;          /* of the stretch, by period */
} sonde_current;

PetscErrorCode sonde_current_allocate(const sonde_network *network, sonde_arena *arena, sonde_current *current);

/* From `start` to `end`, which is later. Past the record, its last period goes on. */
void sonde_current_average(const sonde_network *network, double start, double end, const sonde_current *current);

/* Over one period. */
void sonde_current_of_period(const sonde_network *network, PetscInt period, const sonde_current *current);

/* Fills each cell's volume at a time. */
void sonde_network_volumes_at(const sonde_network *network, double time, double *volumes);
