/* One regime's means of finding plans and of scoring them.

   With a forward map, the linearised model guides, the adaptive estimator judges on the given data sets, and it
   scores on new ones. Without, a linear fit to half of the samples guides, the prior estimator judges on that half, and
   it scores on the other. */
#pragma once

#include "oed/adaptive/adaptive.h"
#include "oed/adaptive/source_map.h"
#include "oed/design/plan.h"

typedef struct {
  bool has_map;
  sonde_objective objective;
  uint64_t seed;
  sonde_criterion guide, judge, kl_guide;

  sonde_model model;
  sonde_samples fitted, unseen;
  sonde_adaptive judging;
  sonde_estimator *estimator;
  sonde_pool pool;
} sonde_advisor;

/* The advisor borrows the samples and the map, which may have no nodes. It must stay where it is, and be closed even if
   this fails. */
sonde_status sonde_advisor_open(const sonde_samples *samples, const sonde_source_map *map,
                                const sonde_objective *objective, uint64_t seed, sonde_advisor *advisor,
                                sonde_error *error);
void sonde_advisor_close(sonde_advisor *advisor);

/* Lets the guide judge if, at this typical design, the prior estimator would only reward its own collapse. */
sonde_status sonde_advisor_vet(sonde_advisor *advisor, const double *design, sonde_error *error);

/* The length of `pulls` is the standard error, and those of two designs give the error of their difference. */
typedef struct {
  sonde_estimate estimate;
  size_t pull_count;
  double *pulls; /* they belong to the advisor */
} sonde_appraisal;

/* On samples that the guide and the judge have not seen; on a quarter of them if `rough`. */
sonde_status sonde_advisor_appraise(sonde_advisor *advisor, const double *design, bool rough, sonde_appraisal *score,
                                    sonde_error *error);
