/* What an objective minimises, in words. */
#include <stdio.h>

#include "oed/risk/objective.h"
#include "pipeline/results/results.h"

typedef struct {
  char text[100];
} phrase;

static phrase phrase_of(const sonde_measure *measure, bool deviation)
{
  const sonde_family *family = measure->family;
  const char *words = deviation ? family->deviation_words : family->risk_words;
  phrase p;
  if (sonde_family_has_parameter(family, deviation))
    snprintf(p.text, sizeof p.text, "%s (%s:%g)", words, sonde_family_name(family, deviation), measure->parameter);
  else
    snprintf(p.text, sizeof p.text, "%s", words);
  return p;
}

void sonde_objective_describe(const sonde_objective *objective, char *text, size_t size)
{
  sonde_levels levels;
  sonde_objective risks = *objective;
  if (sonde_objective_decides(objective)) risks.deviation.kind = SONDE_DEVIATION_STD;
  if (sonde_objective_resolve(&risks, &levels, NULL) != SONDE_OK || levels.kl)
    snprintf(text, size, "minus the expected information gain about the model's parameters");
  else if (sonde_objective_classifies(objective))
    snprintf(text, size,
             "the chance of misjudging an exceedance after measuring, with a miss counted %g times: its %s over the "
             "receptors",
             objective->deviation.parameter, phrase_of(&levels.receptor_risk, false).text);
  else if (sonde_objective_detects(objective))
    snprintf(text, size,
             "the chance that no sensor sees a release that will exceed a threshold: its %s over the receptors",
             phrase_of(&levels.receptor_risk, false).text);
  else
    snprintf(text, size,
             "each prediction's %s after measuring: its %s over the receptors, and that one's %s over the data",
             phrase_of(&levels.deviation, true).text, phrase_of(&levels.receptor_risk, false).text,
             phrase_of(&levels.data_risk, false).text);
}
