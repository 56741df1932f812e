/* What becomes of each of a control file's observations: installed, a candidate, a receptor, or nothing. */
#pragma once

#include "pipeline/cache/cache.h"
#include "pipeline/import/pest/listing.h"

typedef struct {
  const sonde_pest_control *control;
  sonde_pest_listing candidate_file, receptor_file;
  size_t candidate_count, receptor_count; /* the installed ones are among the candidates */
  size_t *outputs;                        /* the observation behind each candidate, and then each receptor */
} sonde_pest_roles;

/* `forecasts` replaces the control file's list, `candidates` narrows the new ones; these and `receptors` may be NULL.
 */
sonde_status sonde_pest_roles_assign(const sonde_pest_control *control, const char *forecasts, const char *candidates,
                                     const char *receptors, sonde_pest_reading *reading, sonde_pest_roles *roles);

static inline const sonde_pest_observation *sonde_pest_output(const sonde_pest_roles *roles, size_t output)
{
  return &roles->control->observations[roles->outputs[output]];
}

/* Fills in the cache's points, with the noise levels and weights as their `values`, and what is installed. `noise` is a
   number, a file or NULL. */
sonde_status sonde_pest_roles_describe(const sonde_pest_roles *roles, const char *noise, sonde_pest_reading *reading,
                                       sonde_cache *cache);
