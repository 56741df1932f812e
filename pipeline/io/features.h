/* The points of a GeoJSON file as rows of text: x, y and z from each geometry, and then its properties. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  size_t row_count, column_count;
  char **cells; /* (1 + row_count) × column_count, with the headings first; never NULL, and from the pool */
} sonde_feature_rows;

/* Refuses more than `most_cells`. */
sonde_status sonde_features_tabulate(const char *path, const char *text, size_t most_cells, sonde_pool *pool,
                                     sonde_feature_rows *rows, sonde_error *error);
