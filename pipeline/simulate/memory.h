/* Whether a study will fit in memory, before anything is solved. */
#pragma once

#include "pipeline/jobs/team.h"
#include "pipeline/simulate/domain.h"

/* Local. Refuses a study on that many cells that would not, and says which would. */
sonde_status sonde_memory_check(const sonde_team *team, const sonde_config *config, const sonde_domain *domain,
                                size_t cells, sonde_error *error);
