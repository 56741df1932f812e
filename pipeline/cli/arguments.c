#include <math.h>
#include <string.h>

#include "pipeline/cli/commands.h"

static sonde_status find_command(const char *word, const sonde_command **command, sonde_error *error)
{
  const char *nearest = NULL;
  for (*command = sonde_commands; *command < sonde_commands + sonde_command_count; ++*command) {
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
static sonde_status read_flag(const char *word, sonde_texts *rest, sonde_pool *pool, sonde_arguments *arguments,
                              sonde_error *error)
{
  const char *equals = strchr(word, '='), *name = sonde_text_format(pool, "%.*s", (int)strcspn(word, "="), word);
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

sonde_status sonde_arguments_parse(sonde_texts words, sonde_pool *pool, sonde_arguments *arguments, sonde_error *error)
{
  *arguments = (sonde_arguments){.overrides.items = sonde_pool_take(pool, words.count, 1, sizeof(char *))};
  if (!arguments->overrides.items) return sonde_out_of_memory(error);
  const char *word = take_word(&words);
  if (!word) return sonde_fail(error, SONDE_BAD_INPUT, "name a command, as in `sonde run CONFIG`. See `sonde --help`");
  SONDE_TRY(find_command(word, &arguments->command, error));
  while ((word = take_word(&words))) {
    if (word[0] == '-' && word[1])
      SONDE_TRY(read_flag(word, &words, pool, arguments, error));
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
