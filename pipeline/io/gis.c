#include "pipeline/io/gis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "pipeline/io/geojson.h"
#include "pipeline/io/input.h"
#include "pipeline/io/output.h"
#include "pipeline/io/process.h"
#include "pipeline/io/text.h"

enum { MAX_FILE_BYTES = 256 << 20, MAX_TEXT_BYTES = 64 << 20 };

#define OFFLINE "--config", "PROJ_NETWORK", "OFF"

typedef struct {
  const char *file, *layer, *driver, *crs;
  sonde_pool *pool;
  sonde_error *error;
} source;

static bool ends_with(const char *path, const char *ending)
{
  return strlen(path) > strlen(ending) && !strcasecmp(path + strlen(path) - strlen(ending), ending);
}

static sonde_status run(const source *s, const char *const *arguments, char **output)
{
  sonde_process process = {.limit = MAX_TEXT_BYTES};
  SONDE_TRY(sonde_process_run(arguments, s->pool, &process, s->error));
  *output = process.output;
  if (!process.started)
    return sonde_fail(s->error, SONDE_BAD_INPUT,
                      "%s needs GDAL's %s; install the package gdal-bin, or export the layer as CSV in the flow's "
                      "coordinates",
                      s->file, arguments[0]);
  if (process.status == 0 && !strstr(process.complaints, "ERROR")) return SONDE_OK;
  const char *complaint =
      strstr(process.complaints, "ERROR") ? strstr(process.complaints, "ERROR") : process.complaints;
  return sonde_fail(s->error, SONDE_BAD_INPUT, "%s: GDAL cannot read or project it (%.*s); check the file%s", s->file,
                    (int)sonde_min(strcspn(complaint, "\n"), 300), complaint, s->crs ? ", and flow.crs" : "");
}

/* GDAL goes by a file's contents, and some of its formats point to other files and hosts. So a file must be what its
   name says. */
static sonde_status check_contents(source *s)
{
  char *bytes;
  size_t size;
  SONDE_SCRATCH(pool);
  SONDE_TRY(sonde_file_read(s->file, MAX_FILE_BYTES, &pool, &bytes, &size, s->error));
  const bool sound = ends_with(s->file, ".shp") ? size >= 100 && !memcmp(bytes, "\0\0\x27\x0a", 4)
                     : ends_with(s->file, ".gpkg")
                         ? size >= 100 && !strcmp(bytes, "SQLite format 3") && !memcmp(bytes + 68, "GP", 2)
                         : strstr(bytes, "<kml") && !strstr(bytes, "<OGR") && !strstr(bytes, "WFS_Capabilities");
  if (sound) return SONDE_OK;
  return sonde_fail(s->error, SONDE_BAD_INPUT, "%s is damaged, or not what its name says; export the layer again",
                    s->file);
}

/* Settles the layer, and sets *system to the start of its coordinate system in ogrinfo's listing. */
static sonde_status choose_layer(source *s, const char **system)
{
  static const char heading[] = "\nLayer name: ", of_system[] = "Layer SRS WKT:\n";
  const char *names = "", *chosen = NULL;
  size_t count = 0;
  char *listing;
  SONDE_TRY(run(s, (const char *[]){"ogrinfo", "-ro", "-so", "-al", "-nomd", OFFLINE, s->file, NULL}, &listing));
  for (const char *at = listing; (at = strstr(at, heading)); at++) {
    const char *start = at + strlen(heading),
               *name = sonde_text_format(s->pool, "%.*s", (int)strcspn(start, "\n"), start);
    if (!s->layer && strstr(start, "\nGeometry: None") == start + strlen(name))
      continue; /* such as a table of styles */
    if (++count <= 10) names = sonde_text_format(s->pool, "%s%s'%.80s'", names, count > 1 ? ", " : "", name);
    if (chosen || (s->layer && strcasecmp(name, s->layer) != 0)) continue;
    chosen = name, *system = strstr(start, of_system) ? strstr(start, of_system) + strlen(of_system) : "(unknown)";
  }
  if (!count) return sonde_fail(s->error, SONDE_BAD_INPUT, "%s has no layer with places; export it again", s->file);
  if (!chosen || (!s->layer && count > 1))
    return sonde_fail(s->error, SONDE_BAD_INPUT, "%s has the layers %s. Which one is meant? Name it, as in %s#LAYER",
                      s->file, names, sonde_path_name(s->file));
  s->layer = chosen;
  return *chosen == '-' || *chosen == '@'
             ? sonde_fail(s->error, SONDE_BAD_INPUT, "%s: rename the layer '%.80s', so that it starts with a letter",
                          s->file, chosen)
             : SONDE_OK;
}

static sonde_status check_systems(const source *s, const char *system)
{
  const char *name = strchr(system, '"');
  const bool unknown = *system == '(' || !name || !strncasecmp(name, "\"Undefined", 10);
  if (unknown && s->crs)
    return sonde_fail(
        s->error, SONDE_BAD_INPUT,
        "%s names no coordinate system. Which one is it in? Keep a shapefile's .prj beside it or, if it is "
        "the flow's, assign that in your GIS, or with ogr2ogr -a_srs %.80s",
        s->file, s->crs);
  if (!unknown && !s->crs && !strncmp(system, "GEO", 3))
    return sonde_fail(s->error, SONDE_BAD_INPUT,
                      "%s is in longitude and latitude. Which coordinate system is the flow in? Give it as flow.crs, "
                      "such as EPSG:32633",
                      s->file);
  return SONDE_OK;
}

