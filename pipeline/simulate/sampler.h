/* The two loops of samples: their parameters and noise, and what a regime's response makes of them. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/jobs/progress.h"
#include "pipeline/jobs/team.h"
#include "pipeline/simulate/domain.h"

typedef struct {
  size_t count;
  double *parameters, *observations;
  double *predictions; /* NULL in the outer loop */
} sonde_sample_loop;

typedef struct {
  sonde_team *team;
  sonde_domain *domain;
  const sonde_config *config;
  size_t terms;
  sonde_sample_loop outer, inner;
  double *noise, *block;
} sonde_sampler;

/* Local. Takes the arrays from the pool, for the members above them. */
sonde_status sonde_sampler_allocate(sonde_sampler *sampler, sonde_pool *pool, sonde_error *error);

/* Collective. Sets the cache's samples and parameters, which hold until the next call. Its progress adds up to 1. */
sonde_status sonde_sampler_fill(const sonde_sampler *sampler, const sonde_forward_model *model, uint64_t replicate,
                                sonde_progress *progress, sonde_cache *cache, sonde_error *error);
