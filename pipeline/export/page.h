/* Writing HTML in which users' text stays text. */
#pragma once

#include <stdio.h>

/* Like fprintf, but with these conversions alone: %s escapes its text, %z takes a size_t, and %.Nf and %.Ng, where N
   is one digit, take a double. */
void sonde_page_put(FILE *page, const char *format, ...);

/* A PNG file inside the page, with its caption. Nothing where the file cannot be read. */
void sonde_page_figure(FILE *page, const char *path, const char *caption);

/* From the start of the page to that of its body. */
void sonde_page_begin(FILE *page, const char *title);
