/* The readers of sample tables. end_to_end/test_import.py gives them what NumPy and spreadsheets really write. */
#include "pipeline/import/matrix.h"
#include "pipeline/io/input.h"
#include "pipeline/scratch.h"

/* Big-endian 16-bit integers, column by column. No byte is 0, so that the file is also a string: 0x0141 is 321. */
#define NPY_HEADER "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 2), }"
#define NPY_NUMBERS "\x01\x41\xFF\xFE\x01\x01\x80\x01"
#define TABLE "Run of May\n\"a\";b\n0,5;1e-3\n2;-3,25\n"

static const char *scratch_npy(scratch *s, const char *contents)
{
  FILE *stream = fopen(s->path, "wb");
  assert_non_null(stream);
  fprintf(stream, "\x93NUMPY%c%c%c%c%s", 1, 0, (int)strlen(NPY_HEADER), 0, contents);
  assert_int_equal(fclose(stream), 0);
  return s->path;
}

static void both_formats_give_their_numbers(void **state)
{
  scratch *s = *state;
  sonde_matrix matrix;
  assert_accepted(s, sonde_matrix_read(scratch_text(s, TABLE), &s->pool, &matrix, &s->error));
  assert_int_equal(matrix.rows, 2);
  assert_string_equal(matrix.names[0], "a");
  assert_memory_equal(matrix.values, ((double[]){0.5, 1e-3, 2, -3.25}), 4 * sizeof(double));
  assert_accepted(s, sonde_matrix_read(scratch_npy(s, NPY_HEADER NPY_NUMBERS), &s->pool, &matrix, &s->error));
  assert_int_equal(matrix.rows, 2);
  assert_memory_equal(matrix.values, ((double[]){321, 257, -2, -32767}), 4 * sizeof(double));
}

static void labels_and_units_are_not_data(void **state)
{
  scratch *s = *state;
  static const char *const cases[][3] = {{"real_name,a,b\n7,0.5,1\nbase,2,3\n", "a", "base"},
                                         {"real_name,a,b\n7,0.5,1\n3,2,3\n", "a", "3"},
                                         {",a,b\n0,0.5,1\n1,2,3\n", "a", "1"},
                                         {",0,1\n0,0.5,1\n1,2,3\n", NULL, "1"},
                                         {",101,102\n0,0.5,1\n1,2,3\n", "101", "1"},
                                         {"\"a\" \"b\"\n\"4\" 0.5 1\n\"9\" 2 3\n", "a", "9"},
                                         {",a,b,Run ID\n0,0.5,1,12\n1,2,3,11\n", "a", "11"},
                                         {"chain,draw,a,b\n0,0,0.5,1\n0,0,2,3\n", "a", "0 0"},
                                         {"model;a;b\n-;mg/L;\u00b5S/cm\nwet;0,5;1\ndry;2;3\n", "a", "dry"},
                                         {"Title\na,b\nm,[any]\n0.5,1\n2,3\n", "a", NULL},
                                         {"# one, two\nh,m\n0.5,1\n2,3\n", "h", NULL},
                                         {"index,b\n0.5,1\n2,3\n", "index", NULL}};
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++) {
    sonde_matrix matrix;
    assert_accepted(s, sonde_matrix_read(scratch_text(s, cases[i][0]), &s->pool, &matrix, &s->error));
    assert_true(matrix.rows == 2 && matrix.columns == 2);
    assert_memory_equal(matrix.values, ((double[]){0.5, 1, 2, 3}), 4 * sizeof(double));
    assert_string_equal(matrix.names ? matrix.names[0] : "none", cases[i][1] ? cases[i][1] : "none");
    assert_string_equal(matrix.labels ? matrix.labels[1] : "none", cases[i][2] ? cases[i][2] : "none");
  }
}

static void other_files_are_named_for_what_they_are(void **state)
{
  scratch *s = *state;
  static const char *const cases[][2] = {{"PK\3\4", "damaged workbook or archive"},
                                         {"a,b\n1.5,2,3\n", "the header has 2 cells"},
                                         {"a,b\n5,2,3\n9,2,3\n", "the header has 2 cells"},
                                         {",a\n0.5,1\n", "no heading"},
                                         {"a,b\nfailed,1\n1.5,2\n", "line 2, column 1: 'failed'"},
                                         {"a,b\nTRUE,1\nTRUE,2\n", "line 2, column 1"},
                                         {"a,b,c\n,1,2\n0,1,2\n", "line 2, column 1"},
                                         {"index,b\n0.5,1\nNA,2\n", "line 3, column 1"},
                                         {"run,a\n1,2.5\nTotal,2.5\n", "looks like a summary"},
                                         {"run,id\n1,2\n", "only columns of labels"},
                                         {"\x93NUMPY\1", "not a whole .npy file"},
                                         {"\x93NUMPY\1\1\x7F\1{}", "cut short or damaged in its header"},
                                         {"a,b,c\n1.5,2\n", "the header has 3 cells"},
                                         {"a title\n", "holds no numbers"}};
  sonde_matrix matrix;
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++)
    assert_refused(s, sonde_matrix_read(scratch_text(s, cases[i][0]), &s->pool, &matrix, &s->error), cases[i][1]);
}

static void damaged_tables_are_read_or_refused(void **state)
{
  scratch *s = *state;
  uint32_t seed = 1;
  for (int trial = 0; trial < 2000; trial++) {
    sonde_matrix matrix;
    char *damaged;
    scratch_damaged(s, trial % 2 ? NPY_HEADER NPY_NUMBERS : TABLE, &seed);
    assert_accepted(s, sonde_file_read(s->path, 1000, &s->pool, &damaged, &(size_t){0}, &s->error));
    if (trial % 2) scratch_npy(s, damaged);
    const sonde_status status = sonde_matrix_read(s->path, &s->pool, &matrix, &s->error);
    if (status != SONDE_OK) assert_refused(s, status, s->path);
    for (size_t i = 0; status == SONDE_OK && i < matrix.rows * matrix.columns; i++)
      assert_true(isfinite(matrix.values[i]));
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      scratch_test(both_formats_give_their_numbers), scratch_test(labels_and_units_are_not_data),
      scratch_test(other_files_are_named_for_what_they_are), scratch_test(damaged_tables_are_read_or_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
