/* What the libFuzzer targets share. scripts/fuzz.sh builds and runs them. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "pipeline/import/matrix.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool promise)
{
  if (!promise) abort();
}

/* The readers take paths, so the bytes go into a nameless file that lasts as long as the process. */
static inline const char *as_file(const uint8_t *data, size_t size)
{
  static FILE *file;
  static char path[32];
  if (!file) file = tmpfile();
  require(file != NULL);
  require(pwrite(fileno(file), data, size, 0) == (ssize_t)size && ftruncate(fileno(file), (off_t)size) == 0);
  snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
  return path;
}

/* A reader takes its input or refuses it with a message. Nothing this small may exhaust the memory. */
static inline bool accepted(sonde_status status, const sonde_error *error)
{
  require(status == SONDE_OK || (status == SONDE_BAD_INPUT && error->message[0]));
  return status == SONDE_OK;
}

static inline void require_finite(const double *values, size_t count)
{
  require(count > 0);
  for (size_t i = 0; i < count; i++) require(isfinite(values[i]));
}
