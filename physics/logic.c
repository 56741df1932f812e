/* A formula is a row of clauses, parted by , ? : && and ||. A clause is a negated clause, or a row of operands parted
   by comparisons. An operand may hold formulas in parentheses. */
#include "physics/logic.h"
#include "physics/domain.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

typedef struct {
  char symbols[SONDE_MAX_FORMULA + 1];
  size_t length;
  sonde_translation *out;
} translator;

static bool is_letter(char c)
{
  return isalpha((unsigned char)c) || c == '_';
}

static bool is_negation(const char *c)
{
  return c[0] == '!' && c[1] != '=';
}

/* Keeps every character's place. */
static void replace_words(const char *formula, char *symbols)
{
  static const char *const words[][2] = {{"and", "&& "}, {"or", "||"}, {"not", "!  "}};

  snprintf(symbols, SONDE_MAX_FORMULA + 1, "%s", formula);
  for (size_t i = 0; symbols[i]; i++) {
    if (i > 0 && is_letter(formula[i - 1])) continue;
    for (size_t w = 0; w < PETSC_STATIC_ARRAY_LENGTH(words); w++) {
      const size_t length = strlen(words[w][0]);

      if (strncasecmp(&formula[i], words[w][0], length) != 0) continue;
      if (!is_letter(formula[i + length]) && !isdigit((unsigned char)formula[i + length]))
        memcpy(&symbols[i], words[w][1], length);
    }
  }
}

static void refuse(translator *t, const char *place, const char *refusal)
{
  if (t->out->refusal) return;
  t->out->refusal = refusal;
  t->out->place = (int)(place - t->symbols);
}

static void put(translator *t, const char *text, size_t length)
{
  if (t->length + length > SONDE_MAX_TRANSLATION) {
    refuse(t, t->symbols, "it is too long once its conditions are written out; shorten it");
    return;
  }
  memcpy(&t->out->text[t->length], text, length);
  t->length += length;
}

static const char *skip_space(const char *c, const char *end)
{
  while (c < end && isspace((unsigned char)*c)) c++;
  return c;
}

/* The first of the characters outside parentheses, or the end. A negation is never one of them. */
static const char *find(const char *c, const char *end, const char *characters)
{
  for (int depth = 0; c < end; c++) {
    if (depth == 0 && strchr(characters, *c) && !is_negation(c)) break;
    depth += (*c == '(') - (*c == ')');
  }
  return c;
}

static const char *find_comparison(const char *c, const char *end)
{
  return find(c, end, "<>=!");
}

static const char *after_comparison(const char *sign, const char *end)
{
  return sign + (sign + 1 < end && sign[1] == '=' ? 2 : 1);
}

static void put_formula(translator *t, const char *c, const char *end);

/* Copies text, but for what it has in parentheses. */
static void put_operands(translator *t, const char *c, const char *end)
{
  while (c < end && !t->out->refusal) {
    if (is_negation(c)) refuse(t, c, "a negation stands inside a sum or comparison; enclose it, as in 2 * (not x < 1)");
    put(t, c, 1);
    if (*c++ != '(') continue;
    const char *close = find(c, end, ")");
    put_formula(t, c, close);
    c = close;
  }
}

/* As in x < 1 == 0, which asks whether the comparison holds. */
static bool tests_truth(const char *sign, const char *end)
{
  const char *value = skip_space(after_comparison(sign, end), end);

  return strchr("=!", *sign) && value < end && strchr("01", *value) && skip_space(value + 1, end) == end;
}

static void put_comparisons(translator *t, const char *c, const char *end)
{
  const char *first = find_comparison(c, end);
  const char *second = first < end ? find_comparison(after_comparison(first, end), end) : end;

  if (second == end || (*first != '=' && tests_truth(second, end))) {
    put_operands(t, c, end);
    return;
  }
  t->out->chained = true;
  put(t, "(", 1);
  for (const char *sign = first; sign < end;) {
    const char *right = after_comparison(sign, end), *next = find_comparison(right, end);

    if (*sign != *first || *sign == '!')
      refuse(t, sign, "comparisons in a row must point one way, as in 0 < x < 1; join others with `and` or `or`");
    if (sign != first) put(t, "&&", 2);
    put_operands(t, c, next);
    c = right;
    sign = next;
  }
  put(t, ")", 1);
}

/* In !(x < 1) * 2, C negates the parentheses and Python the product. */
static bool computes_with_condition(const char *c, const char *end)
{
  if (c == end || *c != '(') return false;
  const char *close = find(c + 1, end, ")"), *next = close < end ? skip_space(close + 1, end) : end;
  return next < end && strchr("+-*/^", *next) && c + strcspn(c, "<>=!") < close;
}

static void put_clause(translator *t, const char *c, const char *end)
{
  const char *start = skip_space(c, end);

  if (start == end || !is_negation(start)) {
    put_comparisons(t, c, end);
    return;
  }
  if (computes_with_condition(skip_space(start + 1, end), end))
    refuse(t, start, "it is unclear how far the negation reaches; enclose it, as in (not x < 1) * 2");
  put(t, "((", 2);
  put_clause(t, start + 1, end);
  put(t, ")==0)", strlen(")==0)"));
}

static void put_formula(translator *t, const char *c, const char *end)
{
  while (c < end) {
    const char *stop = find(c, end, ",?:&|");

    put_clause(t, c, stop);
    if (stop == end) return;
    put(t, stop, 1);
    c = stop + 1;
  }
}

void sonde_logic_translate(const char *formula, sonde_translation *translation)
{
  translator t = {.out = translation};

  memset(translation, 0, sizeof *translation);
  replace_words(formula, t.symbols);
  for (size_t i = 0; t.symbols[i]; i++) translation->plain[i] = (char)(is_negation(&t.symbols[i]) ? ' ' : t.symbols[i]);
  put_formula(&t, t.symbols, t.symbols + strlen(t.symbols));
}

bool sonde_formula_was_misread(const char *formula)
{
  sonde_translation translation;

  if (!formula || strlen(formula) > SONDE_MAX_FORMULA) return false;
  sonde_logic_translate(formula, &translation);
  return translation.chained && !strcmp(translation.plain, formula);
}
