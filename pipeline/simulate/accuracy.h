/* A regime's numerical error, and the search for a step and a mesh that keep it within a tolerance. */
#pragma once

#include "pipeline/cache/diagnostics.h"
#include "pipeline/simulate/basis.h"

typedef struct {
  sonde_transport_options options;
  sonde_assessment assessment;
  bool assessed;
} sonde_accuracy;

/* Local. One for each regime, with the domain's settings. They belong to the pool. */
sonde_status sonde_accuracy_list(const sonde_config *config, const sonde_domain *domain, sonde_pool *pool,
                                 sonde_accuracy **list, sonde_error *error);

/* Collective. Shortens the steps of the basis's regimes, and refines it, until the tolerance holds or a limit is
 * reached. */
sonde_status sonde_accuracy_reach(sonde_basis *basis, sonde_accuracy *list, sonde_error *error);

/* Collective. Assesses the transport, unless the search has, and sets the diagnostics' errors, mass and prior means. */
sonde_status sonde_accuracy_assess(const sonde_basis *basis, const sonde_transport *transport, sonde_accuracy *accuracy,
                                   sonde_diagnostics *found, sonde_error *error);
