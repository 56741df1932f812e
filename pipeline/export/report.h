/* report.html: one self-contained page, written from the results so that the two cannot differ. */
#pragma once

#include <jansson.h>

#include "oed/support.h"

typedef struct {
  const char *title;
  const char *folder;    /* of the study */
  const char *settings;  /* the resolved config */
  const json_t *results; /* results.json */
  const json_t *figures; /* the list in figures/index.json, or NULL */
} sonde_report;

sonde_status sonde_report_write(const char *path, const sonde_report *report, sonde_error *error);
