#include "pipeline/starter/starter.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pipeline/io/folder.h"
#include "pipeline/io/input.h"
#include "pipeline/io/output.h"
#include "pipeline/io/resources.h"
#include "pipeline/io/text.h"
#include "pipeline/starter/from_model.h"
#include "pipeline/starter/guess.h"

enum { MAX_SHIPPED_BYTES = 1 << 20 };

typedef struct {
  const char *name, *shipped; /* in the folder, and among the resources */
  const char *text;
} starter_file;

static sonde_status read_shipped(starter_file *file, sonde_pool *pool, sonde_error *error)
{
  const char *path = sonde_resource_path(file->shipped, pool);
  char *text;
  if (!path)
    return sonde_fail(error, SONDE_FAILED, "share/sonde/%s is missing beside the program; install Sonde again",
                      file->shipped);
  SONDE_TRY(sonde_text_read(path, MAX_SHIPPED_BYTES, pool, &text, error));
  file->text = text;
  return SONDE_OK;
}

/* The user's file is not copied, as it may be large or name others. One inside the folder is named from there. */
static sonde_status guess(const char *folder, const char *path, sonde_guesser *guesser, sonde_pool *pool,
                          starter_file *file, sonde_error *error)
{
  char *absolute = realpath(path, NULL);
  if (!absolute) return sonde_fail(error, SONDE_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  char *home = realpath(folder, NULL);
  const size_t length = home ? strlen(home) : 0;
  const bool inside = home && !strncmp(absolute, home, length) && absolute[length] == '/';
  const sonde_status status = guesser(absolute, inside ? length + 1 : 0, pool, &file->text, error);
  free(home);
  free(absolute);
  return status == SONDE_OK && pool->failed ? sonde_out_of_memory(error) : status;
}

/* All or none, so that a second try finds nothing in its way. */
static sonde_status write_files(const starter_file *files, size_t count, sonde_error *error)
{
  for (size_t i = 0; i < count; i++) {
    const sonde_status status = sonde_file_write(files[i].name, files[i].text, strlen(files[i].text), error);
    if (status == SONDE_OK) continue;
    while (i-- > 0) unlink(files[i].name);
    return status;
  }
  return SONDE_OK;
}

sonde_status sonde_starter_write(const char *folder, const char *mesh, const char *flow, bool aquifer, sonde_pool *pool,
                                 sonde_error *error)
{
  const char *own = mesh ? mesh : flow;
  starter_file of_leaks[] = {{"study.yaml", "configs/landfill/study.yaml", ""},
                             {"landfill.csv", "configs/landfill/landfill.csv", ""},
                             {"access.csv", "configs/landfill/access.csv", ""},
                             {"boundary.csv", "configs/landfill/boundary.csv", ""}};
  starter_file usual[] = {{"study.yaml", "configs/starter.yaml.in", ""},
                          {"channel.geo", "meshes/obstructed_channel.geo", ""},
                          {"candidates.csv", "configs/paper_candidates.csv", ""},
                          {"receptors.csv", "configs/channel_intakes.csv", ""}};
  starter_file *files = aquifer ? of_leaks : usual;
  const size_t count = own ? 1 : (aquifer ? SONDE_LENGTH(of_leaks) : SONDE_LENGTH(usual));
  if (!*folder) return sonde_fail(error, SONDE_BAD_INPUT, "init needs a folder's name, such as my_study");
  for (starter_file *file = files; file < files + count; file++) {
    struct stat facts;
    file->name = sonde_text_format(pool, "%s/%s", folder, file->name);
    if (lstat(file->name, &facts) == 0)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s exists already; move it, or choose another folder", file->name);
    SONDE_TRY(own ? guess(folder, own, mesh ? sonde_guess_study : sonde_study_from_model, pool, file, error)
                  : read_shipped(file, pool, error));
  }
  SONDE_TRY(sonde_folder_create(folder, error));
  SONDE_TRY(write_files(files, count, error));
  printf("Wrote %s. %s, then give it to `sonde check` and `sonde run`.\n", files[0].name,
         own ? "Replace its guesses with your site's figures" : "It runs as it is; edit it as you like");
  return SONDE_OK;
}
