#include "pipeline/cli/commands.h"

#include "pipeline/io/text.h"

static sonde_status run_experiment(const sonde_arguments *arguments, sonde_error *error)
{
  const char *const *values = arguments->values;
  const char *folder = sonde_text_format(arguments->pool, "out/%s", arguments->command->name);
  size_t seed = 1;
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_SEED, 0, &seed, error));
  const sonde_experiment experiment = {arguments->team,
                                       arguments->pool,
                                       values[SONDE_FLAG_OUTPUT] ? values[SONDE_FLAG_OUTPUT] : folder,
                                       seed,
                                       values[SONDE_FLAG_QUICK] != NULL,
                                       values[SONDE_FLAG_JSON] != NULL};
  return arguments->command->experiment(&experiment, error);
}

#define FLAG(name) SONDE_FLAG_BIT(SONDE_FLAG_##name)
#define STAGES(set) .run = sonde_command_study, .collective = true, .stages = (set)
#define ON_CONFIG (FLAG(SET) | FLAG(PETSC) | FLAG(HELP))
#define EXPERIMENT (FLAG(QUICK) | FLAG(SEED) | FLAG(HELP))
#define IMPORTING (FLAG(OBSERVATIONS) | FLAG(PREDICTIONS) | FLAG(CACHE))
#define FROM_PEST (FLAG(PEST) | FLAG(JACOBIAN) | FLAG(ENSEMBLE) | FLAG(FORECASTS) | FLAG(COVARIANCE))
#define ESTIMATING \
  (FLAG(OBJECTIVE) | FLAG(READINGS) | FLAG(IGNORE) | FLAG(ESTIMATOR) | FLAG(SCALE) | FLAG(EFFORT) | FLAG(SEED))
#define ON_CACHE (ESTIMATING | FLAG(SMOOTHING) | FLAG(JSON) | FLAG(KERNEL) | FLAG(HELP))

const sonde_command sonde_commands[] = {
    {"run", "CONFIG", "Run a whole study, reusing each stage whose inputs have not changed.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE) | FLAG(KERNEL), STAGES(SONDE_STAGES_ALL)},
    {"simulate", "CONFIG", "Solve the physics, and write a cache of samples for each regime.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE), STAGES(SONDE_STAGE_SIMULATE)},
    {"design", "CONFIG", "Optimise and compare the designs, from the caches.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE) | FLAG(KERNEL), STAGES(SONDE_STAGE_DESIGN)},
    {"export", "CONFIG", "Write the report, the figures and the files for ParaView.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE), STAGES(SONDE_STAGE_EXPORT)},
    {"check", "CONFIG", "Check the config, mesh or flow and points, and print what was read.", ON_CONFIG, STAGES(0)},
    {"init", "DIR", "Write a commented study to edit.", FLAG(MESH) | FLAG(FLOW) | FLAG(AQUIFER) | FLAG(HELP),
     .run = sonde_command_init, .collective = true},
    {"import", "", "Make a cache from another simulator's samples, a PEST model or a table of impacts.",
     IMPORTING | FROM_PEST | FLAG(IMPACT) | FLAG(SCENARIOS) | FLAG(REALIZATIONS) | FLAG(NOISE) | FLAG(CANDIDATES) |
         FLAG(RECEPTORS) | FLAG(OUTER) | FLAG(OUTER_OBSERVATIONS) | FLAG(SEED) | FLAG(HELP),
     .required = FLAG(CACHE), .run = sonde_command_import},
    {"reference", "", "Print every config key, as Markdown.", FLAG(HELP), .run = sonde_command_reference},
    {"manual", "", "Print the man page.", FLAG(HELP), .run = sonde_command_manual},
    {"evaluate", "CACHE", "Give an objective's value at one design.", ON_CACHE | FLAG(DESIGN) | FLAG(GRADIENT),
     .required = FLAG(OBJECTIVE), .run = sonde_command_evaluate},
    {"optimize", "CACHE", "Find the best design for one objective.", ON_CACHE, .required = FLAG(OBJECTIVE),
     .run = sonde_command_optimize},
    {"plan", "CACHE", "Find whole numbers of measurements for a budget or a target.",
     ESTIMATING | FLAG(BUDGET) | FLAG(TARGET) | FLAG(MAX_PER_SITE) | FLAG(MAX_SITES) | FLAG(SITES) | FLAG(SHEET) |
         FLAG(JSON) | FLAG(HELP),
     .required = FLAG(OBJECTIVE), .run = sonde_command_plan},
    {"forecast", "CACHE", "Give each receptor's forecast, from the readings so far.",
     FLAG(READINGS) | FLAG(IGNORE) | FLAG(EFFORT) | FLAG(SEED) | FLAG(JSON) | FLAG(HELP), .required = FLAG(READINGS),
     .run = sonde_command_forecast},
    {"closed-forms", "", "Print the exact objectives of the paper's linear-Gaussian example.", EXPERIMENT | FLAG(JSON),
     .run = run_experiment, .experiment = sonde_run_closed_forms},
    {"convergence", "", "Measure the estimator's bias and variance against those closed forms.",
     EXPERIMENT | FLAG(OUTPUT), .run = run_experiment, .collective = true, .experiment = sonde_run_convergence},
    {"ig-sweep", "", "Move from the I-optimal to the G-optimal design of that example.", EXPERIMENT | FLAG(OUTPUT),
     .run = run_experiment, .collective = true, .experiment = sonde_run_ig_sweep},
    {0}};
