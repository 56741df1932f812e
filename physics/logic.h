/* Conditions as people write them, in muParser's terms. It has no `not`, and reads a < b < c as (a < b) < c. */
#pragma once

#include <stdbool.h>

/* Of a user's formula, and of the text that muParser takes. */
enum { SONDE_MAX_FORMULA = 4000, SONDE_MAX_TRANSLATION = 4990 };

typedef struct {
  char plain[SONDE_MAX_FORMULA + 1]; /* has the formula's typos at the same places, and none of its negations */
  char text[SONDE_MAX_TRANSLATION + 1];
  const char *refusal; /* a cause and its cure, or NULL */
  int place;           /* in the formula, of what was refused */
  bool chained;
} sonde_translation;

/* The formula has SONDE_MAX_FORMULA characters at most. One without words, negations and chains stays as it is. */
void sonde_logic_translate(const char *formula, sonde_translation *translation);
