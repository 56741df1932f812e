/* A file that names the flow of each row of another. */
#pragma once

#include <jansson.h>

#include "oed/support/support.h"

/* It has a line for each of `count` rows, perhaps below a heading, and the label is the line's last cell. Equal labels
   get equal numbers. `rows` says what they are, for the message. */
sonde_status sonde_realizations_read(const char *path, size_t count, const char *rows, sonde_pool *pool,
                                     size_t **numbers, sonde_error *error);

/* A label's number in a map of them. One that is new gets the next. */
size_t sonde_label_number(json_t *numbers, const char *label);
