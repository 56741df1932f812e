/* The columns of a table that describe instruments and thresholds. */
#pragma once

#include "pipeline/io/table.h"

/* The first three are the error model of candidates, and the last is for receptors. */
typedef enum { SONDE_RELATIVE, SONDE_LIMIT, SONDE_BIAS, SONDE_THRESHOLD, SONDE_ATTRIBUTES } sonde_attribute;

/* Of the columns, the datasets and the config keys alike. */
extern const char *const sonde_attribute_names[SONDE_ATTRIBUTES];

/* NULL if a point may have the number, and else what it must be. */
const char *sonde_attribute_flaw(sonde_attribute attribute, double number);

/* Sets those of the table's kind of points that it has a column for, with NaN for a blank. A relative error may be in
   per cent, by its cell or by its heading. */
sonde_status sonde_attributes_read(const sonde_table *table, bool receptors, sonde_pool *pool,
                                   double *attributes[SONDE_ATTRIBUTES], sonde_error *error);
