/* --help and the man page, both from the tables of commands and flags. */
#include "pipeline/cli/commands.h"
#include "pipeline/config/schema.h"

enum { HELP_COLUMN = 24 };

#define PURPOSE "Sonde finds where to measure, so that a prediction downstream is as certain as it can be."
#define EXIT_STATUS "0 done, 1 a computation or a write failed, 2 bad usage or input."
#define OBJECTIVES                                                                           \
  "SPEC is U1 to U6, KL, or deviation/receptor-risk/data-risk, such as std/avar:0.9/mean.\n" \
  "With thresholds, it may be detect, exceed, or exceed:4 to count a miss four times.\n"     \
  "For leaks, it is missed, delay or impact, or a tail of them, such as delay/avar:0.9.\n"   \
  "Deviations: std, entropic:LAMBDA, avar:ALPHA. Risks: mean, avar:ALPHA, entropic:LAMBDA, safety:C."

static void print_overview(const sonde_command *commands)
{
  puts(PURPOSE "\n\n"
               "Usage: sonde COMMAND ...\n       sonde COMMAND --help\n       sonde --version\n\nCommands:");
  for (const sonde_command *command = commands; command->name; command++)
    printf("  %-12s %-7s %s\n", command->name, command->operand, command->summary);
  puts("\nExit status: " EXIT_STATUS);
}

static void print_flag(const sonde_flag *flag)
{
  int width = printf("  ");
  if (flag->alias) width += printf("%s, ", flag->alias);
  width += printf("%s %s", flag->name, flag->value ? flag->value : "");
  if (width >= HELP_COLUMN) {
    putchar('\n');
    width = 0;
  }
  printf("%*s%s\n", HELP_COLUMN - width, "", flag->help);
}

void sonde_help_print(const sonde_arguments *arguments)
{
  const sonde_command *command = arguments->command;
  if (!command) {
    print_overview(arguments->commands);
    return;
  }
  printf("Usage: sonde %s%s%s", command->name, *command->operand ? " " : "", command->operand);
  for (size_t id = 0; id < SONDE_FLAG_COUNT; id++)
    if (command->required & SONDE_FLAG_BIT(id)) printf(" %s %s", sonde_flags[id].name, sonde_flags[id].value);
  printf(" [OPTIONS]\n\n%s\n\nOptions:\n", command->summary);
  for (size_t id = 0; id < SONDE_FLAG_COUNT; id++)
    if (command->flags & SONDE_FLAG_BIT(id)) print_flag(&sonde_flags[id]);

  if (command->flags & SONDE_FLAG_BIT(SONDE_FLAG_OBJECTIVE)) puts("\n" OBJECTIVES);
  if (command->run == sonde_command_study && !command->stages) {
    puts("\nConfig keys (paths start at the config's folder; regimes is a list):");
    sonde_schema_describe(stdout);
  } else if (command->stages) {
    puts("\n`sonde check --help` lists the config's keys.");
  }
}

/* ---- The man page ---- */

static void print_roff_word(const char *word)
{
  for (putchar(' '); *word; word++) printf(*word == '-' ? "\\%c" : "%c", *word);
}

static void print_manual_entry(const sonde_command *command)
{
  printf(".SS sonde");
  print_roff_word(command->name);
  printf(" %s\n%s\n", command->operand, command->summary);
  for (size_t id = 0; id < SONDE_FLAG_HELP; id++) {
    const sonde_flag *flag = &sonde_flags[id];
    if (!(command->flags & SONDE_FLAG_BIT(id))) continue;
    printf(".TP\n.B");
    if (flag->alias) print_roff_word(flag->alias);
    print_roff_word(flag->name);
    printf(" %s\n%s%s\n", flag->value ? flag->value : "", flag->help,
           command->required & SONDE_FLAG_BIT(id) ? " (required)" : "");
  }
}

sonde_status sonde_command_manual(const sonde_arguments *arguments, sonde_error *error)
{
  (void)error;
  puts(".TH SONDE 1 \"\" \"Sonde " SONDE_VERSION "\"\n.SH NAME\nsonde \\- find where to put sensors\n.SH SYNOPSIS\n"
       ".B sonde\nCOMMAND [OPTIONS]\n.SH DESCRIPTION\n" PURPOSE
       " Start with\n.B sonde init DIR\nand run the study that it writes.\n.SH COMMANDS");
  for (const sonde_command *command = arguments->commands; command->name; command++) print_manual_entry(command);
  puts(".SH OBJECTIVES\n" OBJECTIVES "\n.SH EXIT STATUS\n" EXIT_STATUS "\n.SH ENVIRONMENT\n.TP\n.B OMP_NUM_THREADS\n"
       "how many threads to use\n.TP\n.B SONDE_PYTHON\nthe Python that draws the figures, or none\n"
       ".TP\n.B SONDE_MEMORY_GB\nthe memory that a study may expect on each machine\n.SH FILES\n"
       "Under the installation's prefix, share/sonde/configs has example studies, and share/doc/sonde the manual.");
  return SONDE_OK;
}
