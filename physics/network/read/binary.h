/* A binary file that is never read past its end. `what` names the part in hand, for messages. */
#pragma once

#include "physics/arena.h"

typedef struct {
  const char *path;
  FILE *stream;
  int64_t size, place;
  bool big_endian;
} sonde_binary;

PetscErrorCode sonde_binary_open(const char *path, sonde_binary *file);
PetscErrorCode sonde_binary_close(sonde_binary *file);
PetscErrorCode sonde_binary_seek(sonde_binary *file, int64_t place);

/* Refuses the file unless that many items of `width` bytes follow. Call it before making room for them. */
PetscErrorCode sonde_binary_expect(const sonde_binary *file, int64_t count, int64_t width, const char *what);

PetscErrorCode sonde_binary_skip(sonde_binary *file, int64_t count, int64_t width, const char *what);

/* Reads items of 1, 4 or 8 bytes, into the machine's byte order. */
PetscErrorCode sonde_binary_read(sonde_binary *file, int64_t count, int width, const char *what, void *items);

/* Reads reals of 4 or 8 bytes. */
PetscErrorCode sonde_binary_reals(sonde_binary *file, int64_t count, int width, const char *what, double *reals);

/* Reads `length` bytes as printable text without blanks at its ends. It needs room for one more. */
PetscErrorCode sonde_binary_text(sonde_binary *file, int length, const char *what, char *text);
