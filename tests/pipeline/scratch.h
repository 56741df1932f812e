/* A scratch file and a pool for each test. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "pipeline/io/text.h"

typedef struct {
  char path[64];
  sonde_pool pool;
  sonde_error error;
} scratch;

static inline int scratch_open(void **state)
{
  scratch *s = *state = calloc(1, sizeof *s);
  if (!s) return -1;
  snprintf(s->path, sizeof s->path, "scratch-XXXXXX");
  return close(mkstemp(s->path));
}

static inline int scratch_close(void **state)
{
  scratch *s = *state;
  unlink(s->path);
  sonde_pool_release(&s->pool);
  free(s);
  return 0;
}

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_open, scratch_close)

static inline const char *scratch_bytes(scratch *s, const void *bytes, size_t size)
{
  FILE *stream = fopen(s->path, "wb");
  assert_non_null(stream);
  assert_int_equal(fwrite(bytes, 1, size, stream), size);
  assert_int_equal(fclose(stream), 0);
  return s->path;
}

static inline const char *scratch_text(scratch *s, const char *text)
{
  return scratch_bytes(s, text, strlen(text));
}

static inline void assert_accepted(const scratch *s, sonde_status status)
{
  if (status != SONDE_OK) fail_msg("refused: %s", s->error.message);
}

static inline void assert_refused(const scratch *s, sonde_status status, const char *words)
{
  if (status != SONDE_BAD_INPUT) fail_msg("status %d where '%s' was expected", (int)status, words);
  if (!strstr(s->error.message, words)) fail_msg("'%s' is not in '%s'", words, s->error.message);
}

/* Writes the text with a few bytes changed at random, for tests that a reader survives anything. */
static inline const char *scratch_damaged(scratch *s, const char *text, uint32_t *seed)
{
  static const char troublesome[] = "\0\n\t\"',;:-&*[]{}#. 0e\xFF\xC2";
  const size_t size = strlen(text);
  char *copy = (char *)sonde_text_format(&s->pool, "%s", text);
  for (int change = 0; change < 3 && size; change++) {
    *seed = *seed * 1664525u + 1013904223u;
    copy[(*seed >> 8) % size] = troublesome[(*seed >> 24) % sizeof troublesome];
  }
  return scratch_bytes(s, copy, size);
}
