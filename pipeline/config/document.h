/* A YAML document as a tree that remembers its lines. Nodes belong to the pool. */
#pragma once

#include <stdio.h>

#include "oed/support/support.h"

enum { SONDE_YAML_MAX_BYTES = 1 << 20, SONDE_YAML_MAX_NODES = 10000, SONDE_YAML_MAX_DEPTH = 16 };

typedef enum { SONDE_NODE_EMPTY, SONDE_NODE_SCALAR, SONDE_NODE_LIST, SONDE_NODE_MAP } sonde_node_kind;

typedef struct sonde_node {
  sonde_node_kind kind;
  const char *key;   /* in a map */
  const char *text;  /* of a scalar */
  bool number;       /* written without quotation marks */
  const char *place; /* "FILE, line N" or "--set …", for messages */
  size_t count;
  struct sonde_node *first, *next; /* children, and the next sibling */
} sonde_node;

/* `origin` names the text in messages, with line numbers if `numbered`. Aliases are copied, within the limits. */
sonde_status sonde_document_parse(const char *text, const char *origin, bool numbered, sonde_pool *pool,
                                  sonde_node **root, sonde_error *error);

/* Applies "section.key=value". In a list, a step of the path picks the item of that name. */
sonde_status sonde_document_set(sonde_node *root, const char *assignment, sonde_pool *pool, sonde_error *error);

/* NULL where there is none. */
sonde_node *sonde_node_find(const sonde_node *map, const char *key);

/* Finds the entry, or adds an empty one. An empty `map` becomes a map. NULL if memory runs out. */
sonde_node *sonde_node_entry(sonde_node *map, const char *key, sonde_pool *pool);

/* Gives the node another's value and place; it keeps its key and its siblings. */
void sonde_node_assign(sonde_node *node, const sonde_node *value);

/* Makes the node's value its only child: in a map under `key` or, where that is NULL, in a list. */
sonde_status sonde_node_wrap(sonde_node *node, const char *key, sonde_pool *pool, sonde_error *error);

/* Writes the node as YAML on one line. */
void sonde_node_write(FILE *stream, const sonde_node *node);
