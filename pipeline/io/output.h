/* Files that appear whole or not at all, and that never replace a user's edits. */
#pragma once

#include <stdio.h>

#include "oed/support/support.h"

/* Ends the name of a file that is not whole yet. */
#define SONDE_PARTIAL ".sonde-partial"

typedef struct {
  FILE *stream;
  const char *path; /* borrowed */
  char temporary[4200];
} sonde_output;

/* Opens a temporary file beside `path`. Write to the stream without checks, and then commit. */
sonde_status sonde_output_open(const char *path, sonde_output *output, sonde_error *error);

/* Closes the file, and gives it its name if every byte has reached the disk. Otherwise an earlier file stays. */
sonde_status sonde_output_commit(sonde_output *output, sonde_error *error);

/* Removes an output, but keeps one that the user has edited under another name. False if there was none. */
bool sonde_output_remove(const char *path);

/* Both steps, for bytes that are at hand. */
sonde_status sonde_file_write(const char *path, const void *bytes, size_t size, sonde_error *error);
