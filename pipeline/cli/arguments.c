#include "pipeline/cli/arguments.h"

#include <math.h>
#include <string.h>

#include "oed/estimators/table.h"
#include "pipeline/io/text.h"

const sonde_flag sonde_flags[SONDE_FLAG_COUNT] = {
    [SONDE_FLAG_OUTPUT] = {"--output", "-o", "DIR",
                           "the output folder; by default out/ and the config's or command's name"},
    [SONDE_FLAG_OBSERVATIONS] = {"--observations", NULL, "TABLE",
                                 "CSV, .xlsx or .npy: a row per sample, a column per candidate; no noise"},
    [SONDE_FLAG_PREDICTIONS] = {"--predictions", NULL, "TABLE", "the same samples, with a column per receptor"},
    [SONDE_FLAG_PEST] = {"--pest", NULL, "FILE",
                         "in place of those tables: a PEST control file, with one of the next two"},
    [SONDE_FLAG_JACOBIAN] = {"--jacobian", NULL, "FILE", "its Jacobian, such as case.jcb or case.jco"},
    [SONDE_FLAG_ENSEMBLE] = {"--ensemble", NULL, "FILE", "its prior runs, such as case.0.obs.csv or case.0.obs.jcb"},
    [SONDE_FLAG_FORECASTS] = {"--forecasts", NULL, "NAMES",
                              "observations to predict, as in a,b; by default the file's list"},
    [SONDE_FLAG_COVARIANCE] = {"--covariance", NULL, "FILE",
                               "a PEST matrix or .unc file; by default the control file's own prior"},
    [SONDE_FLAG_IMPACT] = {"--impact", NULL, "FILE", "in place of all those: TEVA-SPOT's .impact, or Chama's table"},
    [SONDE_FLAG_SCENARIOS] = {"--scenarios", NULL, "FILE",
                              "with it: Scenario, Undetected Impact and optionally Probability"},
    [SONDE_FLAG_REALIZATIONS] = {"--realizations", NULL, "FILE",
                                 "a line for each sample or scenario, which names its flow"},
    [SONDE_FLAG_CACHE] = {"--output", "-o", "CACHE", "the file to write, such as samples.h5"},
    [SONDE_FLAG_NOISE] = {"--noise", NULL, "LEVEL",
                          "one measurement's standard deviation, or a file with one per candidate"},
    [SONDE_FLAG_CANDIDATES] = {"--candidates", NULL, "FILE",
                               "x, y and optionally z, name, time, site and noise_std; or PEST's bores"},
    [SONDE_FLAG_RECEPTORS] = {"--receptors", NULL, "FILE", "x, y and optionally z, name, time and weight"},
    [SONDE_FLAG_OUTER] = {"--outer", NULL, "COUNT", "rows set aside as simulated data sets; by default a quarter"},
    [SONDE_FLAG_OUTER_OBSERVATIONS] = {"--outer-observations", NULL, "TABLE",
                                       "other samples for that, so that none is set aside"},
    [SONDE_FLAG_MESH] = {"--mesh", NULL, "FILE", "a Gmsh .geo or .msh file, whose groups and size fill in the study"},
    [SONDE_FLAG_FLOW] = {"--flow", NULL, "FILE",
                         "in its place, the results of TELEMAC, Delft3D FM or MODFLOW 6 (its budget)"},
    [SONDE_FLAG_AQUIFER] = {"--aquifer", NULL, NULL,
                            "for a site with no model: a study of leaks into a random aquifer"},
    [SONDE_FLAG_SET] = {"--set", NULL, "KEY=VALUE", "change a setting, as in samples.inner=8000; may be repeated"},
    [SONDE_FLAG_FORCE] = {"--force", NULL, NULL, "compute again even where the inputs have not changed"},
    [SONDE_FLAG_OBJECTIVE] = {"--objective", NULL, "SPEC", "what to minimise; see below"},
    [SONDE_FLAG_DESIGN] = {"--design", NULL, "FILE", "name,weight or name,count, or a designs.csv; by default uniform"},
    [SONDE_FLAG_GRADIENT] = {"--gradient", NULL, NULL, "also give the derivatives by the weights"},
    [SONDE_FLAG_READINGS] = {"--readings", NULL, "FILE", "what has been measured, as name and value; start from there"},
    [SONDE_FLAG_IGNORE] = {"--ignore", NULL, "HEADING",
                           "a column of the readings that does not matter; may be repeated"},
    [SONDE_FLAG_ESTIMATOR] = {"--estimator", NULL, "NAME", "one of " SONDE_ESTIMATOR_NAMES},
    [SONDE_FLAG_SCALE] = {"--scale", NULL, "HOW",
                          "none, the default, or spread: each receptor over its present standard deviation"},
    [SONDE_FLAG_EFFORT] = {"--effort", NULL, "FACTOR", "multiplies a sampler's work; 4 halves its error"},
    [SONDE_FLAG_BUDGET] = {"--budget", NULL, "NUMBER", "how many new measurements, or the money for them"},
    [SONDE_FLAG_TARGET] = {"--target", NULL, "VALUE",
                           "in its place, or within it: the cheapest plan with this value or less"},
    [SONDE_FLAG_MAX_PER_SITE] = {"--max-per-site", NULL, "COUNT", "1 gives plain sensor selection"},
    [SONDE_FLAG_MAX_SITES] = {"--max-sites", NULL, "COUNT", "the most candidates in use, installed ones included"},
    [SONDE_FLAG_SITES] = {"--sites", NULL, "FILE", "a table of name and any of cost, installed, cap and forbidden"},
    [SONDE_FLAG_SHEET] = {"--output", "-o", "FILE", "write the plan as CSV, which `evaluate --design` reads"},
    [SONDE_FLAG_SMOOTHING] = {"--smoothing", NULL, "DELTA", "use the smoothed AVaR, not the exact one"},
    [SONDE_FLAG_QUICK] = {"--quick", NULL, NULL, "use far fewer samples than the paper, for a look in seconds"},
    [SONDE_FLAG_SEED] = {"--seed", NULL, "NUMBER", "the same seed gives the same random draws; by default 1"},
    [SONDE_FLAG_JSON] = {"--json", NULL, NULL, "print JSON"},
    [SONDE_FLAG_KERNEL] = {"--kernel", NULL, "NAME", "avx512, avx2, portable or plain; by default the fastest"},
    [SONDE_FLAG_PETSC] = {"--", NULL, "OPTIONS", "pass the rest of the line to PETSc"},
    [SONDE_FLAG_HELP] = {"--help", "-h", NULL, "print this help"},
};

