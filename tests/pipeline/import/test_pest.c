#include "pipeline/import/pest/lines.h"
#include "pipeline/import/pest/pest.h"
#include "pipeline/scratch.h"

typedef enum { CONTROL, TABLE, JACOBIAN, COVARIANCE, UNCERTAINTY, ENSEMBLE, BORES, WELLS, FILE_COUNT } file_id;

/* A %s stands for the scratch file's path, which the others have as their stem. */
static const char *const contents[FILE_COUNT] = {
    [CONTROL] =
        ("pcf\n* control data\nrestart\n2 4\n* parameter data\nk log factor 1 0.01 100 g\nr none factor 1 0 8 g\n"
         "* observation data\nw_1 3 2 h\n* observation data external\n%s.1 sep=,\n* model command line\nrun\n"
         "++forecasts(f)\n"),
    [TABLE] = "obsnme,weight,standard_deviation\nw_2,0,\n\"v\",0,0.5\nf,0,\n",
    [JACOBIAN] = "4 2 2\n1 2\n3 4\n5 6\n7.0E+00-8.0D0\n* row names\nw_1\nw_2\nv\nF\n* column names\nk\nr\n",
    [COVARIANCE] = "2 2 1\n4 2\n2 10\n* row and column names\nk\nr\n",
    [UNCERTAINTY] = ("START STANDARD_DEVIATION\nq 2\nEND\nSTART COVARIANCE_MATRIX\nfile %s.3\nfirst_parameter k\n"
                     "last_parameter r\nEND\n"),
    [ENSEMBLE] = "real_name,w_1,w_2,v,f\n0,1.5,2,3,4\n1,2,3,4,\n2,3,1,5,6\n3,4,4,nan,1\n4,0,0,1,2\nbase,1,1,1,1\n",
    [BORES] = "w 1.5 2 1\nv 3 4 1\n",
    [WELLS] = "name,x,y,site,noise_std\nw,1,2,a,0.5\nv,,,a,0.25\n"};

static const char *path_of(scratch *s, file_id file)
{
  return sonde_text_format(&s->pool, "%s.%d", s->path, (int)file);
}

static const char *text_of(scratch *s, file_id file)
{
  const char *text = contents[file], *mark = strstr(text, "%s");
  return mark ? sonde_text_format(&s->pool, "%.*s%s%s", (int)(mark - text), text, s->path, mark + 2) : text;
}

/* Makes what was last written to the scratch file one of the case's files. */
static void keep_as(scratch *s, const char *written, file_id file)
{
  assert_int_equal(rename(written, path_of(s, file)), 0);
}

static int case_open(void **state)
{
  if (scratch_open(state)) return -1;
  for (file_id file = 0; file < FILE_COUNT; file++) keep_as(*state, scratch_text(*state, text_of(*state, file)), file);
  return 0;
}

static int case_close(void **state)
{
  for (file_id file = 0; file < FILE_COUNT; file++) unlink(path_of(*state, file));
  return scratch_close(state);
}

static sonde_status import_case(scratch *s, bool ensemble, sonde_cache *cache)
{
  const sonde_pest_import import = {.control = path_of(s, CONTROL),
                                    .jacobian = ensemble ? NULL : path_of(s, JACOBIAN),
                                    .ensemble = ensemble ? path_of(s, ENSEMBLE) : NULL,
                                    .covariance = ensemble ? NULL : path_of(s, UNCERTAINTY),
                                    .noise = path_of(s, WELLS),
                                    .candidates = path_of(s, BORES)};
  return sonde_import_pest(&import, &(sonde_pest_reading){.pool = &s->pool, .error = &s->error}, cache);
}

static void fortran_numbers_are_read(void **state)
{
  (void)state;
  static const struct {
    const char *text, *rest;
    double value;
  } forms[] = {{"1.5D+03", "", 1500}, {"-.5d-1 2", " 2", -0.05}, {"2.0-100", "", 2e-100}, {"1.0-100.5", "-100.5", 1}};
  double number;
  for (size_t i = 0; i < SONDE_LENGTH(forms); i++) {
    assert_string_equal(sonde_pest_scan_number(forms[i].text, &number), forms[i].rest);
    assert_close(number, forms[i].value, 0);
  }
  static const char *const others[] = {"", "-", "1e", "1e+", "1.2.3", "nan", "1e999", "*****"};
  for (size_t i = 0; i < SONDE_LENGTH(others); i++) assert_null(sonde_pest_scan_number(others[i], &number));
}

