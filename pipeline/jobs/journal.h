/* The records of finished jobs, on disk, so that a run that is killed loses only the jobs in flight. Each rank appends
   to a file of its own, and a later run with any number of ranks reads them all. Every call is local. */
#pragma once

#include <stdint.h>

#include "oed/support/support.h"

typedef struct {
  const char *folder; /* of journals alone */
  const char *name;   /* tells apart the inputs, and the lists of jobs: no other journal's records are read */
} sonde_journal;

/* Gives where the record of a job goes and its size, or NULL if there is no such job. */
typedef double *sonde_journal_place(const void *context, size_t job, size_t *size);

/* Copies every whole record to its place, and sets done[job] to 1. A torn or damaged entry ends its file. */
void sonde_journal_replay(const sonde_journal *journal, sonde_journal_place *place, const void *context, double *done);

/* Starts a new file, and sets *file to its descriptor, for close(). */
sonde_status sonde_journal_open(const sonde_journal *journal, int *file, sonde_error *error);
sonde_status sonde_journal_append(const sonde_journal *journal, int file, size_t job, size_t size, const double *record,
                                  sonde_error *error);

/* Removes the folder with all its journals. */
void sonde_journal_discard(const char *folder);
