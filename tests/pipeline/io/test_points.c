#include "pipeline/io/cell.h"
#include "pipeline/io/design_file.h"
#include "pipeline/io/digest.h"
#include "pipeline/io/input.h"
#include "pipeline/io/points.h"
#include "pipeline/scratch.h"

static sonde_status read_points(scratch *s, const char *path, sonde_points *points)
{
  return sonde_points_read(path, NULL, "noise_std", false, &s->pool, points, &s->error);
}

static void saved_forms_give_the_same_points(void **state)
{
  scratch *s = *state;
  static const char *const forms[] = {
      "name,x,y\nA,0.5,-2\nB,1.25,3\n",
      "Name;X;Y\r\nA;0,5;-2\r\nB;1,25;3",
      "y\tNAME\tx\n-2\tA\t0,5\n3\tB\t1.25\n",
      "Wells, \"north\" field\n\n,,,\nnote,name,x (m),y [m],\nold,A,0.5,-2,\n,,,,\n\"a\nb\",B,1.25,3,\n\n",
      "sep=;\n# name ; x ; y\n \"A\" ; 5e-1 ; \u22122\xC2\xA0\nB;+1.25;3.\n",
      "Well ID,Easting (m),Northing (m),Elevation\nA,0.5,-2,9\nB,1.25,3,9\n",
      "UTM_N;station_name;UTM_E\n[m];;[m]\n-2;A;0,5\n3;B;1,25\n",
      "Site,X_coord,\"Northing\n(m)\",lat,lon\nunits,m,m,deg,deg\nA,0.5,-2,50,8\nB,1.25,3,50,8\n",
      "id,name,easting,x,y,conc\n,-,m,m,m,mg/L\n7,A,9,0.5,-2,1\n8,B,9,1.25,3,1\n",
      "name,x,y\nA,\"0,5\",-2\nB,\"1,25\",3\n"};
  for (size_t i = 0; i < SONDE_LENGTH(forms); i++) {
    sonde_points points;
    assert_accepted(s, read_points(s, scratch_text(s, forms[i]), &points));
    assert_int_equal(points.count, 2);
    assert_int_equal(points.dimension, 2);
    assert_string_equal(points.names[0], "A");
    assert_string_equal(points.names[1], "B");
    assert_memory_equal(points.coordinates, ((double[]){0.5, -2, 1.25, 3}), 4 * sizeof(double));
  }
}

static void optional_columns_are_read(void **state)
{
  scratch *s = *state;
  sonde_points points;
  assert_accepted(s, read_points(s, scratch_text(s, "x,y,z,Noise std\n\n1,2,3,0.25\n"), &points));
  assert_string_equal(points.names[0], "1");
  assert_int_equal(points.lines[0], 3);
  assert_close(points.coordinates[2], 3, 0);
  assert_close(points.values[0], 0.25, 0);
}

static void other_words_beside_x_and_y_are_notes(void **state)
{
  scratch *s = *state;
  sonde_points points;
  assert_accepted(s, read_points(s, scratch_text(s, "Well ID,x,y,z_m\nA,1,2,3\n"), &points));
  assert_string_equal(points.names[0], "1");
  assert_int_equal(points.dimension, 2);
  assert_int_equal(points.absent_axis, 0);
}

static void units_are_found_whichever_columns_are_sought(void **state)
{
  scratch *s = *state;
  sonde_table table;
  scratch_text(s, "Outfall,Easting,Northing,rate\n-,m,m,lb/day\nA,1,2,3\n");
  assert_accepted(s, sonde_table_read(s->path, (const char *[]){"rate", NULL}, "rate", &s->pool, &table, &s->error));
  assert_int_equal(table.row_count, 1);
  assert_string_equal(sonde_table_text(&table, 0, 3), "3");
}

static void a_section_lacks_an_axis(void **state)
{
  scratch *s = *state;
  static const char *const forms[] = {"name,x,z\nA,1,2\n", "z,y,Well\n2,1,A\n", "ID,Easting,Elevation (m)\nA,1,2\n"};
  for (size_t i = 0; i < SONDE_LENGTH(forms); i++) {
    sonde_points points;
    assert_accepted(s, read_points(s, scratch_text(s, forms[i]), &points));
    assert_string_equal(points.names[0], "A");
    assert_int_equal(points.dimension, 3);
    assert_int_equal(points.absent_axis, "yxy"[i]);
    assert_memory_equal(points.coordinates, ((double[]){i != 1, i == 1, 2}), 3 * sizeof(double));
  }
}

