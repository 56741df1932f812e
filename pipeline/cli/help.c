#include "pipeline/cli/commands.h"
#include "pipeline/config/schema.h"

enum { HELP_COLUMN = 24 };

static void print_overview(void)
{
  puts("Sonde finds where to measure, so that a prediction downstream is as certain as it can be.\n\n"
       "Usage: sonde COMMAND ...\n       sonde COMMAND --help\n       sonde --version\n\nCommands:");
  for (const sonde_command *command = sonde_commands; command < sonde_commands + sonde_command_count; command++)
    printf("  %-12s %-7s %s\n", command->name, command->operand, command->summary);
  puts("\nExit status: 0 done, 1 a computation or a write failed, 2 bad usage or input.");
}

static void print_flag(const sonde_flag *flag)
{
  int width = printf("  ");
  if (flag->alias) width += printf("%s, ", flag->alias);
  width += printf("%s %s", flag->name, flag->value ? flag->value : "");
  if (width >= HELP_COLUMN) putchar('\n'), width = 0;
  printf("%*s%s\n", HELP_COLUMN - width, "", flag->help);
}

void sonde_help_print(const sonde_command *command)
{
  if (!command) {
    print_overview();
    return;
  }
  printf("Usage: sonde %s%s%s", command->name, *command->operand ? " " : "", command->operand);
  for (size_t id = 0; id < SONDE_FLAG_COUNT; id++)
    if (command->required & SONDE_FLAG_BIT(id)) printf(" %s %s", sonde_flags[id].name, sonde_flags[id].value);
  printf(" [OPTIONS]\n\n%s\n\nOptions:\n", command->summary);
  for (size_t id = 0; id < SONDE_FLAG_COUNT; id++)
    if (command->flags & SONDE_FLAG_BIT(id)) print_flag(&sonde_flags[id]);

  if (command->flags & SONDE_FLAG_BIT(SONDE_FLAG_OBJECTIVE))
    puts("\nSPEC is U1 to U6, KL, or deviation/receptor-risk/data-risk, such as std/avar:0.9/mean.\n"
         "Deviations: std, entropic:LAMBDA, avar:ALPHA. Risks: mean, avar:ALPHA, entropic:LAMBDA, safety:C.");
  if (command->stages[0] == sonde_stage_check) {
    puts("\nConfig keys (paths start at the config's folder; regimes is a list):");
    sonde_schema_describe(stdout);
  } else if (command->stages[0]) {
    puts("\n`sonde check --help` lists the config's keys.");
  }
}
