/* The families of the risk quadrangle. Each has a deviation D, which serves at level 1, and a risk E + cD, which serves
   at levels 2 and 3. c is 1 but for the safety margin. A new family is one more entry in the table of measures.c. */
#pragma once

#include "oed/risk/quantile.h"
#include "oed/sonde.h"

/* A family with its parameter. */
typedef struct {
  const struct sonde_family *family;
  double parameter;
  double smoothing; /* δ, or 0 */
} sonde_measure;

/* What a measure found in a distribution, kept for its derivatives. */
typedef struct {
  double mean, deviation;
  sonde_tail tail; /* AVaR alone */
} sonde_risk_parts;

/* A deviation from two moments of a centred quantity q: the means of q and of its family's feature. */
typedef struct {
  double first, second;
  double second_error; /* how far `second` may be out, beyond round-off */
  double deviation, by_first, by_second;
} sonde_moments;

/* The deviation of a normal distribution: a factor times its variance, or times its standard deviation. */
typedef struct {
  double factor;
  bool of_variance;
} sonde_power_law;

typedef struct sonde_family {
  const char *deviation_name, *risk_name; /* NULL where it has no such use */
  sonde_deviation_kind deviation_kind;
  sonde_risk_kind risk_kind;
  bool margin;                              /* the parameter is the risk's c, and the deviation has none */
  bool smoothed;                            /* has kinks unless it is smoothed */
  const char *range;                        /* of the parameter, for the user; NULL where there is no parameter */
  const char *deviation_words, *risk_words; /* for a reader */
  bool (*allows)(double parameter);

  /* Completes a summary of a distribution whose mean is set. */
  void (*dispersion)(const sonde_measure *, const sonde_distribution *, sonde_risk_parts *);
  /* Writes the derivatives of the risk by the values. */
  void (*risk_by_value)(const sonde_measure *, const sonde_distribution *, const sonde_risk_parts *, double *slopes);
  /* Adds `seed` times the derivatives of the deviation by the logits of the probabilities. */
  void (*deviation_by_logit)(const sonde_measure *, const sonde_distribution *, const sonde_risk_parts *, double seed,
                             double *slopes);

  sonde_power_law (*of_normal)(double parameter);

  /* NULL where two moments do not give the deviation. from_moments is false where they cancel too far to trust. */
  double (*feature)(double parameter, double q);
  bool (*from_moments)(double parameter, sonde_moments *);
  /* True where values that span `range` make even probabilities too small for a double count. May be NULL. */
  bool (*needs_logarithms)(double parameter, double range);
} sonde_family;

extern const sonde_family sonde_families[];
extern const size_t sonde_family_count;

/* As a deviation, or as a risk. */
static inline const char *sonde_family_name(const sonde_family *family, bool deviation)
{
  return deviation ? family->deviation_name : family->risk_name;
}

static inline bool sonde_family_has_parameter(const sonde_family *family, bool deviation)
{
  return family->range && !(deviation && family->margin);
}

sonde_risk_parts sonde_measure_dispersion(const sonde_measure *measure, const sonde_distribution *distribution);

/* The risk, and its derivatives by the values unless `slopes` is NULL. */
double sonde_measure_risk(const sonde_measure *measure, const sonde_distribution *distribution, double *slopes);

/* The risk, and its derivatives by the logits of the probabilities. For independent samples the length of those is the
   risk's standard error. */
double sonde_measure_influence(const sonde_measure *measure, const sonde_distribution *distribution, double *influence);
