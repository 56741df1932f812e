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
  if (!deviation && family->risk_kind == SONDE_RISK_AVAR)
    snprintf(p.text, sizeof p.text, "mean of the worst %g%%", 100 * (1 - measure->parameter));
  else if (sonde_family_has_parameter(family, deviation))
    snprintf(p.text, sizeof p.text, "%s (%s:%g)", words, sonde_family_name(family, deviation), measure->parameter);
  else
    snprintf(p.text, sizeof p.text, "%s", words);
  return p;
}

static void describe_leaks(const sonde_objective *objective, char *text, size_t size)
{
  const char *what =
      objective->deviation.kind == SONDE_DEVIATION_MISSED
          ? "the share of leaks missed. A leak counts if it brings a receptor to its threshold within the period "
            "studied, and is "
            "missed unless a sample raises the alarm before then. Where there are no receptors, every leak counts"
      : objective->deviation.kind == SONDE_DEVIATION_DELAY
          ? "the time from the start of a leak to the first alarm. A leak that raises none counts as the whole period "
            "studied"
          : "the impact of a leak, which is the least that the table gives for any of the chosen sensors";
  if (objective->data_risk.kind == SONDE_RISK_MEAN)
    snprintf(text, size, "%s", what);
  else
    snprintf(text, size, "%s. The mean is taken over the worst %g%% of the leaks", what,
             100 * (1 - objective->data_risk.parameter));
}

void sonde_objective_describe(const sonde_objective *objective, char *text, size_t size)
{
  sonde_levels levels;
  sonde_objective risks = *objective;
  if (sonde_objective_decides(objective)) risks.deviation.kind = SONDE_DEVIATION_STD;
  if (sonde_objective_of_scenarios(objective))
    describe_leaks(objective, text, size);
  else if (sonde_objective_resolve(&risks, &levels, NULL) != SONDE_OK || levels.kl)
    snprintf(text, size, "minus the expected information gain about the model's parameters");
  else if (sonde_objective_classifies(objective))
    snprintf(text, size,
             "the chance of misjudging whether a threshold is exceeded, where a missed exceedance counts %g times as "
             "much as a false alarm, taken as the %s over the receptors",
             objective->deviation.parameter, phrase_of(&levels.receptor_risk, false).text);
  else if (sonde_objective_detects(objective))
    snprintf(
        text, size,
        "the chance that no sensor sees a release that will exceed a threshold, taken as the %s over the receptors",
        phrase_of(&levels.receptor_risk, false).text);
  else
    snprintf(text, size,
             "the %s of the forecast after measuring, taken as the %s over the receptors, and then as the %s over the "
             "readings that might be obtained",
             phrase_of(&levels.deviation, true).text, phrase_of(&levels.receptor_risk, false).text,
             phrase_of(&levels.data_risk, false).text);
}
