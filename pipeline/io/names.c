#include "pipeline/io/names.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <uninorm.h>

int sonde_names_compare(const char *first, const char *second)
{
  int order;
  const int failed =
      u8_normcmp((const uint8_t *)first, strlen(first), (const uint8_t *)second, strlen(second), UNINORM_NFD, &order);
  return failed ? strcmp(first, second) : order;
}

typedef const char *const *name_pointer;

static int by_bytes(const void *a, const void *b)
{
  return strcmp(**(const name_pointer *)a, **(const name_pointer *)b);
}

static int by_letters(const void *a, const void *b)
{
  return sonde_names_compare(**(const name_pointer *)a, **(const name_pointer *)b);
}

static int by_letters_then_bytes(const void *a, const void *b)
{
  const int order = by_letters(a, b);
  return order ? order : by_bytes(a, b);
}

static name_pointer *sort(const char *const *names, size_t count, int (*compare)(const void *, const void *),
                          sonde_pool *pool)
{
  name_pointer *sorted = sonde_pool_take(pool, count, 1, sizeof(name_pointer));
  if (!sorted) return NULL;
  for (size_t i = 0; i < count; i++) sorted[i] = &names[i];
  qsort(sorted, count, sizeof(name_pointer), compare);
  return sorted;
}

sonde_status sonde_names_find_repeat(const char *const *names, size_t count, size_t *repeat, sonde_error *error)
{
  sonde_pool pool = {0};
  const name_pointer *sorted = sort(names, count, by_bytes, &pool);
  if (!sorted) return sonde_out_of_memory(error);
  *repeat = count;
  for (size_t i = 1; i < count; i++)
    if (!by_bytes(&sorted[i - 1], &sorted[i]))
      *repeat = sonde_min(*repeat, sonde_max((size_t)(sorted[i - 1] - names), (size_t)(sorted[i] - names)));
  sonde_pool_release(&pool);
  return SONDE_OK;
}

sonde_status sonde_names_index(const char *const *names, size_t count, sonde_pool *pool, sonde_name_index *index,
                               sonde_error *error)
{
  *index = (sonde_name_index){names, count, sort(names, count, by_letters_then_bytes, pool)};
  return index->sorted ? SONDE_OK : sonde_out_of_memory(error);
}

sonde_status sonde_names_find(const sonde_name_index *candidates, const char *name, const char *place, size_t *found,
                              sonde_error *error)
{
  const name_pointer wanted = &name;
  const size_t count = candidates->count;
  const name_pointer *match = bsearch(&wanted, candidates->sorted, count, sizeof(name_pointer), by_letters_then_bytes);
  if (!match) match = bsearch(&wanted, candidates->sorted, count, sizeof(name_pointer), by_letters);
  if (!match)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s: no candidate is called '%.80s'; they run from '%s' to '%s'", place,
                      name, candidates->names[0], candidates->names[count - 1]);
  *found = (size_t)(*match - candidates->names);
  return SONDE_OK;
}
