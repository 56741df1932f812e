/* Points and areas from GeoJSON and from tables. */
#include "pipeline/io/areas.h"
#include "pipeline/io/points.h"
#include "pipeline/scratch.h"

/* With apostrophes for quotation marks. */
static const char *scratch_json(scratch *s, const char *text)
{
  char *copy = (char *)sonde_text_format(&s->pool, "%s", text);
  for (char *c = copy; *c; c++)
    if (*c == '\'') *c = '"';
  return scratch_text(s, copy);
}

static const char wells[] =
    "\xEF\xBB\xBF {'type': 'FeatureCollection', 'features': [\n"
    "{'properties': {'Well ID': ' “A” ', 'X': 9, 'Layer': '2', 'noise_std': 0.5, 'log': [1], 'note': null},\n"
    " 'geometry': {'type': 'Point', 'coordinates': [0.5, -2, 0]}},\n"
    "{'properties': {'noise_std': '0,25', 'Well ID': 7},\n"
    " 'geometry': {'type': 'MultiPoint', 'coordinates': [[412345.678, 5735000]]}}]}";

static const char ponds[] = "{'features': [{'geometry': {'type': 'MultiPolygon', 'coordinates': [\n"
                            "  [[[0, 0], [0, 4], [4, 4], [4, 0], [0, 0]], [[1, 1], [3, 1], [3, 3], [1, 3], [1, 1]]],\n"
                            "  [[[2, 2], [6, 2], [6, 6], [6, 6], [2, 2]]]]}},\n"
                            "{'geometry': {'type': 'LineString', 'coordinates': [[8, 0], [9, 0], [9, 1], [8, 0]]}}]}";

static void features_are_rows(void **state)
{
  scratch *s = *state;
  sonde_points points;
  assert_accepted(s, sonde_points_read(scratch_json(s, wells), NULL, "noise_std", false, &s->pool, &points, &s->error));
  assert_int_equal(points.dimension, 2);
  assert_memory_equal(points.coordinates, ((double[]){0.5, -2, 412345.678, 5735000}), 4 * sizeof(double));
  assert_memory_equal(points.values, ((double[]){0.5, 0.25}), 2 * sizeof(double));
  assert_string_equal(points.names[0], "“A”");
  assert_string_equal(points.names[1], "7");
  assert_true(points.layers[0] == 2 && isnan(points.layers[1]));
}

static void areas_are_joined_and_keep_their_holes(void **state)
{
  scratch *s = *state;
  static const double places[][3] = {{0.5, 2, 1}, {1.5, 2, 0}, {2.8, 2.2, 1}, {3.5, 2.5, 1},
                                     {5, 3, 1},   {5, 5.5, 0}, {8.8, 0.2, 1}, {8.2, 0.8, 0}};
  sonde_areas areas;
  assert_accepted(s, sonde_areas_read(scratch_json(s, ponds), NULL, &s->pool, &areas, &s->error));
  for (size_t i = 0; i < SONDE_LENGTH(places); i++)
    assert_int_equal(sonde_areas_cover(&areas, places[i][0], places[i][1]), places[i][2] != 0);
  const char *table = scratch_text(s, "Yards\nName;Easting;Northing\na;0;0\n;4;0\na;0;4\nb;5;5\nb;6,5;5\nb;6,5;7\n");
  assert_accepted(s, sonde_areas_read(table, NULL, &s->pool, &areas, &s->error));
  assert_true(sonde_areas_cover(&areas, 1, 1) && sonde_areas_cover(&areas, 6.4, 6) && !sonde_areas_cover(&areas, 3, 3));
}

static void bad_maps_are_refused_by_feature(void **state)
{
  scratch *s = *state;
  static const char *const as_points[][2] = {
      {"{'features': []}", "has no features"},
      {"{'features': [{'geometry': null}]}", "feature 1: it has no geometry"},
      {"{'type': 'Point', 'coordinates': ['a', 1]}", "pairs of numbers"},
      {"{'features':\n[{'geo", "line 2"},
      {"{'properties': {'noise_std': -1}, 'geometry': {'type': 'Point', 'coordinates': [1, 1]}}",
       "feature 1: noise_std"},
      {ponds, "feature 1: it is a MultiPolygon"}};
  static const char *const as_areas[][2] = {{wells, "feature 1: a Point encloses no area"},
                                            {"{'type': 'Polygon', 'coordinates': []}", "has no area"},
                                            {"name,x,y\na,0,0\nb,1,0\nc,1,1\n", "line 2: the polygon has no area"}};
  for (size_t i = 0; i < SONDE_LENGTH(as_points); i++)
    assert_refused(s,
                   sonde_points_read(scratch_json(s, as_points[i][0]), NULL, "noise_std", false, &s->pool,
                                     &(sonde_points){0}, &s->error),
                   as_points[i][1]);
  for (size_t i = 0; i < SONDE_LENGTH(as_areas); i++)
    assert_refused(s, sonde_areas_read(scratch_json(s, as_areas[i][0]), NULL, &s->pool, &(sonde_areas){0}, &s->error),
                   as_areas[i][1]);
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(features_are_rows),
                                     scratch_test(areas_are_joined_and_keep_their_holes),
                                     scratch_test(bad_maps_are_refused_by_feature)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
