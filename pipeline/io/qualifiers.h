/* What laboratories write beside a result, or within it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  bool known;                  /* every word of it is */
  bool below, above, rejected; /* what its known words say */
  bool letters;                /* it is only codes such as U or R, which other columns may use for other things */
  bool suspect;                /* it is not known, but speaks of detection or of rejection */
} sonde_qualifier;

/* Reads such as U, "U,J", <, Not Detected, R or Omit. A blank is known, and says nothing. */
sonde_qualifier sonde_qualifier_read(const char *text, size_t length);

/* 1 for yes, true and the like, 0 for their opposites, and otherwise -1. */
int sonde_yes_or_no(const char *text);

/* Whether the text has one of the words, which stand between bars, in any letter case and whatever parts its letters.
 */
bool sonde_text_mentions(const char *text, const char *words);
