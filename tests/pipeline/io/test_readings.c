/* Sheets of readings, as laboratories send them. */
#include "pipeline/io/readings.h"
#include "pipeline/scratch.h"

static const char *names[] = {"North", "Süd", "Ford@300", "Ford@900"};
static double times[] = {900, 900, 300, 900}, limits[] = {0.02, NAN, NAN, NAN};
static const sonde_points candidates = {.count = 4, .names = names, .times = times, .attributes[SONDE_LIMIT] = limits};

static const char sent[] = "Laboratory report 17\n\nSample;Time;Result (mg/L);Qualifier;Analyst\n"
                           "north;;0,31;;A\nNORTH;;n.d.;;A\n;;;;\nSÜD;;< 0,05;;B\nSüd;;;;lost\nFord;300;0,1;U;B\n"
                           "Ford@900;;-0,01;;B\n";

static sonde_status read_text(scratch *s, const char *text, sonde_reading_sheet *sheet)
{
  return sonde_readings_read(&(sonde_reading_options){.path = scratch_text(s, text)}, &candidates, &s->pool, sheet,
                             &s->error);
}

static void a_laboratorys_sheet_is_read(void **state)
{
  const sonde_measurement expected[] = {
      {0, 0.31, false}, {0, 0.02, true}, {1, 0.05, true}, {2, 0.1, true}, {3, -0.01, false}};
  scratch *s = *state;
  sonde_reading_sheet sheet;
  assert_accepted(s, read_text(s, sent, &sheet));
  assert_int_equal(sheet.count, SONDE_LENGTH(expected));
  for (size_t i = 0; i < sheet.count; i++) {
    assert_int_equal(sheet.measurements[i].candidate, expected[i].candidate);
    assert_int_equal(sheet.measurements[i].below, expected[i].below);
    assert_close(sheet.measurements[i].value, expected[i].value, 0);
  }
  assert_string_equal(sheet.unit, "mg/L");
  assert_true(sheet.lines[2] == 7 && sheet.blank.count == 1 && sheet.blank.first == 8);
}

static void what_cannot_be_used_is_refused(void **state)
{
  const char *cases[][2] = {
      {"name,value\nNorht,1\n", "line 2: no candidate is called 'Norht'; the nearest name is 'North'"},
      {"name,value\nSüd,ND\n", "which has no detection_limit"},
      {"name,value\nNorth,>5\n", "above an instrument's range"},
      {"name,value\nNorth,3 mg/L\n", "without its unit"},
      {"name,value\n,3\n", "has no name"},
      {"name,value\nNorth,\n", "no value in any row"},
      {"name,time,value\nNorth,60,1\n", "has the time 900"},
      {"name,value,unit\nNorth,1,mg/L\nSüd,900,ug/L\n", "line 3: the unit is 'ug/L' here"},
      {"name,value,analyte\nNorth,1,lead\nNorth,9,zinc\n", "the analyte is 'zinc' here"}};
  scratch *s = *state;
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++)
    assert_refused(s, read_text(s, cases[i][0], &(sonde_reading_sheet){0}), cases[i][1]);
}

static void damage_gives_readings_or_a_refusal(void **state)
{
  scratch *s = *state;
  uint32_t seed = 1;
  for (int trial = 0; trial < 2000; trial++) {
    sonde_reading_sheet sheet;
    const sonde_status status = sonde_readings_read(&(sonde_reading_options){.path = scratch_damaged(s, sent, &seed)},
                                                    &candidates, &s->pool, &sheet, &s->error);
    if (status != SONDE_OK) assert_refused(s, status, s->path);
    for (size_t i = 0; status == SONDE_OK && i < sheet.count; i++)
      assert_true(isfinite(sheet.measurements[i].value) && sheet.measurements[i].candidate < candidates.count);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(a_laboratorys_sheet_is_read),
                                     scratch_test(what_cannot_be_used_is_refused),
                                     scratch_test(damage_gives_readings_or_a_refusal)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
