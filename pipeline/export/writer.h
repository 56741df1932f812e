/* What the parts of the report share. */
#pragma once

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

#include "oed/support/support.h"

#define SONDE_OF_SITE SIZE_MAX

typedef struct {
  const char *title;
  const char *folder;    /* of the study */
  const char *settings;  /* the resolved config */
  const json_t *results; /* results.json */
  const json_t *figures; /* the list in figures/index.json, or NULL */
} sonde_report;

typedef struct {
  FILE *page;
  const sonde_report *report;
  const json_t *regimes, *names, *deployment;
  const char *unit; /* of predictions */
  sonde_pool pool;
} sonde_writer;

/* The figure of that kind, of one regime or SONDE_OF_SITE, if it has been drawn. */
void sonde_writer_figure(sonde_writer *w, const char *kind, size_t regime);

/* Of the values of a design, or of the deployment. */
const char *sonde_writer_unit(const sonde_writer *w, const json_t *of);

/* A note on how the named estimator came by its values. */
void sonde_writer_estimator(sonde_writer *w, const char *estimator);
