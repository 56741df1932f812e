/* One cell of a CSV file: what the readers of tables and of samples, and the writers, must agree on. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Quotes the text where needed. One that a spreadsheet would run as a formula gets an apostrophe before it. */
void sonde_cell_put_text(FILE *stream, const char *text);

/* Copies the cell at the start of the text to `out`, which may be the text itself, without its quotation marks. Sets
   *size, and returns where the cell ends: at the separator, at a line's end or at `end`. Unless NULL, *open tells of a
   quotation mark that was never closed. */
const char *sonde_cell_scan(const char *text, const char *end, char separator, char *out, size_t *size, bool *open);

/* The *size bytes of a cell without the spaces around them, and without that apostrophe. */
const char *sonde_cell_trim(const char *text, size_t *size);

/* Word processors put a no-break space for a space, and a true minus sign for a hyphen. This undoes both. */
void sonde_cell_simplify_typography(char *text);

/* Whether the text is one finite number, with a decimal point or a decimal comma. */
bool sonde_cell_parse_number(const char *text, double *number);

/* Whether `mark` could group thousands here as well as start the decimals, as in 1,234. */
bool sonde_cell_may_group_thousands(const char *text, char mark);

/* Whether it is what programs and spreadsheets write for a result that failed, such as NA or #DIV/0!. */
bool sonde_cell_is_missing(const char *text, size_t length);
