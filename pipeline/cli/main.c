#include <errno.h>
#include <signal.h>
#include <string.h>

#include "pipeline/cli/commands.h"
#include "pipeline/jobs/progress.h"

static sonde_status dispatch(sonde_team *team, sonde_texts words, sonde_pool *pool, sonde_error *error)
{
  const char *first = words.count ? words.items[0] : "";
  if (!strcmp(first, "--version")) {
    if (team->rank == 0) puts("sonde " SONDE_VERSION);
    return SONDE_OK;
  }
  sonde_arguments arguments = {team, pool, .commands = sonde_commands};
  if (strcmp(first, "--help") != 0 && strcmp(first, "-h") != 0 && strcmp(first, "help") != 0) {
    SONDE_TRY(sonde_arguments_parse(words, &arguments, error));
    const sonde_command *command = arguments.command;
    if (!arguments.values[SONDE_FLAG_HELP])
      return command->collective || team->rank == 0 ? command->run(&arguments, error) : SONDE_OK;
  }
  if (team->rank == 0) sonde_help_print(&arguments);
  return SONDE_OK;
}

int main(int argc, char **argv)
{
  signal(SIGXFSZ, SIG_IGN); /* a limit on file sizes then fails a write, as a full disk does */
  sonde_team team = sonde_team_start();
  sonde_pool pool = {0};
  sonde_error error = {""};
  if (team.rank == 0) sonde_heartbeat_start();
  sonde_status status = dispatch(&team, (sonde_texts){argc - 1, (const char **)argv + 1}, &pool, &error);
  sonde_heartbeat_stop();
  if ((fflush(stdout) != 0 || ferror(stdout)) && status == SONDE_OK)
    status = sonde_fail(&error, SONDE_FAILED, "cannot write to standard output: %s", strerror(errno));
  status = sonde_team_agree(&team, status, &error);
  if (status != SONDE_OK) sonde_team_say(&team, "sonde: %s", error.message);
  sonde_pool_release(&pool);
  sonde_team_finish(&team);
  return (int)status;
}
