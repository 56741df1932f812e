#include "pipeline/io/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

sonde_status sonde_folder_create(const char *path, sonde_error *error)
{
  char *parent = strdup(path);
  if (!parent) return sonde_out_of_memory(error);
  for (char *slash = strchr(parent, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    mkdir(parent, 0777); /* a failure that matters shows below */
    *slash = '/';
  }
  free(parent);
  struct stat facts;
  int cause = (mkdir(path, 0777) != 0 && errno != EEXIST) ? errno : 0;
  if (!cause && (stat(path, &facts) != 0 || !S_ISDIR(facts.st_mode))) cause = ENOTDIR;
  if (!cause && access(path, W_OK | X_OK) != 0) cause = errno;
  if (!cause) return SONDE_OK;
  return sonde_fail(error, SONDE_FAILED, "cannot write to the folder %s: %s; choose another", path, strerror(cause));
}

void sonde_folder_remove_files(const char *path, const char *ending)
{
  DIR *folder = opendir(path);
  if (!folder) return;
  for (const struct dirent *entry; (entry = readdir(folder));) {
    const size_t length = strlen(entry->d_name);
    if (length >= strlen(ending) && !strcmp(entry->d_name + length - strlen(ending), ending))
      unlinkat(dirfd(folder), entry->d_name, 0);
  }
  closedir(folder);
}

sonde_status sonde_folder_lock(const char *path, int *lock, sonde_error *error)
{
  char name[4200];
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  snprintf(name, sizeof name, "%s/.lock", path);
  *lock = open(name, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (*lock < 0)
    return sonde_fail(error, SONDE_FAILED, "cannot write to the folder %s: %s; choose another with -o", path,
                      strerror(errno));
  /* Any other failure means a file system without locks, as on some clusters. */
  if (fcntl(*lock, F_SETLK, &whole) == 0 || (errno != EACCES && errno != EAGAIN)) return SONDE_OK;
  return sonde_fail(error, SONDE_FAILED, "another run is working in %s; wait for it, or choose another folder with -o",
                    path);
}