static sonde_status find_command(const sonde_command *commands, const char *word, const sonde_command **command,
                                 sonde_error *error)
{
  const char *nearest = NULL;
  for (*command = commands; (*command)->name; ++*command) {
    if (!strcmp(word, (*command)->name)) return SONDE_OK;
    sonde_text_keep_nearest(word, (*command)->name, &nearest);
  }
  return sonde_fail(error, SONDE_BAD_INPUT, "unknown command '%.80s'; the nearest is '%s'. See `sonde --help`", word,
                    nearest);
}

static sonde_status find_flag(const sonde_command *command, const char *word, size_t *id, sonde_error *error)
{
  const char *nearest = NULL;
  for (*id = 0; *id < SONDE_FLAG_COUNT; ++*id) {
    const sonde_flag *flag = &sonde_flags[*id];
    if (!(command->flags & SONDE_FLAG_BIT(*id))) continue;
    if (!strcmp(word, flag->name) || (flag->alias && !strcmp(word, flag->alias))) return SONDE_OK;
    if (*id != SONDE_FLAG_PETSC) sonde_text_keep_nearest(word, flag->name, &nearest);
  }
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has no option '%.80s'; the nearest is '%s'. See `sonde %s --help`",
                    command->name, word, nearest, command->name);
}

static const char *take_word(sonde_texts *words)
{
  if (!words->count) return NULL;
  words->count--;
  return *words->items++;
}

