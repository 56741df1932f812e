/* What each column of a laboratory's sheet is, judged by its heading and by its contents. */
#pragma once

#include "pipeline/io/qualifiers.h"
#include "pipeline/io/table.h"

typedef enum {
  SONDE_NOTE_COLUMN,
  SONDE_QUALIFIER_COLUMN,
  SONDE_DETECTED_COLUMN, /* this and the next three say yes or no */
  SONDE_UNDETECTED_COLUMN,
  SONDE_ACCEPTED_COLUMN,
  SONDE_REJECTED_COLUMN,
  SONDE_LIMIT_COLUMN,
  SONDE_UNIT_COLUMN,
  SONDE_LIMIT_UNIT_COLUMN,
  SONDE_SUBSTANCE_COLUMN,
  SONDE_DATE_COLUMN
} sonde_lab_role;

/* Ends a message that refuses a column. It takes the heading. */
#define SONDE_IGNORE_COLUMN "or, if the column '%.80s' does not matter, name it in readings.ignore or with --ignore"

typedef struct {
  const sonde_table *table;
  sonde_lab_role *roles; /* by column; one that the table has in use already counts as a note */
} sonde_lab_columns;

/* Judges the columns that are neither in use nor among the ignored headings, and records their uses in the table.
   Refuses one that may change the meaning of a result, in a way that it cannot tell. */
sonde_status sonde_lab_columns_judge(const sonde_table *table, size_t ignored_count, const char *const *ignored,
                                     sonde_pool *pool, sonde_lab_columns *columns, sonde_error *error);

/* The first with that role from `first` on, or SONDE_NO_COLUMN. */
size_t sonde_lab_column(const sonde_lab_columns *columns, sonde_lab_role role, size_t first);

/* What all of a row's qualifiers say together. */
sonde_qualifier sonde_lab_qualifiers(const sonde_lab_columns *columns, size_t row);

/* The row's reporting limit or else its detection limit: that cell's column, or SONDE_NO_COLUMN. */
size_t sonde_lab_limit(const sonde_lab_columns *columns, size_t row);
