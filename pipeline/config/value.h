/* One key's value, from the document into the config. */
#pragma once

#include "pipeline/config/document.h"
#include "pipeline/config/schema.h"

typedef struct {
  const char *folder; /* absolute; relative paths start here */
  sonde_pool *pool;
  sonde_error *error;
  const sonde_config *config; /* for its uncertain names */
} sonde_value_reader;

/* Checks the node and fills `member`. Leaves the node in canonical form, so that equal values are written alike. */
sonde_status sonde_value_read(const sonde_value_reader *in, const sonde_key *key, sonde_node *node, void *member);

/* From transport.start and time_unit, and readings.date_order, as far as they have been read. */
sonde_calendar sonde_config_calendar(const sonde_config *config);
