#include "pipeline/book.h"
#include "pipeline/import/matrix.h"
#include "pipeline/io/digest.h"
#include "pipeline/io/input.h"
#include "pipeline/io/points.h"
#include "pipeline/scratch.h"

#define WORD(text) "<c t='inlineStr'><is><t>" text "</t></is></c>"
#define NUMBER(text) "<c><v>" text "</v></c>"
#define TABLE(cells) "<w><row>" WORD("x") WORD("y") "</row><row r='4'>" cells "</row></w>"
#define STRINGS                                                                                              \
  "<sst><si><t>Well ID</t></si><si><r><t>East</t></r><r><t>ing_x000D_\n(m)</t></r><rPh><t>no</t></rPh></si>" \
  "<si><t>\"A\", &amp; B</t></si></sst>"
#define STYLES                                                                                             \
  "<s><numFmt numFmtId='164' formatCode='[Red]0.0 \"m\"'/><numFmt numFmtId='165' formatCode='[h]:mm'/>"    \
  "<cellStyleXfs><xf numFmtId='14'/></cellStyleXfs><cellXfs><xf/><xf numFmtId='164'/><xf numFmtId='165'/>" \
  "<xf numFmtId='14'/></cellXfs></s>"

static const char wells[] =
    "<x:w><x:row r='1'><c t='str'><v>Wells</v></c></x:row>"
    "<row r='3'><c r='B3' t='s'><v>0</v></c><c t='s'><v>1</v></c><c r='AA3' t='str'><v>Northing</v></c></row>"
    "<row><c r='C4' t='str'><v>m</v></c><c r='XFD4' s='1'/></row>"
    "<row r='7'><c r='B7' t='s'><v>2</v></c><c s='1'><v>1.234</v></c><c r='AA7'><f>1-3</f><v>-2</v></c></row>"
    "<row><c r='B8'><v>1.1000000000000001</v></c><c t='str'><v>5e-1</v></c><c t='e'><v>#N/A</v></c>"
    "<c r='AA8'><v>3</v></c></row></x:w>";

static sonde_status read_points(scratch *s, book parts, sonde_points *points)
{
  assert_true(book_write(s->path, parts));
  return sonde_points_read(s->path, NULL, "noise_std", false, &s->pool, points, &s->error);
}

static void every_kind_of_cell_is_read(void **state)
{
  scratch *s = *state;
  sonde_points points;
  const book parts = {{wells, "<w><row>" WORD("A note") "</row></w>", TABLE(NUMBER("1") NUMBER("2"))}, STRINGS, STYLES};
  assert_accepted(s, read_points(s, parts, &points));
  assert_int_equal(points.count, 2);
  assert_string_equal(points.names[0], "\"A\", & B");
  assert_string_equal(points.names[1], "1.1");
  assert_int_equal(points.lines[0], 7);
  assert_memory_equal(points.coordinates, ((double[]){1.234, -2, 0.5, 3}), 4 * sizeof(double));
}

static void a_sheet_is_chosen_by_name(void **state)
{
  scratch *s = *state;
  sonde_points points;
  sonde_matrix matrix;
  const book parts = {.sheets = {TABLE(NUMBER("1") NUMBER("2")), TABLE(NUMBER("3") NUMBER("4"))}};
  assert_refused(s, read_points(s, parts, &points), "'Notes' and 'Wells' could both");
  const char *path = sonde_text_format(&s->pool, "%s.xlsx", s->path);
  const char *named = sonde_text_format(&s->pool, "%s#wells", path);
  assert_true(book_write(path, parts));
  assert_accepted(s, sonde_matrix_read(named, &s->pool, &matrix, &s->error));
  assert_memory_equal(matrix.values, ((double[]){1, 2}), 2 * sizeof(double));
  sonde_digest digest = sonde_digest_start();
  assert_accepted(s, sonde_digest_file(&digest, named, &s->error));
  named = sonde_text_format(&s->pool, "%s#Note", path);
  assert_refused(s, sonde_matrix_read(named, &s->pool, &matrix, &s->error), "the nearest is 'Notes'");
  unlink(path);
}

