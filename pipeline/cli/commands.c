#include "pipeline/cli/commands.h"

const sonde_flag sonde_flags[SONDE_FLAG_COUNT] = {
    [SONDE_FLAG_OUTPUT] = {"--output", "-o", "DIR",
                           "the output folder; by default out/ and the config's or command's name"},
    [SONDE_FLAG_OBSERVATIONS] = {"--observations", NULL, "TABLE",
                                 "CSV or .npy: a row per sample, a column per candidate; no noise"},
    [SONDE_FLAG_PREDICTIONS] = {"--predictions", NULL, "TABLE", "the same samples, with a column per receptor"},
    [SONDE_FLAG_CACHE] = {"--output", "-o", "CACHE", "the file to write, such as samples.h5"},
    [SONDE_FLAG_NOISE] = {"--noise", NULL, "LEVEL",
                          "one measurement's standard deviation, or a file with one per candidate"},
    [SONDE_FLAG_CANDIDATES] = {"--candidates", NULL, "FILE", "x, y and optionally z, name, time and noise_std"},
    [SONDE_FLAG_RECEPTORS] = {"--receptors", NULL, "FILE", "x, y and optionally z, name, time and weight"},
    [SONDE_FLAG_OUTER] = {"--outer", NULL, "COUNT", "rows set aside as simulated data sets; by default a quarter"},
    [SONDE_FLAG_OUTER_OBSERVATIONS] = {"--outer-observations", NULL, "TABLE",
                                       "other samples for that, so that none is set aside"},
    [SONDE_FLAG_MESH] = {"--mesh", NULL, "FILE", "a Gmsh .geo or .msh file, whose groups and size fill in the study"},
    [SONDE_FLAG_SET] = {"--set", NULL, "KEY=VALUE", "change a setting, as in samples.inner=8000; may be repeated"},
    [SONDE_FLAG_FORCE] = {"--force", NULL, NULL, "compute again even where the inputs have not changed"},
    [SONDE_FLAG_OBJECTIVE] = {"--objective", NULL, "SPEC", "what to minimise; see below"},
    [SONDE_FLAG_DESIGN] = {"--design", NULL, "FILE", "a CSV file of name,weight or name,count; by default uniform"},
    [SONDE_FLAG_GRADIENT] = {"--gradient", NULL, NULL, "also give the derivatives by the weights"},
    [SONDE_FLAG_ESTIMATOR] = {"--estimator", NULL, "NAME",
                              "prior, the default, or adaptive, which holds for sharp data"},
    [SONDE_FLAG_BUDGET] = {"--budget", NULL, "NUMBER", "how many new measurements, or the money for them"},
    [SONDE_FLAG_MAX_PER_SITE] = {"--max-per-site", NULL, "COUNT", "1 gives plain sensor selection"},
    [SONDE_FLAG_MAX_SITES] = {"--max-sites", NULL, "COUNT", "the most candidates in use, installed ones included"},
    [SONDE_FLAG_SITES] = {"--sites", NULL, "FILE", "a CSV file of name and any of cost, installed, cap and forbidden"},
    [SONDE_FLAG_SHEET] = {"--output", "-o", "FILE", "write the plan as CSV, which `evaluate --design` reads"},
    [SONDE_FLAG_SMOOTHING] = {"--smoothing", NULL, "DELTA", "use the smoothed AVaR, not the exact one"},
    [SONDE_FLAG_QUICK] = {"--quick", NULL, NULL, "use far fewer samples than the paper, for a look in seconds"},
    [SONDE_FLAG_SEED] = {"--seed", NULL, "NUMBER", "the same seed gives the same random draws; by default 1"},
    [SONDE_FLAG_JSON] = {"--json", NULL, NULL, "print JSON"},
    [SONDE_FLAG_KERNEL] = {"--kernel", NULL, "NAME", "avx512, avx2, portable or plain; by default the fastest"},
    [SONDE_FLAG_PETSC] = {"--", NULL, "OPTIONS", "pass the rest of the line to PETSc"},
    [SONDE_FLAG_HELP] = {"--help", "-h", NULL, "print this help"},
};

static sonde_status run_stage(sonde_team *team, const sonde_arguments *arguments, sonde_pool *pool, sonde_error *error)
{
  (void)pool;
  const sonde_request request = {.config = arguments->operand,
                                 .folder = arguments->values[SONDE_FLAG_OUTPUT],
                                 .overrides = arguments->overrides,
                                 .petsc_options = arguments->petsc_options,
                                 .kernel = arguments->values[SONDE_FLAG_KERNEL],
                                 .writes = (arguments->command->flags & SONDE_FLAG_BIT(SONDE_FLAG_OUTPUT)) != 0,
                                 .force = arguments->values[SONDE_FLAG_FORCE] != NULL};
  sonde_study study;
  sonde_status status = sonde_study_open(team, &request, &study, error);
  if (status == SONDE_OK) status = arguments->command->stage(&study, error);
  sonde_study_close(&study);
  return status;
}

