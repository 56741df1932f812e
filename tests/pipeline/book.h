/* Writes small workbooks from the XML of their parts. */
#pragma once

#include <stdbool.h>
#include <string.h>
#include <zip.h>

typedef struct {
  const char *sheets[3]; /* Wells, Notes and the hidden Old; NULL for an empty one */
  const char *strings, *styles;
} book;

static inline bool book_add(zip_t *zip, const char *name, const char *xml)
{
  if (!xml) xml = "<empty/>";
  const zip_int64_t index = zip_file_add(zip, name, zip_source_buffer(zip, xml, strlen(xml), 0), 0);
  return index >= 0 && zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_DEFLATE, 1) == 0;
}

static inline bool book_write(const char *path, book parts)
{
  zip_t *zip = zip_open(path, ZIP_CREATE | ZIP_TRUNCATE, NULL);
  return zip && book_add(zip, "_rels/.rels", "<r><Relationship Type='a/officeDocument' Target='xl/book.xml'/></r>") &&
         book_add(zip, "xl/book.xml",
                  "<b><sheet name='Old' r:id='c' state='hidden'/><sheet name='Notes' r:id='b'/>"
                  "<sheet name='Wells' r:id='a'/><calcPr fullCalcOnLoad='1'/></b>") &&
         book_add(zip, "xl/_rels/book.xml.rels",
                  "<r><Relationship Id='a' Type='a/worksheet' Target='/xl/a.xml'/>"
                  "<Relationship Id='b' Type='a/worksheet' Target='b.xml'/>"
                  "<Relationship Id='c' Type='a/worksheet' Target='c.xml'/>"
                  "<Relationship Type='a/sharedStrings' Target='strings.xml'/>"
                  "<Relationship Type='a/styles' Target='styles.xml'/></r>") &&
         book_add(zip, "xl/a.xml", parts.sheets[0]) && book_add(zip, "xl/b.xml", parts.sheets[1]) &&
         book_add(zip, "xl/c.xml", parts.sheets[2]) && book_add(zip, "xl/strings.xml", parts.strings) &&
         book_add(zip, "xl/styles.xml", parts.styles) && zip_close(zip) == 0;
}
