#include "physics/expression.h"

#include <muParserDLL.h>
#include <string.h>

enum { MAX_LENGTH = 4000 };

struct sonde_expression {
  muParserHandle_t parser;
  double position[3];
};

/* muParser reads "x = 1" as an assignment, which is true everywhere. */
static bool assigns(const char *text)
{
  for (const char *c = strchr(text, '='); c; c = strchr(c + 1, '='))
    if (c[1] != '=' && (c == text || !strchr("<>!=", c[-1]))) return true;
  return false;
}

static PetscErrorCode parse(MPI_Comm comm, const char *key, const char *text, bool timed, sonde_expression *expression)
{
  static const char *const variables[] = {"x", "y", "z"};
  int result_count = 0;

  PetscFunctionBeginUser;
  sonde_require(strlen(text) <= MAX_LENGTH, comm, "%s: the expression has over %d characters; shorten it", key,
                MAX_LENGTH);
  sonde_require(!assigns(text), comm, "%s: \"%s\" has a single '='; give the formula alone, and compare with '=='", key,
                text);
  expression->parser = mupCreate(muBASETYPE_FLOAT);
  for (int d = 0; d < (timed ? 1 : 3); d++)
    mupDefineVar(expression->parser, timed ? "t" : variables[d], &expression->position[d]);
  mupDefineConst(expression->parser, "pi", PETSC_PI);
  mupSetExpr(expression->parser, text);
  mupEvalMulti(expression->parser, &result_count);
  sonde_require(!mupError(expression->parser), comm, "%s: cannot read \"%s\" (%s); write a formula in %s", key, text,
                mupGetErrorMsg(expression->parser), timed ? "t" : "x, y and z");
  sonde_require(result_count == 1, comm, "%s: \"%s\" is a list; write one formula, with points for decimals", key,
                text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(MPI_Comm comm, const char *key, const char *text, bool timed,
                             sonde_expression **expression)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(expression));
  sonde_call_or_undo(parse(comm, key, text, timed, *expression), sonde_expression_destroy(expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_expression_create(MPI_Comm comm, const char *key, const char *text, sonde_expression **expression)
{
  return create(comm, key, text, false, expression);
}

PetscErrorCode sonde_expression_create_timed(MPI_Comm comm, const char *key, const char *text,
                                             sonde_expression **expression)
{
  return create(comm, key, text, true, expression);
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
  memcpy(expression->position, position, sizeof expression->position);
  return mupEval(expression->parser);
}
