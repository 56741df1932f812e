/* The tables to which a control file of version 2 hands its parameters and observations. */
#pragma once

#include "pipeline/import/pest/lines.h"

enum { SONDE_PEST_MAX_FIELDS = 7 };

typedef struct {
  const char *heading, *alias; /* a list ends with a NULL heading */
  bool optional;
} sonde_pest_field;

/* Takes one row: a word for each field, "" where it is missing. */
typedef sonde_status sonde_pest_take_row(const sonde_pest_lines *lines, char *const *words, void *context);

/* Reads the table that `line`, the current one of `control`, names with its options. */
sonde_status sonde_pest_external_read(const sonde_pest_lines *control, char *line, const sonde_pest_field *fields,
                                      sonde_pest_take_row *take, void *context, sonde_pest_reading *reading);
