/* Finding one among many names. */
#pragma once

#include <stdint.h>

#include "oed/support/support.h"

#define SONDE_NO_NAME SIZE_MAX

/* Like strcmp(), but an accented letter is the same whether it is saved as one character or as two. */
int sonde_names_compare(const char *first, const char *second);

/* The same, in any letter case. */
int sonde_names_compare_folded(const char *first, const char *second);

/* Like strcmp(), but runs of digits are compared as numbers. */
int sonde_names_compare_numbered(const char *first, const char *second);

/* Pairs two lists of `count` names one to one, by exact spelling first and then in any letter case. places[i] is where
   wanted[i] is among `names`, or SONDE_NO_NAME where none fits or several do. */
sonde_status sonde_names_pair(const char *const *wanted, const char *const *names, size_t count, size_t *places,
                              sonde_error *error);

/* Sets *repeat to the index of a name that an earlier one equals byte for byte, or to the count. */
sonde_status sonde_names_find_repeat(const char *const *names, size_t count, size_t *repeat, sonde_error *error);

typedef struct {
  const char *const *names;
  size_t count;
  const char *const **sorted; /* pointers into `names` */
} sonde_name_index;

/* The index borrows the names, of which there is at least one. */
sonde_status sonde_names_index(const char *const *names, size_t count, sonde_pool *pool, sonde_name_index *index,
                               sonde_error *error);

/* Which candidate has the name. `place` opens the message that refuses an unknown one. */
sonde_status sonde_names_find(const sonde_name_index *candidates, const char *name, const char *place, size_t *found,
                              sonde_error *error);
