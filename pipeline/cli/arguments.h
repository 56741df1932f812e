/* The command line's grammar. A table of flags and one of commands drive the parsing and every --help. */
#pragma once

#include <stdio.h>

#include "pipeline/config/config.h"
#include "pipeline/experiments/experiments.h"

typedef enum {
  SONDE_FLAG_OUTPUT,
  SONDE_FLAG_OBSERVATIONS,
  SONDE_FLAG_PREDICTIONS,
  SONDE_FLAG_PEST,
  SONDE_FLAG_JACOBIAN,
  SONDE_FLAG_ENSEMBLE,
  SONDE_FLAG_FORECASTS,
  SONDE_FLAG_COVARIANCE,
  SONDE_FLAG_IMPACT,
  SONDE_FLAG_SCENARIOS,
  SONDE_FLAG_REALIZATIONS,
  SONDE_FLAG_CACHE,
  SONDE_FLAG_NOISE,
  SONDE_FLAG_CANDIDATES,
  SONDE_FLAG_RECEPTORS,
  SONDE_FLAG_OUTER,
  SONDE_FLAG_OUTER_OBSERVATIONS,
  SONDE_FLAG_MESH,
  SONDE_FLAG_FLOW,
  SONDE_FLAG_AQUIFER,
  SONDE_FLAG_SET,
  SONDE_FLAG_FORCE,
  SONDE_FLAG_OBJECTIVE,
  SONDE_FLAG_DESIGN,
  SONDE_FLAG_GRADIENT,
  SONDE_FLAG_READINGS,
  SONDE_FLAG_IGNORE,
  SONDE_FLAG_ESTIMATOR,
  SONDE_FLAG_SCALE,
  SONDE_FLAG_EFFORT,
  SONDE_FLAG_BUDGET,
  SONDE_FLAG_TARGET,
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

#define SONDE_FLAG_BIT(id) (UINT64_C(1) << (id))

typedef struct {
  const char *name, *alias; /* the alias may be NULL */
  const char *value;        /* what the help calls it; NULL for a switch */
  const char *help;
} sonde_flag;

enum { SONDE_STAGE_SIMULATE = 1, SONDE_STAGE_DESIGN = 2, SONDE_STAGE_EXPORT = 4, SONDE_STAGES_ALL = 7 };

typedef struct sonde_arguments sonde_arguments;

typedef sonde_status sonde_command_run(const sonde_arguments *arguments, sonde_error *error);

typedef struct {
  const char *name, *operand, *summary; /* the operand is "" where it takes none */
  uint64_t flags, required;             /* sets of SONDE_FLAG_BIT */
  sonde_command_run *run;
  bool collective;                  /* all ranks run it, not rank 0 alone */
  unsigned stages;                  /* that a command on a config runs; with none, it checks */
  sonde_experiment_run *experiment; /* of one on the linear-Gaussian example */
} sonde_command;

struct sonde_arguments {
  sonde_team *team;
  sonde_pool *pool;                        /* released when the command has returned */
  const sonde_command *commands, *command; /* all, up to one without a name; and the one that is asked for */
  const char *operand;
  const char *values[SONDE_FLAG_COUNT]; /* NULL where the flag is not given */
  sonde_texts overrides, ignored, petsc_options;
};

extern const sonde_flag sonde_flags[SONDE_FLAG_COUNT];

/* Fills the members from `command` on. Nothing is required of a command line that asks for help. */
sonde_status sonde_arguments_parse(sonde_texts words, sonde_arguments *arguments, sonde_error *error);

/* Sets *number to the value of a flag that is a whole number from `least` to 1e15. Without the flag it stays. */
sonde_status sonde_arguments_count(const sonde_arguments *arguments, sonde_flag_id flag, size_t least, size_t *number,
                                   sonde_error *error);
