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
