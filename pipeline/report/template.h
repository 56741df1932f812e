/* A small part of the Mustache template language, in which every value is escaped, so that users' text stays text.

     {{name}}             the member of that name: a text or a number. {{.}} is the item itself
     {{#name}}…{{/name}}  once for each item of a list, or once for any other member that is not false or null
     {{>name}}            a partial, as it stands

   A name is sought in the innermost item alone, and a section may not hold another of its own name. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* `partials` is an object of texts. */
void sonde_template_render(FILE *stream, const char *text, const json_t *data, const json_t *partials);
