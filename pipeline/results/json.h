/* The pieces of JSON that a study and the commands on one cache have in common. Each gives NULL if memory runs out. */
#pragma once

#include <jansson.h>

#include "oed/support.h"

/* A number that is not finite becomes null. */
json_t *sonde_json_number(double number);
json_t *sonde_json_numbers(const double *numbers, size_t count);
json_t *sonde_json_texts(const char *const *texts, size_t count);
json_t *sonde_json_ess(sonde_ess ess);

/* Adds to a list of sentences those that a design calls for. */
void sonde_warn_of_design(json_t *warnings, const char *design, sonde_ess ess, bool converged);

/* Prints them to standard error, each after `prefix`, which may be NULL. */
void sonde_warnings_print(const char *prefix, const json_t *warnings);

sonde_status sonde_json_write(const char *path, const json_t *json, sonde_error *error);