static void cells_that_are_no_numbers_are_refused(void **state)
{
  scratch *s = *state;
  static const char *const cases[][2] = {{TABLE("<c t='e'><v>#DIV/0!</v></c>" NUMBER("1")), "line 4"},
                                         {TABLE("<c r='B4'><v>1</v></c>"), "line 4"},
                                         {TABLE(NUMBER("1") "<c s='2'><v>0.5</v></c>"), "as a date or time"},
                                         {TABLE(NUMBER("1") "<c s='3'><v>45000</v></c>"), "as a date or time"},
                                         {TABLE(NUMBER("1") "<c t='b'><v>1</v></c>"), "'TRUE'"},
                                         {TABLE(NUMBER("1") WORD("1,234")), "thousands"},
                                         {TABLE(NUMBER("1") "<c><f>A4</f><v/></c>"), "row 4, column 2: the formula"},
                                         {TABLE(NUMBER("1") "<c><f>A4</f><v>0</v></c>"), "never calculated"},
                                         {TABLE("<c t='s'><v>3</v></c>"), "damaged"},
                                         {TABLE("<c r='B4'/><c r='A4'/>"), "damaged"},
                                         {"<w><row r='2000000'/></w>", "damaged"},
                                         {"<!DOCTYPE w [<!ENTITY a 'b'>]><w/>", "damaged"},
                                         {"<w/>", "no visible sheet"}};
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++) {
    assert_refused(s, read_points(s, (book){{cases[i][0]}, STRINGS, STYLES}, &(sonde_points){0}), cases[i][1]);
    assert_refused(s, sonde_matrix_read(s->path, &s->pool, &(sonde_matrix){0}, &s->error), cases[i][1]);
  }
}

static const char *repeat(scratch *s, const char *piece, size_t count)
{
  char *text = sonde_pool_take(&s->pool, count + 8, strlen(piece), 1), *end = stpcpy(text, "<w>");
  while (count--) end = stpcpy(end, piece);
  stpcpy(end, "</w>");
  return text;
}

/* In the archive's directory, a part's size stands 22 bytes before its name. */
static sonde_status read_with_size(scratch *s, uint32_t claimed)
{
  char *bytes;
  size_t size;
  assert_accepted(s, read_points(s, (book){{wells}, STRINGS, STYLES}, &(sonde_points){0}));
  assert_accepted(s, sonde_file_read(s->path, 1 << 20, &s->pool, &bytes, &size, &s->error));
  char *name = bytes + size - 8;
  while (memcmp(name, "xl/a.xml", 8) != 0) name--;
  for (int i = 0; i < 4; i++) name[i - 22] = (char)(claimed >> 8 * i);
  return sonde_points_read(scratch_bytes(s, bytes, size), NULL, "weight", true, &s->pool, &(sonde_points){0},
                           &s->error);
}

static void small_files_cannot_take_much_memory(void **state)
{
  scratch *s = *state;
  sonde_points points;
  assert_refused(s, read_with_size(s, 200 << 20), "more than the limit of 128 MB");
  assert_refused(s, read_with_size(s, 100), "damaged");
  const char *wide = repeat(s, "<row><c r='XFD1'><v>1</v></c></row>", 2000);
  assert_refused(s, read_points(s, (book){.sheets = {wide}}, &points), "limit of 16 MB");
  assert_refused(s, read_points(s, (book){.sheets = {repeat(s, "<a>", 100)}}, &points), "damaged");
}

static void damaged_sheets_are_read_or_refused(void **state)
{
  scratch *s = *state;
  uint32_t seed = 1;
  for (int trial = 0; trial < 300; trial++) {
    char *damaged;
    assert_accepted(s, sonde_file_read(scratch_damaged(s, wells, &seed), 1000, &s->pool, &damaged, &(size_t){0}, NULL));
    const sonde_status status = read_points(s, (book){{damaged}, STRINGS, STYLES}, &(sonde_points){0});
    if (status != SONDE_OK) assert_refused(s, status, s->path);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(every_kind_of_cell_is_read), scratch_test(a_sheet_is_chosen_by_name),
                                     scratch_test(cells_that_are_no_numbers_are_refused),
                                     scratch_test(small_files_cannot_take_much_memory),
                                     scratch_test(damaged_sheets_are_read_or_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
