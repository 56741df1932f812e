/* Points among a model's cells: their layers, and whether water reaches them. Every call is local. */
#pragma once

#include "pipeline/simulate/domain.h"

/* Takes x and y and, in a model of several layers, a height from the layer or from z. */
sonde_status sonde_layers_take(sonde_domain *domain, const char *file, const sonde_points *listed, sonde_points *placed,
                               sonde_error *error);

/* Gives the placed points their layers, refuses those outside some regime's flow, and warns of dry ones. */
sonde_status sonde_layers_review(const sonde_config *config, sonde_domain *domain, sonde_error *error);
