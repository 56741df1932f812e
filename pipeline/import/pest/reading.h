/* What the readers of PEST's files share: their memory, and what they have to tell the user. */
#pragma once

#include "oed/support/support.h"

enum { SONDE_PEST_MAX_TEXT_BYTES = 256 << 20, SONDE_PEST_MAX_NOTES = 24 };

/* Models and PEST write numbers of this size and beyond for dry cells and failed runs. */
#define SONDE_PEST_NO_VALUE 1e29

typedef struct {
  sonde_pool *pool; /* owns all that is read */
  sonde_error *error;
  size_t note_count;
  const char *notes[SONDE_PEST_MAX_NOTES]; /* on what was left out or assumed */
} sonde_pest_reading;

/* Things that one note covers: it gives their number and the first. */
typedef struct {
  size_t count;
  const char *first;
} sonde_pest_tally;

#define sonde_pest_refuse(reading, ...) sonde_fail((reading)->error, SONDE_BAD_INPUT, __VA_ARGS__)

void sonde_pest_note(sonde_pest_reading *reading, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Notes "WHAT: 3, such as 'NAME'", unless there are none. */
void sonde_pest_note_tally(sonde_pest_reading *reading, const char *what, sonde_pest_tally tally);

static inline void sonde_pest_count(sonde_pest_tally *tally, const char *name)
{
  if (!tally->count++) tally->first = name;
}
