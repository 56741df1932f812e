/* The letters are those of the US EPA's Contract Laboratory Program. The phrases include the Water Quality Portal's and
   GWSDAT's. */
#include "pipeline/io/qualifiers.h"

#include <ctype.h>
#include <string.h>

enum { MAX_LETTERS = 200 };

#define LIMITS "lod|loq|dl|mdl|rl|lor|pql|mrl"
#define BELOW                                                                                                          \
  "<|<=|\u2264|lt|lessthan|nd|bdl|bql|bld|brl|nondetect|nondetected|notdetected|undetected|notpresent|belowdetection|" \
  "belowdetectionlimit|belowreportinglimit|belowmethoddetectionlimit|presentbelowquantificationlimit|"                 \
  "belowquantificationlimit|notdetectedatreportinglimit|notdetectedatdetectionlimit|detectednotquantified|" LIMITS
#define ABOVE ">|>=|\u2265|gt|greaterthan|presentabovequantificationlimit|aboveoperatingrange"
#define REJECTED "omit|omitted|reject|rejected|exclude|excluded|invalid|void|unusable|donotuse|dnr|donotreport"
#define HARMLESS "=|detect|detected|estimated|accepted|final|valid|validated|ok|none|na"

/* In lower case, without spaces and the marks that join words. */
static void keep_letters(const char *text, size_t length, char letters[MAX_LETTERS])
{
  size_t count = 0;
  for (size_t i = 0; i < length && count + 1 < MAX_LETTERS; i++)
    if (!strchr(" \n._-/()", text[i])) letters[count++] = (char)tolower((unsigned char)text[i]);
  letters[count] = '\0';
}

static bool finds(const char *letters, const char *words, bool whole)
{
  for (size_t length;; words += length + 1) {
    length = strcspn(words, "|");
    for (const char *start = letters; *start && (start == letters || !whole); start++)
      if (!strncmp(start, words, length) && (!whole || !start[length])) return true;
    if (!words[length]) return false;
  }
}

bool sonde_text_mentions(const char *text, const char *words)
{
  char letters[MAX_LETTERS];
  keep_letters(text, strlen(text), letters);
  return finds(letters, words, false);
}

int sonde_yes_or_no(const char *text)
{
  char letters[MAX_LETTERS];
  keep_letters(text, strlen(text), letters);
  if (finds(letters, "y|yes|true|t|1|10", true) && strcmp(text, "10") != 0) return 1;
  return finds(letters, "n|no|false|f|0|00", true) ? 0 : -1;
}

static bool add_phrase(const char *letters, sonde_qualifier *found)
{
  const bool below =
      finds(letters + (*letters == '<' && isalpha((unsigned char)letters[1])), BELOW, true) || !strcmp(letters, "nd<");
  const bool above = finds(letters, ABOVE, true), rejected = finds(letters, REJECTED, true);
  found->below |= below, found->above |= above, found->rejected |= rejected;
  found->letters &= !below && !above && !rejected;
  return !*letters || below || above || rejected || finds(letters, HARMLESS, true);
}

/* Up to three letters may be run together, as in UJ. */
static bool add_code(const char *letters, sonde_qualifier *found)
{
  const size_t length = strlen(letters);
  if (length > 3 || strspn(letters, length == 1 ? "abcdefghijklmnpqrstuvwxyz*+" : "ujrbdhn*+") != length ||
      finds(letters, "nr|dr|hr|run|dun|bur|rub|hub|bud", true))
    return false;
  found->below |= strchr(letters, 'u') != NULL;
  found->rejected |= strchr(letters, 'r') != NULL;
  return true;
}

sonde_qualifier sonde_qualifier_read(const char *text, size_t length)
{
  sonde_qualifier found = {true, .letters = true};
  char whole[MAX_LETTERS], letters[MAX_LETTERS];
  keep_letters(text, length, whole);
  if (add_phrase(whole, &found)) return found;
  for (size_t start = 0, end; start < length; start = end + 1) {
    for (end = start; end < length && !strchr(",;/ (", text[end]);) end++;
    keep_letters(text + start, end - start, letters);
    found.known &= add_phrase(letters, &found) || add_code(letters, &found);
  }
  if (found.known) return found;
  const bool worded = (found.below || found.above || found.rejected) && !found.letters;
  found.suspect =
      worded || *whole == '<' || *whole == '>' ||
      finds(whole, "notdetect|nondetect|undetect|belowdet|belowrep|belowquant|reject|donotuse|unusable", false);
  return found;
}
