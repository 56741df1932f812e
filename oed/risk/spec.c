/* Reads an objective from its spec. */
#include "oed/risk/objective.h"

#include <ctype.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_SPEC_LENGTH = 200 };

static const char *const papers_objectives[][2] = {{"U1", "std/mean/mean"},          {"U2", "std/avar:0.9/mean"},
                                                   {"U3", "std/mean/avar:0.9"},      {"U4", "std/avar:0.9/avar:0.9"},
                                                   {"U5", "entropic:0.9/mean/mean"}, {"U6", "std/mean/safety:1"}};

static char *trim(char *text)
{
  while (isspace((unsigned char)*text)) text++;
  for (char *end = text + strlen(text); end > text && isspace((unsigned char)end[-1]);) *--end = '\0';
  return text;
}

/* NaN unless the text is one number. A host program's locale may want a decimal comma; a spec never does. */
static double read_number(const char *text)
{
  const locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
  if (!plain) return NAN;
  const locale_t previous = uselocale(plain);
  char *end;
  const double number = strtod(text, &end);
  uselocale(previous);
  freelocale(plain);
  return end == text || *end ? NAN : number;
}

static sonde_status parse_level(char *text, bool deviation, sonde_measure *measure, sonde_error *error)
{
  char *parameter = strchr(text, ':');
  if (parameter) *parameter++ = '\0';
  const char *name = trim(text);
  for (const sonde_family *family = sonde_families; family < sonde_families + sonde_family_count; family++) {
    if (!sonde_family_name(family, deviation) || strcasecmp(name, sonde_family_name(family, deviation)) != 0) continue;
    *measure = (sonde_measure){family, parameter ? read_number(trim(parameter)) : 0, 0};
    if (!sonde_family_has_parameter(family, deviation))
      return parameter ? sonde_fail(error, SONDE_BAD_INPUT, "%s takes no parameter", name) : SONDE_OK;
    if (parameter && family->allows(measure->parameter)) return SONDE_OK;
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs %s", name, family->range);
  }
  sonde_error_format(error, "\"%s\" is not a %s; use one of", name, deviation ? "deviation" : "risk");
  for (const sonde_family *family = sonde_families; error && family < sonde_families + sonde_family_count; family++)
    if (sonde_family_name(family, deviation))
      sonde_error_format(error, "%s %s%s", error->message, sonde_family_name(family, deviation),
                         sonde_family_has_parameter(family, deviation) ? ":NUMBER" : "");
  return SONDE_BAD_INPUT;
}

/* exceed[:WEIGHT] or detect, with an optional risk over the receptors. */
static sonde_status parse_decision(char *text, sonde_objective *objective, sonde_error *error)
{
  const bool exceed = tolower((unsigned char)*text) == 'e';
  char *second = strchr(text, '/'), *third = second ? strchr(second + 1, '/') : NULL;
  if (second) *second++ = '\0';
  if (third) *third++ = '\0';
  char *rest = trim(text + strlen("exceed"));
  const double weight = *rest == ':' ? read_number(trim(rest + 1)) : (*rest ? NAN : 1);
  if (exceed ? !(weight >= 1e-6 && weight <= 1e6) : *rest != '\0')
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "write detect, exceed, or exceed:4 where a missed exceedance is four times as bad as a false alarm");
  if (third && strcasecmp(trim(third), "mean") != 0)
    return sonde_fail(error, SONDE_BAD_INPUT, "a chance is a mean over the data already; leave out the third level");
  sonde_measure risk = {sonde_families, 0, 0};
  if (second) SONDE_TRY(parse_level(second, false, &risk, error));
  objective->deviation = (sonde_deviation){exceed ? SONDE_DEVIATION_EXCEED : SONDE_DEVIATION_DETECT, weight};
  objective->receptor_risk = (sonde_risk){risk.family->risk_kind, risk.parameter};
  return SONDE_OK;
}

/* What follows missed, delay or impact. */
static sonde_status parse_scenario_risk(char *rest, sonde_objective *objective, sonde_error *error)
{
  sonde_measure risk = {sonde_families, 0, 0};
  if (*rest == '/') SONDE_TRY(parse_level(rest + 1, false, &risk, error));
  objective->data_risk = (sonde_risk){risk.family->risk_kind, risk.parameter};
  if ((!*rest || *rest == '/') && objective->data_risk.kind <= SONDE_RISK_AVAR) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "it takes the mean over the leaks, or their AVaR as in delay/avar:0.9");
}

static sonde_status parse_levels(char *text, sonde_objective *objective, sonde_error *error)
{
  static const char *const of_scenarios[] = {"missed", "delay", "impact"};
  for (size_t i = 0; i < SONDE_LENGTH(of_scenarios); i++) {
    if (strncasecmp(text, of_scenarios[i], strlen(of_scenarios[i])) != 0) continue;
    objective->deviation.kind = (sonde_deviation_kind)(SONDE_DEVIATION_MISSED + i);
    return parse_scenario_risk(trim(text + strlen(of_scenarios[i])), objective, error);
  }
  if (!strncasecmp(text, "exceed", 6) || !strncasecmp(text, "detect", 6)) return parse_decision(text, objective, error);
  char *second = strchr(text, '/'), *third = second ? strchr(second + 1, '/') : NULL;
  if (!third || strchr(third + 1, '/'))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "use U1 to U6, KL, exceed, detect, missed, delay, impact, or deviation/receptor-risk/data-risk, "
                      "such as std/avar:0.9/mean");
  *second++ = *third++ = '\0';
  sonde_levels levels;
  SONDE_TRY(parse_level(text, true, &levels.deviation, error));
  SONDE_TRY(parse_level(second, false, &levels.receptor_risk, error));
  SONDE_TRY(parse_level(third, false, &levels.data_risk, error));
  objective->deviation = (sonde_deviation){levels.deviation.family->deviation_kind, levels.deviation.parameter};
  objective->receptor_risk = (sonde_risk){levels.receptor_risk.family->risk_kind, levels.receptor_risk.parameter};
  objective->data_risk = (sonde_risk){levels.data_risk.family->risk_kind, levels.data_risk.parameter};
  return SONDE_OK;
}

sonde_status sonde_objective_parse(const char *spec, sonde_objective *objective, sonde_error *error)
{
  char copy[MAX_SPEC_LENGTH + 1];
  *objective = (sonde_objective){0};
  if (strlen(spec) > MAX_SPEC_LENGTH)
    return sonde_fail(error, SONDE_BAD_INPUT, "an objective has at most %d characters", MAX_SPEC_LENGTH);
  char *text = trim(memcpy(copy, spec, strlen(spec) + 1));
  objective->kl = strcasecmp(text, "KL") == 0;
  if (objective->kl) return SONDE_OK;
  for (size_t i = 0; i < SONDE_LENGTH(papers_objectives); i++)
    if (strcasecmp(text, papers_objectives[i][0]) == 0)
      text = memcpy(copy, papers_objectives[i][1], strlen(papers_objectives[i][1]) + 1);
  if (parse_levels(text, objective, error) == SONDE_OK) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "objective \"%s\": %s", spec, error ? error->message : "");
}
