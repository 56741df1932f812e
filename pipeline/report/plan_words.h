/* Plans and their values in words, for several parts of the report. */
#pragma once

#include "pipeline/report/document.h"

/* What an objective's values are, for a reader. */
typedef struct {
  const char *name; /* such as "share of leaks missed" */
  const char *unit; /* with its space, where it needs one */
  double scale;     /* from a value to that unit; negative where more is better */
  bool of_leaks;
} sonde_quantity;

/* `of` is a design or the deployment. */
sonde_quantity sonde_report_quantity(const sonde_report *r, const json_t *of);

/* For a column: its name, its unit, and which way is better. */
const char *sonde_report_heading(const sonde_report *r, sonde_quantity quantity);

/* An object's value and standard_error, with the unit. */
const char *sonde_report_value(const sonde_report *r, sonde_quantity quantity, const json_t *estimate);

/* With the unit of money or, where nothing has a cost, as a count of what is bought. */
const char *sonde_report_cost(const sonde_report *r, double cost);
bool sonde_report_has_costs(const sonde_report *r);

typedef enum { SONDE_DRILL, SONDE_KEEP, SONDE_DROP, SONDE_ACTIONS } sonde_action;

typedef struct {
  const char *name;
  size_t candidate, site;
  sonde_action action;
  double samples, interval, cost; /* the samples are the new ones; the other two may be 0 */
  double share;                   /* of the effort, in a design; else 0 */
} sonde_report_well;

typedef struct {
  size_t count, by_action[SONDE_ACTIONS];
  sonde_report_well *items;
  double samples;
  bool scheduled; /* they are sampled at intervals */
} sonde_report_network;

/* The wells of a plan or, where that is NULL, of the regime's leading design. */
sonde_report_network sonde_report_network_of(const sonde_report *r, const json_t *plan, size_t regime);

/* The first design that is about predictions, or else the first; NULL if there is none. */
const json_t *sonde_report_design(const sonde_report *r, size_t regime);

/* On fresh samples where the study has them, and otherwise on the fitted ones. NULL without that baseline. */
const char *sonde_report_gain(const sonde_report *r, const json_t *design, const char *baseline);

/* Such as "20 samples, one every 91.25 days". */
const char *sonde_report_schedule(const sonde_report *r, const sonde_report_well *well);
