/* Short ways to make, read and write JSON with Jansson. What makes a value gives NULL if memory runs out. */
#pragma once

#include <jansson.h>

#include "oed/support/support.h"

/* A number that is not finite becomes null. */
json_t *sonde_json_number(double number);
json_t *sonde_json_numbers(const double *numbers, size_t count);
json_t *sonde_json_counts(const double *counts, size_t count);
json_t *sonde_json_texts(const char *const *texts, size_t count);
json_t *sonde_json_ess(sonde_ess ess);

/* Appends the item, or gives up the list if either is NULL. */
json_t *sonde_json_extend(json_t *list, json_t *item);

/* An object's member, or 0, "" or false where it has none. */
double sonde_json_number_at(const json_t *object, const char *key);
const char *sonde_json_text_at(const json_t *object, const char *key);
bool sonde_json_flag_at(const json_t *object, const char *key);

/* An item of a list of numbers, or 0. */
double sonde_json_item(const json_t *numbers, size_t index);

/* The item of a list whose "name" is that, or NULL. */
json_t *sonde_json_named(const json_t *list, const char *name);

/* The file's object if it has this member "input_hash", or else NULL. */
json_t *sonde_json_load_current(const char *path, const char *input_hash);

sonde_status sonde_json_write(const char *path, const json_t *json, sonde_error *error);

/* On one line of standard output. */
void sonde_json_print(const json_t *json);
