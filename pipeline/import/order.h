/* Puts a table's rows and columns in the order of another file, by their names. */
#pragma once

#include "pipeline/import/matrix.h"

/* `owner` has a name for each column, and stands for that file in messages. Does nothing where either lacks names. */
sonde_status sonde_order_columns(sonde_matrix *table, const char *const *names, const char *owner, sonde_error *error);

/* Whether two lists of `count` labels, of which one may be notes, are meant as the same names: all of them agree or,
   unless they are numbers, some agree out of order. Either list may be NULL. */
sonde_status sonde_order_is_meant(const char *const *first, const char *const *second, size_t count, bool *meant,
                                  sonde_error *error);

/* The tables have equally many rows. Does nothing where either lacks labels. */
sonde_status sonde_order_rows(sonde_matrix *table, const sonde_matrix *model, sonde_pool *pool, sonde_error *error);
