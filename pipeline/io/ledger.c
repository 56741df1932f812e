/* A line of the list is a fingerprint, a space and a name. The lines are in the order of the names. */
#include "pipeline/io/ledger.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline/io/digest.h"
#include "pipeline/io/input.h"

enum { DIGITS = 16, MAX_BYTES = 1 << 24, MAX_COPIES = 10000 };

static const char *extension_of(const char *path)
{
  const char *dot = strrchr(sonde_path_name(path), '.');
  return dot ? dot : path + strlen(path);
}

/* "" for what is no plain file. */
static sonde_digits fingerprint(const char *path)
{
  struct stat facts;
  sonde_digest digest = sonde_digest_start();
  const bool read =
      stat(path, &facts) == 0 && S_ISREG(facts.st_mode) && sonde_digest_file(&digest, path, NULL) == SONDE_OK;
  return read ? sonde_digest_finish(digest) : (sonde_digits){""};
}

typedef struct {
  const char *path;
  const char *start, *line, *rest; /* the lines before the file's own, that one if it has one, and those after it */
} ledger;

static ledger look_up(const char *path, sonde_pool *pool)
{
  ledger found = {.path = sonde_text_format(pool, "%s" SONDE_LEDGER, sonde_path_folder(path, pool))};
  const char *name = sonde_text_format(pool, "%s\n", sonde_path_name(path));
  char *text;
  found.line = found.start =
      sonde_file_read(found.path, MAX_BYTES, pool, &text, &(size_t){0}, NULL) == SONDE_OK ? text : "";
  for (size_t length; found.line[length = strcspn(found.line, "\n")] && length > DIGITS; found.line += length + 1) {
    const int order = strncmp(found.line + DIGITS + 1, name, strlen(name));
    found.rest = found.line + (order == 0 ? length + 1 : 0);
    if (order >= 0) return found;
  }
  found.rest = "";
  return found;
}

static bool is_edited(const char *path, const char *replacement, sonde_pool *pool)
{
  const char *extension = extension_of(path);
  if (!strcmp(extension, ".h5")) return false;
  const sonde_digits now = fingerprint(path);
  if (!*now.text || (replacement && !strcmp(now.text, fingerprint(replacement).text))) return false;
  const ledger known = look_up(path, pool);
  if (*known.line && known.line != known.rest) return strncmp(known.line, now.text, DIGITS) != 0;
  return !strcmp(extension, ".csv") || !strcmp(extension, ".geojson") || !strcmp(extension, ".gpkg");
}

bool sonde_ledger_protect(const char *path, const char *replacement)
{
  SONDE_SCRATCH(pool);
  if (!is_edited(path, replacement, &pool)) return true;
  const char *extension = extension_of(path), *kept = path;
  for (int copy = 1; copy < MAX_COPIES && access(kept, F_OK) == 0; copy++)
    kept = sonde_text_format(&pool, "%.*s.edited%s%s", (int)(extension - path), path,
                             copy > 1 ? sonde_text_format(&pool, "-%d", copy) : "", extension);
  if (access(kept, F_OK) == 0 || rename(path, kept) != 0) return false;
  fprintf(stderr, "warning: %s may have been edited, so it is kept as %s\n", path, sonde_path_name(kept));
  return true;
}

/* A list that cannot be written only makes a later run keep more copies. */
void sonde_ledger_record(const char *path)
{
  SONDE_SCRATCH(pool);
  if (!strcmp(extension_of(path), ".h5") || strchr(sonde_path_name(path), '\n')) return;
  const ledger known = look_up(path, &pool);
  const sonde_digits now = fingerprint(path);
  const char *temporary = sonde_text_format(&pool, "%s.%ld.sonde-partial", known.path, (long)getpid());
  if (!*now.text && known.line == known.start && !*known.rest) {
    unlink(known.path);
    return;
  }
  FILE *stream = fopen(temporary, "w");
  if (!stream) return;
  fwrite(known.start, 1, (size_t)(known.line - known.start), stream);
  if (*now.text) fprintf(stream, "%s %s\n", now.text, sonde_path_name(path));
  fputs(known.rest, stream);
  if (fclose(stream) != 0 || rename(temporary, known.path) != 0) unlink(temporary);
}
