/* Running another program, without a shell, and reading what it prints. */
#pragma once

#include "oed/support/support.h"

/* Set the first member, and zero the rest. */
typedef struct {
  size_t limit; /* of each stream, in bytes */
  bool started; /* false if there is no such program */
  int status;   /* of its exit; -1 after a signal */
  char *output, *complaints;
} sonde_process;

/* The arguments end with NULL. The texts belong to the pool. */
sonde_status sonde_process_run(const char *const *arguments, sonde_pool *pool, sonde_process *process,
                               sonde_error *error);
