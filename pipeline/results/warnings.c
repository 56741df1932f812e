#include "pipeline/results/warnings.h"

#include <stdarg.h>

void sonde_warn(json_t *warnings, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  json_array_append_new(warnings, json_vsprintf(format, arguments));
  va_end(arguments);
}

void sonde_warn_of_design(json_t *warnings, const char *design, sonde_ess ess, bool converged)
{
  if (ess.median < SONDE_LOW_ESS)
    sonde_warn(warnings,
               "the median effective sample size (ESS) at %s is %.1f, below %.0f, so its values "
               "are too hopeful to trust; use more inner samples, or `sonde evaluate --estimator adaptive`",
               design, ess.median, SONDE_LOW_ESS);
  if (!converged)
    sonde_warn(warnings,
               "the optimiser did not converge on %s, which is the best one that it "
               "saw; more samples or a smaller smoothing delta may help",
               design);
}

void sonde_warnings_print(const char *prefix, const json_t *warnings)
{
  for (size_t i = 0; i < json_array_size(warnings); i++)
    fprintf(stderr, "warning: %s%s%s\n", prefix ? prefix : "", prefix ? ": " : "",
            json_string_value(json_array_get(warnings, i)));
}
