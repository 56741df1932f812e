/* Ranks take jobs as they come free, on any node: the first to create a job's file in a shared folder has that job.
   This needs no MPI call, so any thread can do it, and it never waits for a rank that is busy. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  const char *folder; /* NULL for a lone process, which has every job */
  double round;       /* tells its files from those of any other */
} sonde_claims;

/* A number for a new round, which all ranks must then share. */
double sonde_claims_round(void);

sonde_status sonde_claims_take(const sonde_claims *claims, size_t job, bool *taken, sonde_error *error);
void sonde_claims_discard(const sonde_claims *claims, size_t count);