static sonde_status run_experiment(sonde_team *team, const sonde_arguments *arguments, sonde_pool *pool,
                                   sonde_error *error)
{
  const char *const *values = arguments->values;
  const char *folder = sonde_text_format(pool, "out/%s", arguments->command->name);
  size_t seed = 1;
  SONDE_TRY(sonde_arguments_count(arguments, SONDE_FLAG_SEED, 0, &seed, error));
  const sonde_experiment experiment = {values[SONDE_FLAG_OUTPUT] ? values[SONDE_FLAG_OUTPUT] : folder, seed,
                                       values[SONDE_FLAG_QUICK] != NULL, values[SONDE_FLAG_JSON] != NULL};
  return arguments->command->experiment(team, &experiment, pool, error);
}

#define FLAG(name) SONDE_FLAG_BIT(SONDE_FLAG_##name)
#define STAGE(function) .run = run_stage, .collective = true, .stage = (function)
#define ON_CONFIG (FLAG(SET) | FLAG(PETSC) | FLAG(HELP))
#define EXPERIMENT (FLAG(QUICK) | FLAG(SEED) | FLAG(HELP))
#define IMPORTING (FLAG(OBSERVATIONS) | FLAG(PREDICTIONS) | FLAG(CACHE))
#define ON_CACHE (FLAG(OBJECTIVE) | FLAG(SMOOTHING) | FLAG(JSON) | FLAG(KERNEL) | FLAG(HELP))

const sonde_command sonde_commands[] = {
    {"run", "CONFIG", "Run a whole study, reusing each stage whose inputs have not changed.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE) | FLAG(KERNEL), STAGE(sonde_stage_run)},
    {"simulate", "CONFIG", "Solve the physics, and write a cache of samples for each regime.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE), STAGE(sonde_stage_simulate)},
    {"design", "CONFIG", "Optimise and compare the designs, from the caches.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE) | FLAG(KERNEL), STAGE(sonde_stage_design)},
    {"export", "CONFIG", "Write the report, the figures and the files for ParaView.",
     ON_CONFIG | FLAG(OUTPUT) | FLAG(FORCE), STAGE(sonde_stage_export)},
    {"check", "CONFIG", "Check the config, mesh and points, and print their sizes and groups.", ON_CONFIG,
     STAGE(sonde_stage_check)},
    {"init", "DIR", "Write a commented study to edit.", FLAG(MESH) | FLAG(HELP), .run = sonde_command_init,
     .collective = true},
    {"import", "", "Make a cache from another simulator's samples.",
     IMPORTING | FLAG(NOISE) | FLAG(CANDIDATES) | FLAG(RECEPTORS) | FLAG(OUTER) | FLAG(OUTER_OBSERVATIONS) |
         FLAG(SEED) | FLAG(HELP),
     .required = IMPORTING, .run = sonde_command_import},
    {"reference", "", "Print every config key, as Markdown.", FLAG(HELP), .run = sonde_command_reference},
    {"manual", "", "Print the man page.", FLAG(HELP), .run = sonde_command_manual},
    {"evaluate", "CACHE", "Give an objective's value at one design.",
     ON_CACHE | FLAG(DESIGN) | FLAG(GRADIENT) | FLAG(ESTIMATOR) | FLAG(SEED), .required = FLAG(OBJECTIVE),
     .run = sonde_command_evaluate},
    {"optimize", "CACHE", "Find the best design for one objective.", ON_CACHE, .required = FLAG(OBJECTIVE),
     .run = sonde_command_optimize},
    {"plan", "CACHE", "Find whole numbers of measurements for a budget.",
     FLAG(OBJECTIVE) | FLAG(BUDGET) | FLAG(MAX_PER_SITE) | FLAG(MAX_SITES) | FLAG(SITES) | FLAG(SHEET) | FLAG(SEED) |
         FLAG(JSON) | FLAG(HELP),
     .required = FLAG(OBJECTIVE) | FLAG(BUDGET), .run = sonde_command_plan},
    {"closed-forms", "", "Print the exact objectives of the paper's linear-Gaussian example.", EXPERIMENT | FLAG(JSON),
     .run = run_experiment, .experiment = sonde_run_closed_forms},
    {"convergence", "", "Measure the estimator's bias and variance against those closed forms.",
     EXPERIMENT | FLAG(OUTPUT), .run = run_experiment, .collective = true, .experiment = sonde_run_convergence},
    {"ig-sweep", "", "Move from the I-optimal to the G-optimal design of that example.", EXPERIMENT | FLAG(OUTPUT),
     .run = run_experiment, .collective = true, .experiment = sonde_run_ig_sweep},
};

const size_t sonde_command_count = SONDE_LENGTH(sonde_commands);
