/* Which rows of a laboratory's sheet count, when each was sampled, and in which unit it is. */
#pragma once

#include "pipeline/io/calendar.h"
#include "pipeline/io/lab_columns.h"

/* Keeps the rows of that substance, in place. Without one, it refuses a sheet that has several. */
sonde_status sonde_lab_select(sonde_table *table, const sonde_lab_columns *columns, const char *substance,
                              sonde_pool *pool, sonde_error *error);

/* The column with the day of sampling, or SONDE_NO_COLUMN. Other dates, such as that of the analysis, go unused. */
sonde_status sonde_lab_date_column(const sonde_lab_columns *columns, size_t *column, sonde_error *error);

/* Refuses dates that are over a month apart, in a study that has none. */
sonde_status sonde_lab_check_one_survey(const sonde_table *table, size_t column, sonde_error *error);

/* Writes what brings each row's result, and then each row's limit, to the `wanted` unit. *unit starts as that of the
   heading or as NULL, and ends as that of the readings. Without a wanted one, it refuses a sheet that has several. */
sonde_status sonde_lab_factors(const sonde_lab_columns *columns, const char *wanted, const char **unit, double *factors,
                               sonde_error *error);
