/* PEST's names, which ignore letter case. They are kept in lower case, so that finding one compares bytes. */
#pragma once

#include "pipeline/import/pest/reading.h"
#include "pipeline/io/names.h"

enum { SONDE_PEST_MAX_NAME = 200 };

typedef struct {
  size_t count;
  struct sonde_pest_entry *sorted;
  const char *repeat; /* a name that is there twice, or NULL */
} sonde_pest_lookup;

/* A copy in lower case, or NULL if the UTF-8 word is empty, too long or has control characters. */
const char *sonde_pest_name(const char *word, sonde_pool *pool);

/* Indexes `count` such names, `stride` bytes apart, so that they may be members of an array of structs. */
sonde_status sonde_pest_lookup_build(const char *const *first, size_t count, size_t stride, sonde_pest_reading *reading,
                                     sonde_pest_lookup *lookup);

/* Where the name was in that array, or SONDE_NO_NAME. */
size_t sonde_pest_find(const sonde_pest_lookup *lookup, const char *name);
