/* A short form of a source's map, for a cache to keep. */
#pragma once

#include "oed/problem/source_map.h"

/* Finds a map on few of the nodes whose outputs err, on draws that it was not fitted to, by under 3e-4 of their prior
   standard deviation and 2% of the noise of the first K. Failing that it gives the best one within 1% and 20%, or else
   the full map. The last `kept` nodes stay as they are. The arrays belong to the pool, or to the full map. */
sonde_status sonde_source_map_reduce(const sonde_source_map *full, size_t kept, size_t K, const double *noise_std,
                                     sonde_pool *pool, sonde_source_map *reduced, sonde_error *error);
