#include "physics/network/read/binary.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

PetscErrorCode sonde_binary_open(const char *path, sonde_binary *file)
{
  struct stat facts;

  PetscFunctionBeginUser;
  *file = (sonde_binary){.path = path};
  sonde_insist(stat(path, &facts) == 0, "cannot read %s: %s", path, strerror(errno));
  sonde_insist(S_ISREG(facts.st_mode), "cannot read %s: it is not a file", path);
  file->size = facts.st_size;
  file->stream = fopen(path, "rb");
  sonde_insist(file->stream, "cannot read %s: %s", path, strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_close(sonde_binary *file)
{
  PetscFunctionBeginUser;
  if (file->stream) fclose(file->stream);
  file->stream = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_seek(sonde_binary *file, int64_t place)
{
  PetscFunctionBeginUser;
  sonde_insist(fseeko(file->stream, place, SEEK_SET) == 0, "cannot read %s: %s", file->path, strerror(errno));
  file->place = place;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_expect(const sonde_binary *file, int64_t count, int64_t width, const char *what)
{
  PetscFunctionBeginUser;
  sonde_insist(count >= 0, "%s is damaged: at byte %lld, the size of %s is negative", file->path,
               (long long)file->place, what);
  sonde_insist(count <= (file->size - file->place) / width,
               "%s is cut off: it ends at byte %lld, within %s; copy it again, or let the model finish", file->path,
               (long long)file->size, what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_skip(sonde_binary *file, int64_t count, int64_t width, const char *what)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_expect(file, count, width, what));
  PetscCall(sonde_binary_seek(file, file->place + count * width));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_read(sonde_binary *file, int64_t count, int width, const char *what, void *items)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_expect(file, count, width, what));
  sonde_insist(fread(items, width, count, file->stream) == (size_t)count, "cannot read %s in %s", what, file->path);
  file->place += count * width;
  if (width > 1 && file->big_endian != (bool)PetscBinaryBigEndian())
    PetscCall(PetscByteSwap(items, width == 8 ? PETSC_DOUBLE : PETSC_FLOAT, (PetscInt)count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_reals(sonde_binary *file, int64_t count, int width, const char *what, double *reals)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_read(file, count, width, what, reals));
  for (int64_t i = count - 1; i >= 0 && width == 4; i--) {
    float narrow;

    memcpy(&narrow, (const char *)reals + 4 * i, 4);
    reals[i] = narrow;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_binary_text(sonde_binary *file, int length, const char *what, char *text)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_binary_read(file, length, 1, what, text));
  for (int i = 0; i < length; i++)
    if (text[i] < ' ' || text[i] > '~') text[i] = ' ';
  while (length > 0 && text[length - 1] == ' ') length--;
  text[length] = '\0';
  const size_t blanks = strspn(text, " ");
  memmove(text, text + blanks, length - blanks + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
