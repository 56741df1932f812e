#include "pipeline/import/pest/lookup.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unicase.h>
#include <unistr.h>

#include "pipeline/io/text.h"

struct sonde_pest_entry {
  const char *name;
  size_t place;
};

const char *sonde_pest_name(const char *word, sonde_pool *pool)
{
  const uint8_t *letters = (const uint8_t *)word;
  size_t size = strlen(word);
  if (!size || u8_check(letters, size) || u8_mbsnlen(letters, size) > SONDE_PEST_MAX_NAME) return NULL;
  for (size_t i = 0; i < size; i++)
    if (iscntrl(letters[i])) return NULL;
  uint8_t *lower = u8_tolower(letters, size, NULL, UNINORM_NFC, NULL, &size);
  pool->failed |= !lower;
  const char *name = lower ? sonde_text_format(pool, "%.*s", (int)size, (const char *)lower) : "";
  free(lower);
  return name;
}

static int by_name(const void *a, const void *b)
{
  return strcmp(((const struct sonde_pest_entry *)a)->name, ((const struct sonde_pest_entry *)b)->name);
}

sonde_status sonde_pest_lookup_build(const char *const *first, size_t count, size_t stride, sonde_pest_reading *reading,
                                     sonde_pest_lookup *lookup)
{
  struct sonde_pest_entry *sorted = sonde_pool_take(reading->pool, count, 1, sizeof *sorted);
  if (!sorted || reading->pool->failed) return sonde_out_of_memory(reading->error);
  for (size_t i = 0; i < count; i++)
    sorted[i] = (struct sonde_pest_entry){*(const char *const *)((const char *)first + i * stride), i};
  qsort(sorted, count, sizeof *sorted, by_name);
  *lookup = (sonde_pest_lookup){count, sorted, NULL};
  for (size_t i = 1; i < count && !lookup->repeat; i++)
    if (!by_name(&sorted[i - 1], &sorted[i])) lookup->repeat = sorted[i].name;
  return SONDE_OK;
}

size_t sonde_pest_find(const sonde_pest_lookup *lookup, const char *name)
{
  if (!name || !lookup->count) return SONDE_NO_NAME;
  const struct sonde_pest_entry *found =
      bsearch(&(struct sonde_pest_entry){name, 0}, lookup->sorted, lookup->count, sizeof *found, by_name);
  return found ? found->place : SONDE_NO_NAME;
}
