/* The command line. One table of flags and one of commands drive the parsing and every --help. */
#pragma once

#include <stdio.h>

#include "pipeline/experiments/experiments.h"
#include "pipeline/study/study.h"

typedef enum {
  SONDE_FLAG_OUTPUT,
  SONDE_FLAG_OBSERVATIONS,
  SONDE_FLAG_PREDICTIONS,
  SONDE_FLAG_CACHE,
  SONDE_FLAG_NOISE,
  SONDE_FLAG_CANDIDATES,
  SONDE_FLAG_RECEPTORS,
  SONDE_FLAG_OUTER,
  SONDE_FLAG_OUTER_OBSERVATIONS,
  SONDE_FLAG_MESH,
  SONDE_FLAG_SET,
  SONDE_FLAG_FORCE,
  SONDE_FLAG_OBJECTIVE,
  SONDE_FLAG_DESIGN,
  SONDE_FLAG_GRADIENT,
  SONDE_FLAG_ESTIMATOR,
  SONDE_FLAG_BUDGET,
  SONDE_FLAG_MAX_PER_SITE,
  SONDE_FLAG_MAX_SITES,
  SONDE_FLAG_SITES,
  SONDE_FLAG_SHEET,
  SONDE_FLAG_SMOOTHING,
  SONDE_FLAG_QUICK,
  SONDE_FLAG_SEED,
  SONDE_FLAG_JSON,
  SONDE_FLAG_KERNEL,
  SONDE_FLAG_PETSC,
  SONDE_FLAG_HELP,
  SONDE_FLAG_COUNT
} sonde_flag_id;

#define SONDE_FLAG_BIT(id) (1u << (id))

typedef struct {
  const char *name, *alias; /* the alias may be NULL */
  const char *value;        /* what the help calls it; NULL for a switch */
  const char *help;
} sonde_flag;

typedef struct sonde_arguments sonde_arguments;

/* What it takes from the pool is released when it has returned. */
typedef sonde_status sonde_command_run(sonde_team *team, const sonde_arguments *arguments, sonde_pool *pool,
                                       sonde_error *error);

typedef struct {
  const char *name, *operand, *summary; /* the operand is "" where it takes none */
  unsigned flags, required;             /* sets of SONDE_FLAG_BIT */
  sonde_command_run *run;
  bool collective;                  /* all ranks run it, not rank 0 alone */
  sonde_stage *stage;               /* of a command on a config */
  sonde_experiment_run *experiment; /* of one on the linear-Gaussian example */
} sonde_command;

struct sonde_arguments {
  const sonde_command *command;
  const char *operand;
  const char *values[SONDE_FLAG_COUNT]; /* NULL where the flag is not given */
  sonde_texts overrides, petsc_options;
};

extern const sonde_flag sonde_flags[SONDE_FLAG_COUNT];
extern const sonde_command sonde_commands[];
extern const size_t sonde_command_count;

/* Reads a command's name and its words. Nothing is required of a command line that asks for help. */
sonde_status sonde_arguments_parse(sonde_texts words, sonde_pool *pool, sonde_arguments *arguments, sonde_error *error);

/* Sets *number to the value of a flag that is a whole number from `least` to 1e15. Without the flag it stays. */
sonde_status sonde_arguments_count(const sonde_arguments *arguments, sonde_flag_id flag, size_t least, size_t *number,
                                   sonde_error *error);

/* Of one command or, where that is NULL, of the program. */
void sonde_help_print(const sonde_command *command);

sonde_command_run sonde_command_import, sonde_command_init, sonde_command_reference, sonde_command_manual;
sonde_command_run sonde_command_evaluate, sonde_command_optimize, sonde_command_plan;
