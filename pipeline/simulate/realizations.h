/* A cache from many flows or many leaks. Each job solves one flow, for a batch of sources, and keeps its rows in a file
   of its own. So memory does not grow with their number, a run that is killed loses little, and a larger study reuses
   them. */
#pragma once

#include "pipeline/cache/field_file.h"
#include "pipeline/simulate/basis.h"
#include "pipeline/study/caches.h"

typedef struct {
  const sonde_basis *basis; /* solved for the median flow */
  const sonde_cache_entry *entry;
  sonde_transport_options options;
  size_t value_count; /* of a field */
} sonde_ensemble_request;

/* How the rows are shared out: row number g of all is number g / flows of flow g % flows. */
typedef struct {
  size_t flows, rows;    /* the second in each flow */
  size_t batch, batches; /* the rows of a job, and the jobs of a flow */
  size_t shown;          /* the first flows, whose fields are kept */
} sonde_ensemble_layout;

sonde_ensemble_layout sonde_ensemble_lay_out(const sonde_ensemble_request *request);
const char *sonde_ensemble_path(const sonde_ensemble_request *request, size_t number, sonde_pool *pool);

/* Collective. Makes the files that are missing. A realisation that fails is named. */
sonde_status sonde_ensemble_solve(const sonde_ensemble_request *request, sonde_error *error);

/* Local. Gives the cache its samples or scenarios, and its diagnostics the means and standard deviations over all rows.
   The arrays belong to the pool. */
sonde_status sonde_ensemble_collect(const sonde_ensemble_request *request, sonde_pool *pool, sonde_cache *cache,
                                    sonde_flow_fields *fields, json_t *warnings, sonde_error *error);
