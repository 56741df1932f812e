/* Warnings are a JSON list of sentences, so that the screen, the report and programs get the same ones. */
#pragma once

#include "pipeline/io/json.h"

void sonde_warn(json_t *warnings, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Adds what it hears to the list. */
sonde_listener sonde_warnings_listener(json_t *warnings);

/* Prints them to standard error, each after `prefix`, which may be NULL. */
void sonde_warnings_print(const char *prefix, const json_t *warnings);