static void the_case_is_read(void **state)
{
  scratch *s = *state;
  sonde_cache cache;
  assert_accepted(s, import_case(s, false, &cache));
  /* The covariance's factor is (2 0; 1 3), and the forecast's row (7 -8). */
  assert_close(cache.linear.slopes[6], 6, 1e-12);
  assert_close(cache.linear.slopes[7], -24, 1e-12);
  assert_memory_equal(cache.samples.noise_std, ((double[]){0.5, 0.5, 0.25}), sizeof(double[3]));
  assert_accepted(s, import_case(s, true, &cache));
  assert_string_equal(sonde_cache_describe(&cache, &s->pool),
                      "1 outer and 3 inner samples; candidates: 1, and 1 installed; receptors: 1");
}

static void assert_read_or_refused(scratch *s, bool ensemble)
{
  sonde_cache cache;
  const sonde_status status = import_case(s, ensemble, &cache);
  if (status != SONDE_OK) {
    assert_refused(s, status, strstr(s->error.message, "--noise") ? "the candidate" : s->path);
    return;
  }
  /* Reading a cache checks every value. */
  assert_accepted(s, sonde_cache_write(s->path, &cache, &s->error));
  assert_accepted(s, sonde_cache_read(s->path, &s->pool, &cache, &s->error));
}

static void damaged_text_is_read_or_refused(void **state)
{
  scratch *s = *state;
  uint32_t seed = 1;
  for (file_id file = 0; file < FILE_COUNT; file++) {
    const char *text = text_of(s, file);
    for (size_t trial = 0; trial < strlen(text) + 300; trial++) {
      keep_as(s, trial < strlen(text) ? scratch_bytes(s, text, trial) : scratch_damaged(s, text, &seed), file);
      assert_read_or_refused(s, file == ENSEMBLE);
    }
    keep_as(s, scratch_text(s, text), file);
  }
}

static void put_integers(FILE *stream, size_t count, const int32_t *integers)
{
  for (size_t i = 0; i < 4 * count; i++) fputc((int)((uint32_t)integers[i / 4] >> 8 * (i % 4) & 0xFF), stream);
}

/* The case's Jacobian, with ones for its first column, in the layout that the sign of `a` picks. */
static void put_binary(FILE *stream, int32_t a)
{
  static const char *const rows[] = {"w_1", "w_2", "v", "f"};
  static const int32_t one[] = {0, 0x3FF00000, 0, 0};
  put_integers(stream, 3, (int32_t[]){a, a ? 2 * a : -2, 4});
  if (!a) put_integers(stream, 2, (int32_t[]){1, 1}), fputs("kr", stream);
  for (int32_t i = 0; i < 4; i++) {
    put_integers(stream, a > 0 ? 2 : 1, (int32_t[]){a ? i + (a < 0) : 3, 0});
    if (!a) fprintf(stream, "%-3s", rows[i]);
    put_integers(stream, a ? 2 : 4, one);
  }
  for (size_t j = 0; a && j < 2; j++) fprintf(stream, "%-*c", a < 0 ? 12 : 200, "kr"[j]);
  for (size_t i = 0; a && i < 4; i++) fprintf(stream, "%-*s", a < 0 ? 20 : 200, rows[i]);
}

static void cut_binaries_are_refused_and_damaged_ones_survived(void **state)
{
  scratch *s = *state;
  for (int32_t a = -2; a <= 2; a += 2) {
    char bytes[2048];
    sonde_cache cache;
    FILE *stream = fmemopen(bytes, sizeof bytes, "w");
    put_binary(stream, a);
    const size_t size = (size_t)ftell(stream);
    fclose(stream);
    keep_as(s, scratch_bytes(s, bytes, size), JACOBIAN);
    assert_accepted(s, import_case(s, false, &cache));
    assert_close(cache.linear.slopes[6], 2, 1e-12);
    for (size_t at = 0; at < sonde_min(size, 180); at++) {
      keep_as(s, scratch_bytes(s, bytes, at), JACOBIAN);
      assert_refused(s, import_case(s, false, &cache), path_of(s, JACOBIAN));
      bytes[at] = (char)~bytes[at];
      keep_as(s, scratch_bytes(s, bytes, size), JACOBIAN);
      assert_read_or_refused(s, false);
      bytes[at] = (char)~bytes[at];
    }
  }
}

#define case_test(test) cmocka_unit_test_setup_teardown(test, case_open, case_close)

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(fortran_numbers_are_read), case_test(the_case_is_read),
                                     case_test(damaged_text_is_read_or_refused),
                                     case_test(cut_binaries_are_refused_and_damaged_ones_survived)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
