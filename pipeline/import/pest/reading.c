#include "pipeline/import/pest/reading.h"

#include <stdarg.h>
#include <string.h>

#include "pipeline/io/text.h"

void sonde_pest_note(sonde_pest_reading *reading, const char *format, ...)
{
  char note[sizeof reading->error->message];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(note, sizeof note, format, arguments);
  va_end(arguments);
  for (size_t i = 0; i < reading->note_count; i++)
    if (!strcmp(reading->notes[i], note)) return;
  if (reading->note_count < SONDE_PEST_MAX_NOTES)
    reading->notes[reading->note_count++] = sonde_text_format(reading->pool, "%s", note);
}

void sonde_pest_note_tally(sonde_pest_reading *reading, const char *what, sonde_pest_tally tally)
{
  if (tally.count == 1) sonde_pest_note(reading, "%s: '%.200s'", what, tally.first);
  if (tally.count > 1) sonde_pest_note(reading, "%s: %zu, such as '%.200s'", what, tally.count, tally.first);
}
