#include "pipeline/io/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

static sonde_status read_back(FILE *file, const char *program, size_t limit, sonde_pool *pool, char **text,
                              sonde_error *error)
{
  const off_t size = lseek(fileno(file), 0, SEEK_END);
  if (size < 0 || (size_t)size > limit)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s gave more than the limit of %zu MB; keep only what the study needs",
                      program, limit >> 20);
  *text = sonde_pool_take(pool, (size_t)size + 1, 1, 1);
  return *text && pread(fileno(file), *text, (size_t)size, 0) == size ? SONDE_OK : sonde_out_of_memory(error);
}

static sonde_status run(const char *const *arguments, FILE *const files[2], sonde_pool *pool, sonde_process *process,
                        sonde_error *error)
{
  posix_spawn_file_actions_t streams;
  pid_t child;
  int status;
  if (!files[0] || !files[1] || posix_spawn_file_actions_init(&streams) != 0)
    return sonde_fail(error, SONDE_FAILED, "cannot make a temporary file for %s; check that /tmp has room", *arguments);
  posix_spawn_file_actions_addopen(&streams, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&streams, fileno(files[0]), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&streams, fileno(files[1]), STDERR_FILENO);
  process->started = posix_spawnp(&child, *arguments, &streams, NULL, (char *const *)arguments, environ) == 0;
  posix_spawn_file_actions_destroy(&streams);
  if (!process->started) return SONDE_OK;
  process->status = waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  SONDE_TRY(read_back(files[0], *arguments, process->limit, pool, &process->output, error));
  return read_back(files[1], *arguments, process->limit, pool, &process->complaints, error);
}

sonde_status sonde_process_run(const char *const *arguments, sonde_pool *pool, sonde_process *process,
                               sonde_error *error)
{
  FILE *const files[] = {tmpfile(), tmpfile()};
  const sonde_status status = run(arguments, files, pool, process, error);
  for (size_t i = 0; i < SONDE_LENGTH(files); i++)
    if (files[i]) fclose(files[i]);
  return status;
}
