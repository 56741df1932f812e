/* The pieces of JSON that a study and the commands on one cache have in common. Each gives NULL if memory runs out. */
#pragma once

#include <jansson.h>

#include "oed/support.h"

/* A number that is not finite becomes null. */
json_t *sonde_json_number(double number);
json_t *sonde_json_numbers(const double *numbers, size_t count);
json_t *sonde_json_counts(const double *counts, size_t count);
json_t *sonde_json_texts(const char *const *texts, size_t count);
json_t *sonde_json_ess(sonde_ess ess);

/* Appends the item, or gives up the list if either is NULL. */
json_t *sonde_json_extend(json_t *list, json_t *item);

/* An object's member, or 0 or "" where it has none. */
double sonde_json_number_at(const json_t *object, const char *key);
const char *sonde_json_text_at(const json_t *object, const char *key);

/* The item of a list whose "name" is that, or NULL. */
json_t *sonde_json_named(const json_t *list, const char *name);

/* "12.3 ± 0.4%" or "0.52 nats", from an object with a value and perhaps a standard error; NULL for anything else. */
const char *sonde_json_gain_text(const json_t *gain, bool as_share, sonde_pool *pool);

/* Writes the places of the largest amounts, falling, and returns how many: the first, and then up to `most` that reach
   `least`. */
size_t sonde_json_leaders(const json_t *amounts, double least, size_t most, size_t *leaders);

/* "26: 0.41, 38: 0.37 and 4 more", for weights or whole counts. It belongs to the pool. */
const char *sonde_json_allocation_text(const json_t *names, const json_t *amounts, sonde_pool *pool);

/* Adds to a list of sentences those that a design calls for under the prior estimator. */
void sonde_warn_of_design(json_t *warnings, const char *design, sonde_ess ess, bool converged);

/* Prints them to standard error, each after `prefix`, which may be NULL. */
void sonde_warnings_print(const char *prefix, const json_t *warnings);

sonde_status sonde_json_write(const char *path, const json_t *json, sonde_error *error);

/* On one line of standard output. */
void sonde_json_print(const json_t *json);
