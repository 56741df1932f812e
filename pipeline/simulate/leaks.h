/* Leaks: where they lie, and when they first show. Every call is local. */
#pragma once

#include "pipeline/simulate/domain.h"

/* Moves the domain's source to its leak_region, and puts the first leak in its place. */
sonde_status sonde_leaks_prepare(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error);

/* Some of a realisation's leaks. Each depends on the seed, that realisation and its own number alone. */
PetscErrorCode sonde_leaks_draw(const sonde_inputs *inputs, const sonde_domain *domain, size_t realization,
                                size_t first, size_t count, sonde_outfall *leaks);

/* Every point at every sampling time, and then at the final time, as for a response. */
typedef struct {
  size_t time_count; /* for each point */
  double *points, *times;
} sonde_sampling;

sonde_status sonde_sampling_list(const sonde_config *config, const sonde_domain *domain, sonde_pool *pool,
                                 sonde_sampling *sampling, sonde_error *error);

/* Writes the time of one leak's first sample at or above its level, or -1, for each candidate and then for any
 * receptor. */
void sonde_sampling_first(const sonde_sampling *sampling, const sonde_domain *domain,
                          const sonde_response_map *response, size_t leak, double *times);
