#include "physics/expression.h"
#include "physics/logic.h"

#include <muParserDLL.h>
#include <string.h>

enum { SHOWN = 80 }; /* characters of a formula in a message */

struct sonde_expression {
  muParserHandle_t parser;
  double values[4]; /* of the variables */
};

typedef struct {
  const char *names[4], *phrase;
} variables;

static const variables of_space = {{"x", "y", "z"}, "x, y and z"}, of_time = {{"t"}, "t"},
                       of_layers = {{"x", "y", "z", "layer"}, "x, y, z and layer"};

/* muParser reads "x = 1" as an assignment, which is true everywhere. */
static const char *find_assignment(const char *text)
{
  for (const char *c = strchr(text, '='); c; c = strchr(c + 1, '='))
    if (c[1] != '=' && (c == text || !strchr("<>!=", c[-1]))) return c;
  return NULL;
}

typedef struct {
  char text[SHOWN + 16];
} excerpt;

static bool continues_character(char byte)
{
  return ((unsigned char)byte & 0xC0) == 0x80;
}

/* The part of a long formula around a place, so that the message has room for its cause and cure. */
static excerpt around(const char *text, int place)
{
  const int length = (int)strlen(text);
  int start = PetscMax(PetscMin(place - SHOWN / 2, length - SHOWN), 0), end = PetscMin(start + SHOWN, length);
  excerpt shown;

  while (start < end && continues_character(text[start])) start++;
  while (end > start && continues_character(text[end])) end--;
  snprintf(shown.text, sizeof shown.text, "%s%.*s%s", start ? "..." : "", end - start, text + start,
           end < length ? "..." : "");
  return shown;
}

/* By EErrorCodes in muParserDef.h. mupGetErrorMsg() and mupGetErrorToken() overflow their buffer on a long formula. */
static const char *cause_of(int code, char found)
{
  static const char *const causes[] = {[0] = "an operator is out of place",
                                       [1] = "a name or sign is unknown",
                                       [2] = "it ends too soon",
                                       [3] = "a comma is out of place",
                                       [5] = "an operator is missing before a number",
                                       [6] = "an operator is missing before a variable",
                                       [7] = "a parenthesis is out of place",
                                       [11] = "a parenthesis is not closed",
                                       [12] = "an operator is missing before a function",
                                       [14] = "a function has too many arguments",
                                       [15] = "a function has too few arguments",
                                       [25] = "it is empty",
                                       [33] = "a '?' lacks its ':'",
                                       [34] = "a ':' lacks its '?'"};

  if (code == 1 && (found == '&' || found == '|')) return "conditions are joined by `and` or `or`, not by one & or |";
  return code >= 0 && code < (int)PETSC_STATIC_ARRAY_LENGTH(causes) && causes[code] ? causes[code] : "it is malformed";
}

/* Gives muParser one form of the user's text. */
static PetscErrorCode compile(MPI_Comm comm, const char *key, const char *text, const char *form,
                              const variables *known, muParserHandle_t parser)
{
  int result_count = 0;

  PetscFunctionBeginUser;
  mupSetExpr(parser, form);
  mupEvalMulti(parser, &result_count);
  if (mupError(parser)) {
    const int found = mupGetErrorPos(parser), last = PetscMax((int)strlen(text) - 1, 0);
    const int place = found < 0 || found > last ? last : found;

    SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s: cannot read \"%s\" near character %d (%s); write a formula in %s", key,
            around(text, place).text, place + 1, cause_of(mupGetErrorCode(parser), text[place]), known->phrase);
  }
  sonde_require(result_count == 1, comm, "%s: \"%s\" is a list; write one formula, with points for decimals", key,
                around(text, 0).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode parse(MPI_Comm comm, const char *key, const char *text, const variables *known,
                            sonde_expression *expression)
{
  const char *assignment = find_assignment(text);
  sonde_translation translation;

  PetscFunctionBeginUser;
  sonde_require(strlen(text) <= SONDE_MAX_FORMULA, comm, "%s: the expression has over %d characters; shorten it", key,
                SONDE_MAX_FORMULA);
  sonde_require(!assignment, comm, "%s: \"%s\" has a single '='; give the formula alone, and compare with '=='", key,
                around(text, (int)(assignment - text)).text);
  expression->parser = mupCreate(muBASETYPE_FLOAT);
  for (int i = 0; i < 4 && known->names[i]; i++)
    mupDefineVar(expression->parser, known->names[i], &expression->values[i]);
  mupDefineConst(expression->parser, "pi", PETSC_PI);
  sonde_logic_translate(text, &translation);
  PetscCall(compile(comm, key, text, translation.plain, known, expression->parser));
  sonde_require(!translation.refusal, comm, "%s: in \"%s\", %s", key, around(text, translation.place).text,
                translation.refusal);
  PetscCall(compile(comm, key, text, translation.text, known, expression->parser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(MPI_Comm comm, const char *key, const char *text, const variables *known,
                             sonde_expression **expression)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(expression));
  sonde_call_or_undo(parse(comm, key, text, known, *expression), sonde_expression_destroy(expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_expression_create(MPI_Comm comm, const char *key, const char *text, sonde_expression **expression)
{
  return create(comm, key, text, &of_space, expression);
}

PetscErrorCode sonde_expression_create_timed(MPI_Comm comm, const char *key, const char *text,
                                             sonde_expression **expression)
{
  return create(comm, key, text, &of_time, expression);
}

PetscErrorCode sonde_expression_create_layered(MPI_Comm comm, const char *key, const char *text,
                                               sonde_expression **expression)
{
  return create(comm, key, text, &of_layers, expression);
}

PetscErrorCode sonde_expression_destroy(sonde_expression **expression)
{
  PetscFunctionBeginUser;
  if (*expression && (*expression)->parser) mupRelease((*expression)->parser);
  PetscCall(PetscFree(*expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double sonde_expression_evaluate(sonde_expression *expression, const double position[3])
{
  memcpy(expression->values, position, 3 * sizeof *position);
  return mupEval(expression->parser);
}

double sonde_expression_evaluate_in(sonde_expression *expression, const double position[3], int layer)
{
  expression->values[3] = layer;
  return sonde_expression_evaluate(expression, position);
}