/* GDAL would also take the name of a file, or an address. */
static bool is_system(const char *crs)
{
  const size_t word = strspn(crs, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_");
  return !strncmp(crs, "+proj=", 6) || (word && (crs[word] == '[' || (crs[word] == ':' && !strpbrk(crs, "/\\"))));
}

static sonde_status convert(const source *s, char **text)
{
  const char *arguments[24] = {"ogr2ogr", "-f",    "GeoJSON", "/vsistdout/",
                               s->file,   OFFLINE, "-nlt",    "CONVERT_TO_LINEAR"};
  size_t count = 10;
  if (s->crs && !is_system(s->crs))
    return sonde_fail(s->error, SONDE_BAD_INPUT,
                      "%s cannot be projected to flow.crs, '%.80s'; write that like EPSG:32633", s->file, s->crs);
  if (s->crs) arguments[count++] = "-t_srs", arguments[count++] = s->crs;
  if (s->driver) arguments[4] = sonde_text_format(s->pool, "%s:%s", s->driver, s->file);
  arguments[count] = s->layer;
  return run(s, arguments, text);
}

/* GeoJSON that names no system should be in degrees, but is often in a model's own coordinates. A site in degrees is
   small, away from the origin, and has many decimals. */
static bool looks_like_degrees(const char *text)
{
  double lower[2] = {INFINITY, INFINITY}, upper[2] = {-INFINITY, -INFINITY};
  bool fine = false;
  for (const char *c = strstr(text, "\"coordinates\""); c && (c = strchr(c, '[')); c++) {
    char *end;
    double point[2] = {strtod(c + 1, &end)};
    if (end == c + 1 || end[strspn(end, " \t\n")] != ',') continue;
    point[1] = strtod(strchr(end, ',') + 1, NULL);
    for (int d = 0; d < 2; d++) {
      lower[d] = fmin(lower[d], point[d]), upper[d] = fmax(upper[d], point[d]);
      fine |= fabs(1e3 * point[d] - round(1e3 * point[d])) > 1e-3;
    }
  }
  return fine && fmax(-lower[0], upper[0]) <= 180 && fmax(-lower[1], upper[1]) <= 90 &&
         fmax(upper[0] - lower[0], upper[1] - lower[1]) < 1 && fmax(fabs(lower[0]), fabs(lower[1])) > 2;
}

static bool needs_projection(const source *s)
{
  char *text;
  SONDE_SCRATCH(pool);
  if (!s->crs || sonde_text_read(s->file, MAX_TEXT_BYTES, &pool, &text, NULL) != SONDE_OK || !sonde_geojson_is(text) ||
      strstr(text, "\"href\"") || strstr(text, "\"url\""))
    return false;
  const char *own = sonde_geojson_crs(text, &pool);
  return own ? is_system(own) && sonde_crs_check("", own, s->crs, NULL) != SONDE_OK : looks_like_degrees(text);
}

sonde_status sonde_gis_read(const char *path, const char *crs, sonde_pool *pool, char **text, sonde_error *error)
{
  source s = {.crs = crs, pool, error};
  const char *system = "";
  *text = NULL;
  s.file = sonde_path_without_sheet(path, pool, &s.layer);
  const bool geojson = ends_with(s.file, ".geojson") || ends_with(s.file, ".json");
  if (geojson ? !needs_projection(&s)
              : !ends_with(s.file, ".shp") && !ends_with(s.file, ".gpkg") && !ends_with(s.file, ".kml"))
    return SONDE_OK;
  if (*s.file != '/' || !strncmp(s.file, "/vsi", 4))
    s.file = sonde_text_format(pool, *s.file == '/' ? "/.%s" : "./%s", s.file);
  s.driver = geojson ? "GeoJSON" : NULL;
  if (!geojson) SONDE_TRY(check_contents(&s));
  if (!geojson) SONDE_TRY(choose_layer(&s, &system));
  if (!geojson) SONDE_TRY(check_systems(&s, system));
  return convert(&s, text);
}

/* The date is fixed, so that equal plans give equal files. */
sonde_status sonde_gis_write_package(const char *geojson, const char *path, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  const char *local = *path == '/' ? "/." : "./",
             *partial = sonde_text_format(&pool, "%s%s" SONDE_PARTIAL ".gpkg", local, path);
  const char *const arguments[] = {"ogr2ogr",
                                   "-f",
                                   "GPKG",
                                   partial,
                                   sonde_text_format(&pool, "GeoJSON:%s%s", local, geojson),
                                   "-nln",
                                   "plan",
                                   "--config",
                                   "OGR_CURRENT_DATE",
                                   "2000-01-01T00:00:00.000Z",
                                   OFFLINE,
                                   NULL};
  sonde_process process = {.limit = MAX_TEXT_BYTES};
  char *bytes;
  size_t size;
  unlink(partial);
  if (geojson && access(geojson, R_OK) == 0) SONDE_TRY(sonde_process_run(arguments, &pool, &process, error));
  const bool made = process.started && process.status == 0 &&
                    sonde_file_read(partial, MAX_FILE_BYTES, &pool, &bytes, &size, NULL) == SONDE_OK;
  unlink(partial);
  if (made) return sonde_file_write(path, bytes, size, error);
  if (process.started)
    fprintf(stderr, "warning: ogr2ogr could not write %s: %.*s\n", path, (int)strcspn(process.complaints, "\n"),
            process.complaints);
  sonde_output_remove(path);
  return SONDE_OK;
}