/* Reads "--flag", "--flag VALUE" or "--flag=VALUE". */
static sonde_status read_flag(const char *word, sonde_texts *rest, sonde_arguments *arguments, sonde_error *error)
{
  const char *equals = strchr(word, '='),
             *name = sonde_text_format(arguments->pool, "%.*s", (int)strcspn(word, "="), word);
  size_t id;
  SONDE_TRY(find_flag(arguments->command, name, &id, error));
  if (id == SONDE_FLAG_PETSC) {
    arguments->petsc_options = *rest;
    rest->count = 0;
    return SONDE_OK;
  }
  const sonde_flag *flag = &sonde_flags[id];
  if (equals && !flag->value) return sonde_fail(error, SONDE_BAD_INPUT, "%s takes no value", name);
  const char *value = equals ? equals + 1 : (flag->value ? take_word(rest) : word);
  if (!value || !*value || (flag->value && !equals && !strncmp(value, "--", 2)))
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs a %s after it", name, flag->value);
  if (id == SONDE_FLAG_SET)
    arguments->overrides.items[arguments->overrides.count++] = value;
  else if (id == SONDE_FLAG_IGNORE)
    arguments->ignored.items[arguments->ignored.count++] = value;
  else if (flag->value && arguments->values[id])
    return sonde_fail(error, SONDE_BAD_INPUT, "%s is given twice", name);
  arguments->values[id] = value;
  return SONDE_OK;
}

static sonde_status check_required(const sonde_arguments *arguments, sonde_error *error)
{
  const sonde_command *command = arguments->command;
  if (!arguments->operand && *command->operand)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs a %s. See `sonde %s --help`", command->name, command->operand,
                      command->name);
  for (size_t id = 0; id < SONDE_FLAG_COUNT; id++)
    if ((command->required & SONDE_FLAG_BIT(id)) && !arguments->values[id])
      return sonde_fail(error, SONDE_BAD_INPUT, "%s needs %s %s. See `sonde %s --help`", command->name,
                        sonde_flags[id].name, sonde_flags[id].value, command->name);
  return SONDE_OK;
}

sonde_status sonde_arguments_parse(sonde_texts words, sonde_arguments *arguments, sonde_error *error)
{
  arguments->overrides.items = sonde_pool_take(arguments->pool, words.count, 1, sizeof(char *));
  arguments->ignored.items = sonde_pool_take(arguments->pool, words.count, 1, sizeof(char *));
  if (arguments->pool->failed) return sonde_out_of_memory(error);
  const char *word = take_word(&words);
  if (!word) return sonde_fail(error, SONDE_BAD_INPUT, "name a command, as in `sonde run CONFIG`. See `sonde --help`");
  SONDE_TRY(find_command(arguments->commands, word, &arguments->command, error));
  while ((word = take_word(&words))) {
    if (word[0] == '-' && word[1])
      SONDE_TRY(read_flag(word, &words, arguments, error));
    else if (!*arguments->command->operand)
      return sonde_fail(error, SONDE_BAD_INPUT, "%s takes only options, not '%.80s'", arguments->command->name, word);
    else if (!arguments->operand)
      arguments->operand = word;
    else
      return sonde_fail(error, SONDE_BAD_INPUT, "%s takes one %s, but was given both '%s' and '%s'",
                        arguments->command->name, arguments->command->operand, arguments->operand, word);
  }
  return arguments->values[SONDE_FLAG_HELP] ? SONDE_OK : check_required(arguments, error);
}

sonde_status sonde_arguments_count(const sonde_arguments *arguments, sonde_flag_id flag, size_t least, size_t *number,
                                   sonde_error *error)
{
  const char *text = arguments->values[flag];
  double value;
  if (!text) return SONDE_OK;
  if (!sonde_number_parse(text, &value) || value != floor(value) || value < (double)least || value > 1e15)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s must be a whole number from %zu to 1e15, not '%.80s'",
                      sonde_flags[flag].name, least, text);
  *number = (size_t)value;
  return SONDE_OK;
}
