/* What the commands do. commands.c has their table. */
#pragma once

#include "pipeline/cli/arguments.h"

extern const sonde_command sonde_commands[];

/* Of the command that is asked for or, where that is NULL, of the program. */
void sonde_help_print(const sonde_arguments *arguments);

sonde_command_run sonde_command_study, sonde_command_import, sonde_command_init, sonde_command_reference;
sonde_command_run sonde_command_manual, sonde_command_evaluate, sonde_command_optimize, sonde_command_plan;
sonde_command_run sonde_command_forecast;
