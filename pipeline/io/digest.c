#include "pipeline/io/digest.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "pipeline/io/input.h"

enum { MAX_GEO_BYTES = 256 << 20, MAX_GEO_FILES = 1000 };

sonde_digest sonde_digest_start(void)
{
  return (sonde_digest){UINT64_C(0xcbf29ce484222325)};
}

void sonde_digest_bytes(sonde_digest *digest, const void *bytes, size_t size)
{
  uint64_t state = digest->state;
  for (size_t i = 0; i < size; i++) state = (state ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001b3);
  digest->state = state;
}

void sonde_digest_text(sonde_digest *digest, const char *text)
{
  sonde_digest_bytes(digest, text, strlen(text) + 1);
}

static bool is_plain_file(const char *path, struct stat *facts)
{
  return stat(path, facts) == 0 && S_ISREG(facts->st_mode);
}

sonde_status sonde_digest_file(sonde_digest *digest, const char *path, sonde_error *error)
{
  struct stat facts;
  sonde_pool pool = {0};
  const char *sheet, *file = sonde_path_without_sheet(path, &pool, &sheet);
  if (sheet) sonde_digest_text(digest, sheet);
  errno = 0;
  FILE *stream = is_plain_file(file, &facts) ? fopen(file, "rb") : NULL;
  const int cause = errno;
  sonde_pool_release(&pool);
  if (!stream)
    return sonde_fail(error, SONDE_BAD_INPUT, "cannot read %s: %s", path, cause ? strerror(cause) : "it is not a file");
  char block[1 << 14];
  for (size_t size; (size = fread(block, 1, sizeof block, stream)) > 0;) sonde_digest_bytes(digest, block, size);
  const bool failed = ferror(stream);
  fclose(stream);
  return failed ? sonde_fail(error, SONDE_BAD_INPUT, "cannot read %s to its end", path) : SONDE_OK;
}

/* The files of a geometry, each listed once. */
typedef struct {
  size_t count;
  const char *paths[MAX_GEO_FILES];
  ino_t inodes[MAX_GEO_FILES];
} file_list;

static void list_file(file_list *list, const char *path)
{
  struct stat facts;
  if (!is_plain_file(path, &facts) || list->count == MAX_GEO_FILES) return;
  for (size_t i = 0; i < list->count; i++)
    if (list->inodes[i] == facts.st_ino) return;
  list->paths[list->count] = path;
  list->inodes[list->count++] = facts.st_ino;
}

static sonde_status list_named_files(file_list *list, const char *path, sonde_pool *pool, sonde_error *error)
{
  const char *extension = strrchr(path, '.'), *folder = sonde_path_folder(path, pool);
  if (!extension || strcasecmp(extension, ".geo") != 0) return SONDE_OK;
  char *text;
  size_t size;
  SONDE_TRY(sonde_file_read(path, MAX_GEO_BYTES, pool, &text, &size, error));
  for (const char *quote = strchr(text, '"'); quote; quote = strchr(quote + 1, '"')) {
    const int length = (int)strcspn(quote + 1, "\"\n");
    if (memchr(quote + 1, '.', length))
      list_file(list, sonde_text_format(pool, "%s%.*s", quote[1] == '/' ? "" : folder, length, quote + 1));
  }
  return SONDE_OK;
}

sonde_status sonde_digest_mesh(sonde_digest *digest, const char *path, sonde_error *error)
{
  sonde_pool pool = {0};
  file_list list = {0};
  list_file(&list, path);
  sonde_status status = sonde_digest_file(digest, path, error);
  for (size_t i = 0; i < list.count && status == SONDE_OK; i++) {
    if (i > 0) status = sonde_digest_file(digest, list.paths[i], error);
    if (status == SONDE_OK) status = list_named_files(&list, list.paths[i], &pool, error);
  }
  sonde_pool_release(&pool);
  return status;
}

sonde_digits sonde_digest_finish(sonde_digest digest)
{
  sonde_digits digits;
  snprintf(digits.text, sizeof digits.text, "%016" PRIx64, digest.state);
  return digits;
}
