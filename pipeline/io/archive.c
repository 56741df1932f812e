#include "pipeline/io/archive.h"

#include <expat.h>
#include <string.h>
#include <zip.h>

/* Expat keeps every open element, and a whole tag, in memory. */
enum { BLOCK = 1 << 16, MAX_DEPTH = 64, MAX_TAG_BYTES = 1 << 20 };

typedef struct {
  const sonde_archive *archive;
  const sonde_xml_handlers *handlers;
  void *context;
  XML_Parser parser;
  size_t depth, pending; /* bytes since a tag or some text last ended */
  sonde_status status;
  sonde_error *error;
} stream;

sonde_status sonde_archive_damaged(const sonde_archive *archive, sonde_error *error)
{
  return sonde_fail(error, SONDE_BAD_INPUT, "%s is a damaged workbook or archive; save it again, as .xlsx or CSV",
                    archive->path);
}

sonde_status sonde_archive_open(const char *path, const char *bytes, size_t size, size_t limit, sonde_archive *archive,
                                sonde_error *error)
{
  zip_source_t *source = zip_source_buffer_create(bytes, size, 0, NULL);
  if (!source) return sonde_out_of_memory(error);
  *archive = (sonde_archive){zip_open_from_source(source, ZIP_RDONLY, NULL), path, limit};
  if (archive->zip) return SONDE_OK;
  zip_source_free(source);
  return sonde_archive_damaged(archive, error);
}

void sonde_archive_close(sonde_archive *archive)
{
  if (archive->zip) zip_discard(archive->zip);
  archive->zip = NULL;
}

size_t sonde_archive_size(const sonde_archive *archive, const char *part)
{
  zip_stat_t facts;
  return zip_stat(archive->zip, part, ZIP_FL_NOCASE, &facts) == 0 ? facts.size : 0;
}

static const char *local_name(const char *name)
{
  const char *colon = strchr(name, ':');
  return colon ? colon + 1 : name;
}

const char *sonde_xml_attribute(const char **attributes, const char *name)
{
  for (; *attributes; attributes += 2)
    if (!strcmp(local_name(*attributes), name)) return attributes[1];
  return "";
}

static void settle(stream *in, sonde_status status)
{
  in->status = status;
  in->pending = 0;
  if (status != SONDE_OK) XML_StopParser(in->parser, XML_FALSE);
}

static void on_open(void *context, const char *name, const char **attributes)
{
  stream *in = context;
  if (in->status != SONDE_OK) return;
  if (++in->depth > MAX_DEPTH)
    settle(in, sonde_archive_damaged(in->archive, in->error));
  else
    settle(in, in->handlers->open ? in->handlers->open(in->context, local_name(name), attributes) : SONDE_OK);
}

static void on_text(void *context, const char *text, int size)
{
  stream *in = context;
  in->pending = 0;
  if (in->status == SONDE_OK && in->handlers->text) in->handlers->text(in->context, text, (size_t)size);
}

static void on_close(void *context, const char *name)
{
  stream *in = context;
  in->depth--;
  if (in->status == SONDE_OK && in->handlers->close) settle(in, in->handlers->close(in->context, local_name(name)));
}

/* No workbook has a document type, and its entities could expand without end. */
static void on_doctype(void *context, const char *name, const char *system, const char *public, int has_subset)
{
  (void)name, (void)system, (void)public, (void)has_subset;
  stream *in = context;
  settle(in, sonde_archive_damaged(in->archive, in->error));
}

/* The size in the archive's directory may be false, so the part is held to it. */
static sonde_status feed(stream *in, zip_file_t *file, zip_uint64_t size)
{
  XML_SetUserData(in->parser, in);
  XML_SetElementHandler(in->parser, on_open, on_close);
  XML_SetCharacterDataHandler(in->parser, on_text);
  XML_SetStartDoctypeDeclHandler(in->parser, on_doctype);
  for (zip_int64_t got = 1; got > 0; size -= (zip_uint64_t)got) {
    void *block = XML_GetBuffer(in->parser, BLOCK);
    if (!block) return sonde_out_of_memory(in->error);
    got = zip_fread(file, block, BLOCK);
    if (got < 0 || (zip_uint64_t)got > size || in->pending > MAX_TAG_BYTES)
      return sonde_archive_damaged(in->archive, in->error);
    in->pending += (size_t)got;
    if (XML_ParseBuffer(in->parser, (int)got, got == 0) != XML_STATUS_OK)
      return in->status == SONDE_OK ? sonde_archive_damaged(in->archive, in->error) : in->status;
  }
  return in->status;
}

sonde_status sonde_archive_parse(const sonde_archive *archive, const char *part, const sonde_xml_handlers *handlers,
                                 void *context, sonde_error *error)
{
  zip_stat_t facts;
  if (zip_stat(archive->zip, part, ZIP_FL_NOCASE, &facts) != 0) return sonde_archive_damaged(archive, error);
  if (facts.size > archive->limit)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: its part %.80s unpacks to more than the limit of %zu MB; save the table by itself, as CSV",
                      archive->path, part, archive->limit >> 20);
  zip_file_t *file = zip_fopen_index(archive->zip, facts.index, 0);
  if (!file) return sonde_archive_damaged(archive, error);
  stream in = {archive, handlers, context, XML_ParserCreate(NULL), .error = error};
  const sonde_status status = in.parser ? feed(&in, file, facts.size) : sonde_out_of_memory(error);
  XML_ParserFree(in.parser);
  zip_fclose(file);
  return status;
}
