#include <signal.h>
#include <sys/resource.h>

#include "pipeline/io/digest.h"
#include "pipeline/io/input.h"
#include "pipeline/io/output.h"
#include "pipeline/scratch.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void encodings_give_the_same_text(void **state)
{
  scratch *s = *state;
  static const struct {
    const char *bytes;
    size_t size;
  } forms[] = {{BYTES("xy\xC3\xA9\n")},
               {BYTES("\xEF\xBB\xBFxy\xC3\xA9\r\n")},
               {BYTES("xy\xE9\r")},
               {BYTES("\xFF\xFEx\0y\0\xE9\0\r\0\n\0")},
               {BYTES("\xFE\xFF\0x\0y\0\xE9\0\n")},
               {BYTES("x\0y\0\xE9\0\n\0")}};
  for (size_t i = 0; i < SONDE_LENGTH(forms); i++) {
    char *text;
    scratch_bytes(s, forms[i].bytes, forms[i].size);
    assert_accepted(s, sonde_text_read(s->path, 100, &s->pool, &text, &s->error));
    assert_string_equal(text, "xy\xC3\xA9\n");
  }
}

static void other_files_are_refused(void **state)
{
  scratch *s = *state;
  char *text;
  assert_refused(s, sonde_text_read(scratch_bytes(s, BYTES("ab\0\0c")), 9, &s->pool, &text, &s->error), "not text");
  assert_refused(s, sonde_text_read(scratch_text(s, "PK\3\4"), 9, &s->pool, &text, &s->error), "workbook");
  assert_refused(s, sonde_text_read(scratch_text(s, "0123456789"), 9, &s->pool, &text, &s->error), "limit");
  assert_refused(s, sonde_text_read(".", 9, &s->pool, &text, &s->error), "folder");
}

static void numbers_read_back_exactly(void **state)
{
  (void)state;
  double back;
  for (int exponent = -300; exponent <= 300; exponent++) {
    const double number = pow(10, exponent) / 7;
    assert_true(sonde_number_parse(sonde_number_format(number).text, &back));
    assert_close(back, number, 0);
  }
  assert_string_equal(sonde_number_format(0.1).text, "0.1");
  static const char *const others[] = {"", "nan", "inf", "1e999", "0x10", "1 m", "1,5"};
  for (size_t i = 0; i < SONDE_LENGTH(others); i++) assert_false(sonde_number_parse(others[i], &back));
}

static void a_failed_write_keeps_the_earlier_file(void **state)
{
  scratch *s = *state;
  scratch_text(s, "earlier");
  struct rlimit usual;
  getrlimit(RLIMIT_FSIZE, &usual);
  signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max});
  const sonde_status status = sonde_file_write(s->path, BYTES("too long to fit"), &s->error);
  setrlimit(RLIMIT_FSIZE, &usual);
  assert_int_equal(status, SONDE_FAILED);
  char *text;
  assert_accepted(s, sonde_text_read(s->path, 100, &s->pool, &text, &s->error));
  assert_string_equal(text, "earlier");
  assert_int_not_equal(access(sonde_text_format(&s->pool, "%s.%ld" SONDE_PARTIAL, s->path, (long)getpid()), F_OK), 0);
}

static void a_geometry_is_known_by_the_files_that_it_includes(void **state)
{
  scratch *s = *state;
  const char *geo = sonde_text_format(&s->pool, "%s.geo", s->path);
  const char *script = sonde_text_format(&s->pool, "Include \"./%s\";\nMerge \"%s\";\n", s->path, geo);
  assert_accepted(s, sonde_file_write(geo, script, strlen(script), &s->error));
  static const char *const included[] = {"size = 1;", "size = 2;", "size = 1;"};
  sonde_digest digests[3];
  for (size_t i = 0; i < 3; i++) {
    scratch_text(s, included[i]);
    digests[i] = sonde_digest_start();
    assert_accepted(s, sonde_digest_mesh(&digests[i], geo, &s->error));
  }
  unlink(geo);
  assert_int_not_equal(digests[0].state, digests[1].state);
  assert_int_equal(digests[0].state, digests[2].state);
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(encodings_give_the_same_text), scratch_test(other_files_are_refused),
                                     cmocka_unit_test(numbers_read_back_exactly),
                                     scratch_test(a_failed_write_keeps_the_earlier_file),
                                     scratch_test(a_geometry_is_known_by_the_files_that_it_includes)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
