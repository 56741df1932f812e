/* Files that appear whole or not at all, and users' text made harmless for each format. */
#pragma once

#include <stdio.h>

#include "oed/support.h"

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

/* Both steps, for bytes that are at hand. */
sonde_status sonde_file_write(const char *path, const void *bytes, size_t size, sonde_error *error);

/* Makes the folder and its parents, and checks that it can be written to. */
sonde_status sonde_folder_create(const char *path, sonde_error *error);

/* Removes the files in a folder whose names end so. */
void sonde_folder_remove_files(const char *path, const char *ending);

/* Keeps other runs out of a folder until *lock, a file descriptor, is closed or this process ends. */
sonde_status sonde_folder_lock(const char *path, int *lock, sonde_error *error);

/* Whether a cell that starts so gets an apostrophe before it, lest a spreadsheet run it. Our reader takes that off. */
bool sonde_csv_needs_guard(char first);

void sonde_put_csv_text(FILE *stream, const char *text);
void sonde_put_xml_text(FILE *stream, const char *text);
