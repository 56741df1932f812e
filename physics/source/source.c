#include "physics/source/source.h"

/* The integral over the region of the logarithm's variance. */
static double kept_variance(const sonde_source *source)
{
  double kept = 0;

  for (int i = 0; i < source->terms; i++) kept += source->eigenvalues[i];
  return kept;
}

sonde_source_summary sonde_source_summarize(const sonde_source *source)
{
  const double share = source->terms ? kept_variance(source) / (PetscSqr(source->log_std) * source->volume) : 1;

  return (sonde_source_summary){source->terms, source->outfall_count, source->eigenvalues, fmin(share, 1)};
}

double sonde_source_mean_strength(const sonde_source *source, PetscInt point)
{
  const PetscInt outfall = point - (source->point_count - source->outfall_count);

  if (!source->modes) return 1;
  if (outfall < 0) return exp(kept_variance(source) / source->volume / 2);
  return exp(PetscSqr(source->modes[(size_t)point * source->parameter_count + source->terms + outfall]) / 2);
}

void sonde_source_modes(const sonde_source *source, const double position[3], double *modes)
{
  for (int i = 0; i < source->terms; i++) modes[i] = 0;
  for (int l = 0; l < source->landmark_count; l++) {
    const double correlation = sonde_source_correlation(source, position, source->landmarks[l]);

    for (int i = 0; i < source->terms; i++)
      modes[i] += source->coefficients[i * source->landmark_count + l] * correlation;
  }
}

double sonde_source_strength(int count, const double *modes, const double *parameters)
{
  double exponent = 0;

  for (int i = 0; i < count; i++) exponent += modes[i] * parameters[i];
  return exp(exponent);
}
