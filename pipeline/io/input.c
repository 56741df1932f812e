#include "pipeline/io/input.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline/io/text.h"

static sonde_status read_open_file(int file, const char *path, size_t limit, sonde_pool *pool, char **bytes,
                                   size_t *size, sonde_error *error)
{
  struct stat facts;
  if (fstat(file, &facts) != 0 || S_ISDIR(facts.st_mode))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is a folder; name a file", path);
  /* A pipe has no size. Its buffer takes memory only as far as it is filled. */
  const size_t expected = S_ISREG(facts.st_mode) ? (size_t)facts.st_size : limit;
  *size = expected;
  if (expected <= limit) {
    *bytes = sonde_pool_take(pool, expected + 2, 1, 1);
    if (!*bytes) return sonde_out_of_memory(error);
    ssize_t got = 1;
    for (*size = 0; got > 0 && *size <= expected; *size += got) {
      got = read(file, *bytes + *size, expected + 1 - *size);
      if (got < 0) return sonde_fail(error, SONDE_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    }
  }
  if (*size > limit)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is larger than the limit of %zu MB", path, limit >> 20);
  return SONDE_OK;
}

sonde_status sonde_file_read(const char *path, size_t limit, sonde_pool *pool, char **bytes, size_t *size,
                             sonde_error *error)
{
  const int file = open(path, O_RDONLY);
  if (file < 0) return sonde_fail(error, SONDE_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  const sonde_status status = read_open_file(file, path, limit, pool, bytes, size, error);
  close(file);
  return status;
}

/* Fails on malformed input, and where `out` is too small. */
static bool convert(const char *from, const char *to, const char *in, size_t size, char *out, size_t *room)
{
  iconv_t converter = iconv_open(to, from);
  if ((intptr_t)converter == -1) return false;
  char *next = (char *)in;
  const bool whole = iconv(converter, &next, &size, &out, room) != (size_t)-1;
  iconv_close(converter);
  return whole;
}

/* The encoding that the first bytes show, or NULL. Text that opens with ASCII shows UTF-16 even without a mark. */
static const char *marked_encoding(const char *bytes, size_t size)
{
  if (size >= 4 && (!memcmp(bytes, "\xFF\xFE\0\0", 4) || !memcmp(bytes, "\0\0\xFE\xFF", 4))) return "UTF-32";
  if (size >= 2 && (!memcmp(bytes, "\xFF\xFE", 2) || !memcmp(bytes, "\xFE\xFF", 2))) return "UTF-16";
  if (size >= 3 && !memcmp(bytes, "\xEF\xBB\xBF", 3)) return "UTF-8";
  if (size >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return "UTF-16LE";
  if (size >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return "UTF-16BE";
  return NULL;
}

/* Such text is damaged UTF-8: in Windows-1252 these pairs would be an accented A before a symbol. */
static bool has_utf8_letter(const char *bytes)
{
  for (const unsigned char *c = (const unsigned char *)bytes; *c; c++)
    if ((c[0] == 0xC2 || c[0] == 0xC3) && (c[1] & 0xC0) == 0x80) return true;
  return false;
}

/* Western words mix accented letters with plain ones. Four bytes in a row beyond ASCII show another alphabet. */
static bool has_other_alphabet(const char *bytes)
{
  size_t run = 0;
  for (const unsigned char *c = (const unsigned char *)bytes; *c && run < 4; c++)
    run = *c >= 0x80 && *c != 0xA0 ? run + 1 : 0;
  return run == 4;
}

/* Drops byte-order marks and the end-of-file mark of DOS, and turns \r\n and \r into \n. */
static void tidy(char *text)
{
  char *out = text;
  for (const char *in = text; *in; in++) {
    if (!strncmp(in, "\xEF\xBB\xBF", 3))
      in += 2;
    else if (*in == '\r' && in[1] != '\n')
      *out++ = '\n';
    else if (*in != '\r' && (*in != '\x1A' || in[1]))
      *out++ = *in;
  }
  *out = '\0';
}

sonde_status sonde_text_read(const char *path, size_t limit, sonde_pool *pool, char **text, sonde_error *error)
{
  char *bytes;
  size_t size;
  SONDE_TRY(sonde_file_read(path, limit, pool, &bytes, &size, error));
  return sonde_text_decode(path, bytes, size, pool, text, error);
}

sonde_status sonde_text_decode(const char *path, const char *bytes, size_t size, sonde_pool *pool, char **text,
                               sonde_error *error)
{
  if (!strncmp(bytes, "\xD0\xCF\x11\xE0", 4))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s is an .xls workbook, or one with a password; save it as CSV, or as .xlsx without one", path);
  if (!strncmp(bytes, "PK\3\4", 4))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is a workbook or an archive; save it as CSV or plain text", path);
  const size_t capacity = 3 * size; /* no encoding grows by more */
  *text = sonde_pool_take(pool, capacity + 1, 1, 1);
  if (!*text) return sonde_out_of_memory(error);

  const char *marked = marked_encoding(bytes, size);
  size_t room = capacity;
  bool decoded = convert(marked ? marked : "UTF-8", "UTF-8", bytes, size, *text, &room);
  if (!decoded && !marked && !has_utf8_letter(bytes) && !has_other_alphabet(bytes)) {
    room = capacity;
    decoded = convert("WINDOWS-1252", "UTF-8", bytes, size, *text, &room);
  }
  (*text)[capacity - room] = '\0';
  if (!decoded || strlen(*text) != capacity - room)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8",
                      path);
  tidy(*text);
  return SONDE_OK;
}

const char *sonde_path_without_sheet(const char *path, sonde_pool *pool, const char **sheet)
{
  static const char *const endings[] = {".xlsx#", ".xlsm#", ".gpkg#", ".kml#"};
  *sheet = NULL;
  for (const char *c = sonde_path_name(path); *c; c++)
    for (const char *const *ending = endings; ending < endings + SONDE_LENGTH(endings); ending++)
      if (!strncasecmp(c, *ending, strlen(*ending)) && access(path, F_OK) != 0) {
        *sheet = c + strlen(*ending);
        return sonde_text_format(pool, "%.*s", (int)(*sheet - 1 - path), path);
      }
  return path;
}

bool sonde_text_is_name(const char *text)
{
  char wide[2048];
  size_t room = sizeof wide;
  for (const char *c = text; *c; c++)
    if (iscntrl((unsigned char)*c)) return false;
  return *text && convert("UTF-8", "UTF-16LE", text, strlen(text), wide, &room);
}
