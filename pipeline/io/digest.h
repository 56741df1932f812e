/* Fingerprints of a stage's inputs: 64-bit FNV-1a, which notices edits but is no defence against forgery. */
#pragma once

#include <stdint.h>

#include "pipeline/io/text.h"

typedef struct {
  uint64_t state;
} sonde_digest;

sonde_digest sonde_digest_start(void);

void sonde_digest_bytes(sonde_digest *digest, const void *bytes, size_t size);
void sonde_digest_text(sonde_digest *digest, const char *text);
sonde_status sonde_digest_file(sonde_digest *digest, const char *path, sonde_error *error);

/* A mesh file and, for a .geo file, every file that it names in quotation marks, as Include and Merge do. */
sonde_status sonde_digest_mesh(sonde_digest *digest, const char *path, sonde_error *error);

/* Sixteen hexadecimal digits. */
sonde_digits sonde_digest_finish(sonde_digest digest);