static void bad_points_are_refused_by_line(void **state)
{
  scratch *s = *state;
  static const char *const cases[][2] = {
      {"", "no header"},
      {"1,2\n3,4\n", "no header"},
      {"x,y\n", "no rows"},
      {"name,x,y\nA,1,2\nTotal,1,2\n", "line 3: this looks like a row of totals"},
      {"name,x,y\n\xC3\xA9\xFF,1,2\n", "save it as UTF-8"},
      {"Well,Lon,Lat,z\nA,8,50,1\n", "line 1: longitude and latitude are angles; project"},
      {"Site,Well ID,East,North\na,b,1,2\n", "both 'Site' and 'Well ID'"},
      {"name,x,y\nA,-,-\nB,1,2\n", "line 2: '-'"},
      {"x,y,Well ID\n-,-,m\n1,2,B\n", "line 2: '-'"},
      {"x,y\nn/a,n/a\n1,2\n", "line 2: 'n/a'"},
      {"x,y\n1,2\nm,m\n", "line 3: 'm'"},
      {"x,y,X\n1,2,3\n", "two columns"},
      {"x,y\n\n1,NaN\n", "line 3: 'NaN'"},
      {"x,y\n1\n", "line 2: column 'y' is empty"},
      {"x,y\n0,5,0,25\n", "line 2: the row has 4 cells"},
      {"x\ty\n1,234\t2\n", "thousands"},
      {"x;y\n1.234;2,5\n", "thousands"},
      {"x,y\n1,2\n\"3,4\n5,6\n", "after line 2 is never closed"},
      {"name,x,y\nA,1,2\nB,1,3\nA,3,4\n", "line 4: the name 'A' is used twice"},
      {"name,x,y\n,1,2\n", "line 2: give the point a name"},
      {"x,y,noise_std\n1,2,0\n", "must be above 0"}};
  sonde_points points;
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++)
    assert_refused(s, read_points(s, scratch_text(s, cases[i][0]), &points), cases[i][1]);

  FILE *stream = fopen(scratch_text(s, "x,y\n"), "a");
  for (int row = 0; row <= 100000; row++) fputs("1,2\n", stream);
  fclose(stream);
  assert_refused(s, read_points(s, s->path, &points), "limit of 100000 rows");
}

static void names_stay_text_and_read_back(void **state)
{
  scratch *s = *state;
  static const char *const names[] = {"=1+1", "<b>&\"=1+1", "'=x", "-3", "@a,b;c", "'t Veer"};
  FILE *stream = fopen(scratch_text(s, "name,x,y\n"), "a");
  for (size_t i = 0; i < SONDE_LENGTH(names); i++) {
    sonde_cell_put_text(stream, names[i]);
    fputs(",0,0\n", stream);
  }
  fclose(stream);
  char *text;
  sonde_points points;
  assert_accepted(s, sonde_text_read(s->path, 1000, &s->pool, &text, &s->error));
  assert_non_null(strstr(text, "\n'=1+1,"));
  assert_accepted(s, read_points(s, s->path, &points));
  for (size_t i = 0; i < SONDE_LENGTH(names); i++) assert_string_equal(points.names[i], names[i]);
}

static void designs_are_read_by_name(void **state)
{
  scratch *s = *state;
  const sonde_points candidates = {.count = 3, .names = (const char *[]){"c", "a", "b"}};
  double *design;
  scratch_text(s, "Name;Weight\nb;0,75\nc;0,25\n");
  assert_accepted(s, sonde_design_read(s->path, "U2", &candidates, false, &s->pool, &design, &s->error));
  assert_memory_equal(design, ((double[]){0.25, 0, 0.75}), 3 * sizeof(double));
  scratch_text(s, "name,count\na,8\n");
  assert_accepted(s, sonde_design_read(s->path, "U2", &candidates, false, &s->pool, &design, &s->error));
  assert_memory_equal(design, ((double[]){0, 8, 0}), 3 * sizeof(double));

  static const char *const studies[] = {"name,x,U1,U2\na,5,1,0.25\nb,5,0,0.75\n", "Well ID,u2\n-,-\na,0.25\nb,0.75\n",
                                        "name,std/mean/mean,U2,weight\na,1,1,0.25\nb,0,0,0.75\n"};
  for (size_t i = 0; i < SONDE_LENGTH(studies); i++) {
    assert_accepted(
        s, sonde_design_read(scratch_text(s, studies[i]), "U2", &candidates, false, &s->pool, &design, &s->error));
    assert_memory_equal(design, ((double[]){0, 0.25, 0.75}), 3 * sizeof(double));
  }
  scratch_text(s, studies[0]);
  assert_accepted(s, sonde_design_read(s->path, "std/mean/mean", &candidates, false, &s->pool, &design, &s->error));
  assert_memory_equal(design, ((double[]){0, 1, 0}), 3 * sizeof(double));

  static const char *const cases[][2] = {{"name,weight\na,0.5\n", "sum to 0.5"},
                                         {"name,weight\nd,1\n", "line 2: no candidate is called 'd'"},
                                         {"name,weight\na,0.5\na,0.5\n", "line 3: 'a' is on line 2"},
                                         {"name,weight\na,-1\nb,2\n", "not a weight"},
                                         {"name,count\na,1.5\n", "not a count"},
                                         {"name,count\na,0\n", "every count is 0"},
                                         {"name,count,weight\na,1,1\n", "keep one"},
                                         {"name,x,y,U1,KL\na,0,0,1,1\n", "designs.csv"}};
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++) {
    scratch_text(s, cases[i][0]);
    assert_refused(s, sonde_design_read(s->path, "U2", &candidates, false, &s->pool, &design, &s->error), cases[i][1]);
  }
}

