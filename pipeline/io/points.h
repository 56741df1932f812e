/* Named points, and the files in which users give them. All arrays belong to the pool. */
#pragma once

#include <stdio.h>

#include "pipeline/io/attributes.h"
#include "pipeline/io/calendar.h"
#include "pipeline/io/digest.h"

typedef struct {
  size_t count, dimension;
  const char **names;
  double *coordinates; /* count × dimension, or NULL with dimension 0; NaN for a point without a place */
  double *values;      /* a candidate's noise level or a receptor's weight; NULL where none is given */
  double *times;       /* NULL where none is given, and NaN for a file's blank cell */
  size_t *lines;       /* in the file that they came from, or NULL */
  const char **labels; /* see sonde_table_labels(); they may differ from the names */
  char absent_axis;    /* 'x' or 'y' for a vertical section whose file lacks that column, which is then 0; else 0 */
  const char **sites;  /* points of one site are bought together; NULL where each is its own */
  double *layers;      /* or NULL. From a file, NaN for a blank cell and -1 for what is no number */
  const char *unit;    /* of the lines, as in a table */
  double *attributes[SONDE_ATTRIBUTES]; /* each NULL, or with NaN for a point that has none */
  const sonde_table *table;             /* that they were read from, or NULL */

  /* Of wells. Each may be NULL. */
  double *tops, *bottoms; /* the elevations of a screen, or NaN */
  double *existing;       /* 1 where no drilling is needed. From a file, NaN for a blank cell */
  double *intervals;      /* of the schedule that the sample belongs to, or 0 */
  double *installed;      /* 1 for a sample that has been taken */
} sonde_points;

/* Where and when a study lies: its coordinate system or NULL, and its dates. */
typedef struct {
  const char *crs;
  sonde_calendar calendar;
} sonde_frame;

/* Some of the points, any of them more than once. */
sonde_status sonde_points_select(const sonde_points *points, size_t count, const size_t *indices, sonde_pool *pool,
                                 sonde_points *selected, sonde_error *error);

/* Reads the columns x and y and, where they exist, z, layer, name, time and `value_column`, whose numbers are above 0,
   or may be 0 if `zero_allowed`. If a name recurs, those with times become NAME@TIME. A file with z may lack x or y.
   Candidates, whose values are noise_std, may have a column site as well, and they and
receptors, whose values are weight, their attributes and screens. The frame may be NULL. */
sonde_status sonde_points_read(const char *path, const sonde_frame *frame, const char *value_column, bool zero_allowed,
                               sonde_pool *pool, sonde_points *points, sonde_error *error);

/* Names the points 1, 2, 3 and so on. */
sonde_status sonde_points_number(sonde_points *points, sonde_pool *pool, sonde_error *error);

/* Keeps the sites, one for each point, if one of them recurs. */
sonde_status sonde_points_set_sites(sonde_points *points, const char **sites, sonde_error *error);

/* Gives the candidate that each row names in its column "name". Refuses names that are unknown or repeated. */
sonde_status sonde_points_match(const sonde_table *table, const sonde_points *candidates, sonde_pool *pool,
                                size_t **named, sonde_error *error);

void sonde_digest_points(sonde_digest *digest, const sonde_points *points);

/* The start of a CSV line: name, coordinates, layer and time, as far as the points have them. */
void sonde_points_put_headings(FILE *stream, const sonde_points *points);
void sonde_points_put_cells(FILE *stream, const sonde_points *points, size_t index);
