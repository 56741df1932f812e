#include "pipeline/export/page.h"

#include <stdarg.h>
#include <string.h>

#include "pipeline/io/text.h"

void sonde_page_put(FILE *page, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  for (; *format; format++) {
    if (*format != '%' || *++format == '%') {
      fputc(*format, page);
    } else if (*format == 's') {
      sonde_xml_put_text(page, va_arg(arguments, const char *));
    } else if (*format == 'z') {
      fprintf(page, "%zu", va_arg(arguments, size_t));
    } else { /* %.Nf or %.Ng */
      const int digits = format[1] - '0';
      format += 2;
      fprintf(page, *format == 'f' ? "%.*f" : "%.*g", digits, va_arg(arguments, double));
    }
  }
  va_end(arguments);
}

static void put_base64(FILE *page, FILE *file)
{
  static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  for (;;) {
    unsigned char bytes[3] = {0};
    const size_t count = fread(bytes, 1, 3, file);
    const unsigned bits = (unsigned)bytes[0] << 16 | (unsigned)bytes[1] << 8 | bytes[2];
    if (count == 0) return;
    for (size_t i = 0; i < 4; i++) fputc(i <= count ? alphabet[bits >> (18 - 6 * i) & 63] : '=', page);
  }
}

void sonde_page_figure(FILE *page, const char *path, const char *caption)
{
  FILE *file = fopen(path, "rb");
  if (!file) return;
  sonde_page_put(page, "<figure><div><img alt=\"%s\" src=\"data:image/png;base64,", caption);
  put_base64(page, file);
  sonde_page_put(page, "\"></div><figcaption>%s</figcaption></figure>\n", caption);
  fclose(file);
}

void sonde_page_begin(FILE *page, const char *title)
{
  sonde_page_put(page,
                 "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                 "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>%s</title>\n<style>\n",
                 title);
  fputs("body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 62rem; margin: 2rem auto;"
        " padding: 0 1rem; overflow-wrap: break-word }\n"
        "h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }\n"
        ".answer { background: #eef5fa; border-left: 4px solid #0072b2; padding: .7rem 1rem }\n"
        ".warning { background: #fdf4e3; border-left: 4px solid #e69f00; padding: .4rem 1rem }\n"
        "table { border-collapse: collapse; font-size: .88rem; display: block; overflow-x: auto; margin: 1rem 0 }\n"
        "th, td { padding: .3rem .6rem; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top }\n"
        "th { vertical-align: bottom } td.number { white-space: nowrap; font-variant-numeric: tabular-nums }\n"
        "figure { margin: 1.5rem 0; break-inside: avoid } figure div { overflow-x: auto }\n"
        "img { max-width: max(100%, 40rem); max-height: 90rem }\n" /* on a phone it scrolls, and stays legible */
        "figcaption, .note { color: #555; font-size: .9rem }\n"
        "pre { background: #f5f5f5; padding: .7rem; overflow-x: auto; font-size: .82rem }\n"
        "</style></head><body>\n",
        page);
}
