/* The XML files in a ZIP archive, read as streams, so that a small archive cannot take much memory or time. */
#pragma once

#include "oed/support/support.h"

typedef struct {
  struct zip *zip;
  const char *path;
  size_t limit; /* on the bytes that one part unpacks to */
} sonde_archive;

/* Any handler may be NULL. Names come without their namespace. An `open` or `close` that fails ends the reading. */
typedef struct {
  sonde_status (*open)(void *context, const char *name, const char **attributes);
  void (*text)(void *context, const char *text, size_t size);
  sonde_status (*close)(void *context, const char *name);
} sonde_xml_handlers;

/* Borrows the bytes and the path. */
sonde_status sonde_archive_open(const char *path, const char *bytes, size_t size, size_t limit, sonde_archive *archive,
                                sonde_error *error);
void sonde_archive_close(sonde_archive *archive);

/* What the part unpacks to at most; 0 if there is none. */
size_t sonde_archive_size(const sonde_archive *archive, const char *part);

sonde_status sonde_archive_parse(const sonde_archive *archive, const char *part, const sonde_xml_handlers *handlers,
                                 void *context, sonde_error *error);
sonde_status sonde_archive_damaged(const sonde_archive *archive, sonde_error *error);

/* "" where there is none. */
const char *sonde_xml_attribute(const char **attributes, const char *name);