static void accents_match_however_they_are_saved(void **state)
{
  scratch *s = *state;
  /* The last two look alike, as they may in a cache that another program wrote: each is found by its own spelling. */
  const sonde_points candidates = {.count = 4,
                                   .names = (const char *[]){"M\u00fchle", "Co\u0302te", "e\u0301", "\u00e9"}};
  double *design;
  scratch_text(s, "name,count\nC\u00f4te,1\nMu\u0308hle,2\n\u00e9,3\ne\u0301,4\n");
  assert_accepted(s, sonde_design_read(s->path, "U2", &candidates, false, &s->pool, &design, &s->error));
  assert_memory_equal(design, ((double[]){2, 1, 4, 3}), 4 * sizeof(double));
  scratch_text(s, "name,count\nMuhle,2\n");
  assert_refused(s, sonde_design_read(s->path, "U2", &candidates, false, &s->pool, &design, &s->error),
                 "no candidate is called");
}

static void damaged_files_are_read_or_refused(void **state)
{
  scratch *s = *state;
  uint32_t seed = 1;
  for (int trial = 0; trial < 2000; trial++) {
    sonde_points points;
    const char *path = scratch_damaged(s, "Title\nname,x,y,noise_std\n\"A\",0.5,-2,1\nB,1.25,3e2,2\nC,1,1,1\n", &seed);
    const sonde_status status = read_points(s, path, &points);
    if (status != SONDE_OK) assert_refused(s, status, path);
    for (size_t i = 0; status == SONDE_OK && i < 2 * points.count; i++) assert_true(isfinite(points.coordinates[i]));
  }
}

static uint64_t fingerprint(scratch *s, const char *text, sonde_points *points)
{
  sonde_digest digest = sonde_digest_start();
  assert_accepted(s, read_points(s, scratch_text(s, text), points));
  sonde_digest_points(&digest, points);
  return digest.state;
}

static void sites_count_only_where_one_recurs(void **state)
{
  scratch *s = *state;
  sonde_points points;
  const uint64_t plain = fingerprint(s, "name,x,y\nA,0,0\nB,0,1\nC,1,1\n", &points);
  assert_true(fingerprint(s, "name,x,y,site\nA,0,0,u\nB,0,1,\nC,1,1,\n", &points) == plain);
  assert_true(fingerprint(s, "Site,East,North\nA,0,0\nB,0,1\nC,1,1\n", &points) == plain);
  assert_true(fingerprint(s, "name,x,y,Site\nA,0,0,u\nB,0,1,\nC,1,1,u\n", &points) != plain);
  assert_string_equal(points.sites[1], "B");
  assert_string_equal(points.sites[2], "u");
  assert_accepted(s, sonde_points_read(s->path, NULL, "weight", true, &s->pool, &points, &s->error));
  assert_null(points.sites);
  fingerprint(s, "Site,East,North,time\nA,0,0,1\nA,0,0,2\n", &points);
  assert_string_equal(points.names[1], "A@2");
  assert_null(points.sites);
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(saved_forms_give_the_same_points),
                                     scratch_test(optional_columns_are_read),
                                     scratch_test(bad_points_are_refused_by_line),
                                     scratch_test(names_stay_text_and_read_back),
                                     scratch_test(designs_are_read_by_name),
                                     scratch_test(accents_match_however_they_are_saved),
                                     scratch_test(other_words_beside_x_and_y_are_notes),
                                     scratch_test(units_are_found_whichever_columns_are_sought),
                                     scratch_test(a_section_lacks_an_axis),
                                     scratch_test(sites_count_only_where_one_recurs),
                                     scratch_test(damaged_files_are_read_or_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
