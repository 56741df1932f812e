#include "pipeline/io/xml.h"

#include <string.h>

void sonde_xml_put_text(FILE *stream, const char *text)
{
  for (; *text; text++) {
    if (strchr("<>&\"'", *text))
      fprintf(stream, "&#%d;", *text);
    else
      fputc(*text, stream);
  }
}
