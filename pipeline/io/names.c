#include "pipeline/io/names.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unicase.h>
#include <uninorm.h>

int sonde_names_compare(const char *first, const char *second)
{
  int order;
  const int failed =
      u8_normcmp((const uint8_t *)first, strlen(first), (const uint8_t *)second, strlen(second), UNINORM_NFD, &order);
  return failed ? strcmp(first, second) : order;
}

int sonde_names_compare_folded(const char *first, const char *second)
{
  int order;
  const int failed = u8_casecmp((const uint8_t *)first, strlen(first), (const uint8_t *)second, strlen(second), NULL,
                                UNINORM_NFD, &order);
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

static int by_folded_letters(const void *a, const void *b)
{
  return sonde_names_compare_folded(**(const name_pointer *)a, **(const name_pointer *)b);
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

/* Pairs those that are still single, and keeps the others at the start of both lists. Gives how many these are. */
static size_t pair_by(int (*compare)(const void *, const void *), name_pointer *wanted, name_pointer *names,
                      size_t count, name_pointer first_wanted, name_pointer first_name, size_t *places)
{
  qsort(wanted, count, sizeof(name_pointer), compare);
  qsort(names, count, sizeof(name_pointer), compare);
  size_t left_wanted = 0, left_names = 0;
  for (size_t i = 0, j = 0; i < count || j < count;) {
    const name_pointer least = j == count || (i < count && compare(&wanted[i], &names[j]) < 0) ? wanted[i] : names[j];
    size_t wanted_end = i, names_end = j;
    while (wanted_end < count && !compare(&wanted[wanted_end], &least)) wanted_end++;
    while (names_end < count && !compare(&names[names_end], &least)) names_end++;
    if (wanted_end == i + 1 && names_end == j + 1)
      places[wanted[i++] - first_wanted] = (size_t)(names[j++] - first_name);
    while (i < wanted_end) wanted[left_wanted++] = wanted[i++];
    while (j < names_end) names[left_names++] = names[j++];
  }
  return left_wanted;
}

sonde_status sonde_names_pair(const char *const *wanted, const char *const *names, size_t count, size_t *places,
                              sonde_error *error)
{
  size_t alike = 0;
  while (alike < count && (!strcmp(wanted[alike], names[alike]) || !sonde_names_compare(wanted[alike], names[alike])))
    alike++;
  for (size_t i = 0; i < count; i++) places[i] = alike == count ? i : SONDE_NO_NAME;
  if (alike == count) return SONDE_OK;
  sonde_pool pool = {0};
  name_pointer *first = sort(wanted, count, by_bytes, &pool), *second = sort(names, count, by_bytes, &pool);
  const bool sorted = first && second;
  int (*const comparisons[])(const void *, const void *) = {by_bytes, by_letters, by_folded_letters};
  for (size_t i = 0; i < SONDE_LENGTH(comparisons) && sorted; i++)
    count = pair_by(comparisons[i], first, second, count, wanted, names, places);
  sonde_pool_release(&pool);
  return sorted ? SONDE_OK : sonde_out_of_memory(error);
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

int sonde_names_compare_numbered(const char *first, const char *second)
{
  for (;;) {
    const size_t a = strspn(first, "0123456789"), b = strspn(second, "0123456789"), length = sonde_max(a, 1);
    const int order = a && b && a != b ? (a > b) - (a < b) : strncmp(first, second, length);
    if (order || !*first) return order;
    first += length, second += length;
  }
}
