#include "pipeline/io/output.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "pipeline/io/ledger.h"

sonde_status sonde_output_open(const char *path, sonde_output *output, sonde_error *error)
{
  output->path = path;
  snprintf(output->temporary, sizeof output->temporary, "%s.%ld" SONDE_PARTIAL, path, (long)getpid());
  unlink(output->temporary); /* a killed run may have had our process number */
  output->stream = fopen(output->temporary, "wx");
  if (!output->stream) return sonde_fail(error, SONDE_FAILED, "cannot write %s: %s", path, strerror(errno));
  return SONDE_OK;
}

sonde_status sonde_output_commit(sonde_output *output, sonde_error *error)
{
  int cause = 0;
  if (fflush(output->stream) != 0 || ferror(output->stream) || fsync(fileno(output->stream)) != 0)
    cause = errno ? errno : EIO;
  if (fclose(output->stream) != 0 && !cause) cause = errno;
  output->stream = NULL;
  if (!cause && !sonde_ledger_protect(output->path, output->temporary)) cause = errno;
  if (!cause && rename(output->temporary, output->path) != 0) cause = errno;
  if (!cause) sonde_ledger_record(output->path);
  if (!cause) return SONDE_OK;
  unlink(output->temporary);
  return sonde_fail(error, SONDE_FAILED, "cannot write %s: %s", output->path, strerror(cause));
}

bool sonde_output_remove(const char *path)
{
  if (access(path, F_OK) != 0) return false;
  if (sonde_ledger_protect(path, NULL)) unlink(path);
  sonde_ledger_record(path);
  return true;
}

sonde_status sonde_file_write(const char *path, const void *bytes, size_t size, sonde_error *error)
{
  sonde_output output;
  SONDE_TRY(sonde_output_open(path, &output, error));
  fwrite(bytes, 1, size, output.stream);
  return sonde_output_commit(&output, error);
}
