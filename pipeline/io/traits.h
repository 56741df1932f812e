/* The columns of a table that describe instruments and thresholds. */
#pragma once

#include "pipeline/io/table.h"

/* The first three are candidates', and the last receptors'. */
typedef enum { SONDE_RELATIVE, SONDE_LIMIT, SONDE_BIAS, SONDE_THRESHOLD, SONDE_TRAITS } sonde_trait;

/* Of the columns, the datasets and the config keys alike. */
extern const char *const sonde_trait_names[SONDE_TRAITS];

/* NULL if a point may have the number, and else what it must be. */
const char *sonde_trait_flaw(sonde_trait trait, double number);

/* Sets those of the table's kind of points that it has a column for, with NaN for a blank. A relative error may be in
   per cent, by its cell or by its heading. */
sonde_status sonde_traits_read(const sonde_table *table, bool receptors, sonde_pool *pool, double *traits[SONDE_TRAITS],
                               sonde_error *error);
