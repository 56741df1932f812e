/* PEST's text files, as lines, words and Fortran's numbers. The text is cut up in place. */
#pragma once

#include "pipeline/import/pest/reading.h"

typedef struct {
  const char *path;
  char *rest;
  size_t number; /* of the line that was given last */
} sonde_pest_lines;

sonde_status sonde_pest_lines_open(const char *path, size_t limit, sonde_pest_reading *reading,
                                   sonde_pest_lines *lines);

/* The next line that is not blank, trimmed and without its comment, which a # at the start of a word begins; or NULL.
 */
char *sonde_pest_next_line(sonde_pest_lines *lines);

/* Takes the next word off *rest, without its quotation marks, or gives NULL. A separator ' ' stands for any run of
   white space; between others, words may be empty. */
char *sonde_pest_next_word(char **rest, char separator);

/* Gives how many words the line has, and stores the first `capacity`. Places beyond the last word get "". */
size_t sonde_pest_split(char *line, char separator, size_t capacity, char **words);

/* Reads one finite number, which may be written 1.5D+03 or 1.5-103. Gives where it ends, or NULL. */
const char *sonde_pest_scan_number(const char *text, double *number);

/* Reads a word of the current line that must be one such number. `what` names it in the message. */
sonde_status sonde_pest_number(const sonde_pest_lines *lines, const char *word, const char *what,
                               sonde_pest_reading *reading, double *number);

/* A file that this one names: from its folder, and with the backslashes of Windows turned. */
const char *sonde_pest_path_beside(const sonde_pest_lines *lines, char *name, sonde_pool *pool);
