/* Users' text in XML and HTML. */
#pragma once

#include <stdio.h>

/* Escapes it, for an element's content or an attribute's value. */
void sonde_xml_put_text(FILE *stream, const char *text);
