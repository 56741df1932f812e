/* An entry is the job's number, the digest of that number and the record, and then the record. */
#include "pipeline/jobs/journal.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/io/digest.h"
#include "pipeline/io/folder.h"

static uint64_t seal(uint64_t job, size_t size, const double *record)
{
  sonde_digest digest = sonde_digest_start();
  sonde_digest_bytes(&digest, &job, sizeof job);
  sonde_digest_bytes(&digest, record, size * sizeof *record);
  return digest.state;
}

static void replay_file(int file, sonde_journal_place *place, const void *context, double *done)
{
  uint64_t head[2];
  while (read(file, head, sizeof head) == sizeof head) {
    size_t size;
    double *record = place(context, head[0], &size);
    if (!record) return;
    const size_t bytes = size * sizeof *record;
    if (done[head[0]] != 0) { /* a torn copy must not spoil a whole one */
      lseek(file, (off_t)bytes, SEEK_CUR);
      continue;
    }
    done[head[0]] = read(file, record, bytes) == (ssize_t)bytes && seal(head[0], size, record) == head[1];
    if (done[head[0]] != 0) continue;
    memset(record, 0, bytes);
    return;
  }
}

void sonde_journal_replay(const sonde_journal *journal, sonde_journal_place *place, const void *context, double *done)
{
  DIR *folder = opendir(journal->folder);
  if (!folder) return;
  for (const struct dirent *entry; (entry = readdir(folder));) {
    if (strncmp(entry->d_name, journal->name, strlen(journal->name)) != 0) continue;
    const int file = openat(dirfd(folder), entry->d_name, O_RDONLY | O_CLOEXEC);
    if (file < 0) continue;
    replay_file(file, place, context, done);
    close(file);
  }
  closedir(folder);
}

static sonde_status write_failure(const sonde_journal *journal, sonde_error *error)
{
  return sonde_fail(error, SONDE_FAILED, "cannot write in %s: %s", journal->folder, strerror(errno));
}

sonde_status sonde_journal_open(const sonde_journal *journal, int *file, sonde_error *error)
{
  char path[4200];
  SONDE_TRY(sonde_folder_create(journal->folder, error));
  snprintf(path, sizeof path, "%s/%s.XXXXXX", journal->folder, journal->name);
  *file = mkstemp(path);
  return *file < 0 ? write_failure(journal, error) : SONDE_OK;
}

static bool write_all(int file, const void *data, size_t size)
{
  for (const char *bytes = data; size > 0;) {
    const ssize_t written = write(file, bytes, size);
    if (written < 0) return false;
    bytes += written;
    size -= written;
  }
  return true;
}

sonde_status sonde_journal_append(const sonde_journal *journal, int file, size_t job, size_t size, const double *record,
                                  sonde_error *error)
{
  const uint64_t head[] = {job, seal(job, size, record)};
  const bool whole = write_all(file, head, sizeof head) && write_all(file, record, size * sizeof *record);
  return whole ? SONDE_OK : write_failure(journal, error);
}

void sonde_journal_discard(const char *folder)
{
  sonde_folder_remove_files(folder, "");
  rmdir(folder);
}
