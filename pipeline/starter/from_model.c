#include "pipeline/starter/from_model.h"

#include <dirent.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "pipeline/config/document.h"
#include "pipeline/simulate/calibrated.h"

enum { MAX_POINTS = 48, POINTS_PER_RECEPTOR = 8, STEP_COUNT = 100 };

static const double porosity = 0.25;

typedef struct {
  sonde_domain domain;
  sonde_domain_model model;
  sonde_network_options options;
  size_t skipped;
  sonde_network_summary flow;
  size_t count;
  sonde_waypoint *path;
  const sonde_waypoint *release, *middle, *end; /* on that path */
  double size, depth, final_time;               /* the first two are typical of it */
  size_t point_count;
  sonde_pool *pool;
} model_facts;

/* ---- The model's files ---- */

static size_t shared_start(const char *a, const char *b)
{
  size_t length = 0;
  while (a[length] && a[length] == b[length]) length++;
  return length;
}

/* The file beside the budget that has one of these endings and, of several, the most similar name. */
static sonde_status find_beside(const char *budget, const char *const *endings, const char *key, sonde_pool *pool,
                                const char **found, sonde_error *error)
{
  const char *folder = sonde_path_folder(budget, pool), *best = NULL;
  size_t most = 0, ties = 0;
  DIR *listing = opendir(folder);
  for (const struct dirent *entry; listing && (entry = readdir(listing));) {
    const char *dot = strrchr(entry->d_name, '.'), *const *ending = endings;
    const size_t length = shared_start(entry->d_name, sonde_path_name(budget));
    while (dot && *ending && strcasecmp(dot, *ending) != 0) ending++;
    if (!dot || !*ending || (best && length < most)) continue;
    ties = best && length == most ? ties + 1 : 0;
    most = length;
    best = sonde_text_format(pool, "%s%s", folder, entry->d_name);
  }
  if (listing) closedir(listing);
  *found = best;
  if (best && !ties) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "%s is a budget of MODFLOW 6, and %s %s file lies beside it for flow.%s; put the run's own there, "
                    "under the budget's name",
                    budget, best ? "more than one" : "no", *endings, key);
}

/* A flow that is refused as a steady one may still be followed in time. */
static sonde_status load(model_facts *s, sonde_error *error)
{
  static const char *const grids[] = {".grb", NULL}, *const heads[] = {".hds", ".hed", ".head", ".bhd", NULL};
  sonde_network_options *options = &s->options;
  sonde_flow_format format = SONDE_SELAFIN;
  SONDE_TRY(sonde_petsc_start(&s->domain.petsc, (sonde_texts){0}, false, s->pool, error));
  SONDE_TRY_PHYSICS(&s->domain, sonde_flow_format_of(options->file, &format), error);
  if (format == SONDE_MODFLOW) {
    SONDE_TRY(find_beside(options->file, grids, "grid", s->pool, &options->grid, error));
    SONDE_TRY(find_beside(options->file, heads, "heads", s->pool, &options->heads, error));
    options->porosity = sonde_text_format(s->pool, "%g", porosity);
  }
  if (sonde_petsc_status(&s->domain.petsc, sonde_network_load(PETSC_COMM_WORLD, options, &s->model.network), error)) {
    options->time = "all";
    const PetscErrorCode code = sonde_network_load(PETSC_COMM_WORLD, options, &s->model.network);
    SONDE_TRY(sonde_petsc_status(&s->domain.petsc, code, &(sonde_error){0}));
  }
  s->flow = sonde_network_summarize(s->model.network);
  return SONDE_OK;
}

/* ---- Scales ---- */

/* To two digits, as befits a guess. */
static double rough(double number)
{
  char text[32];
  snprintf(text, sizeof text, "%.1e", number);
  return strtod(text, NULL);
}

static const sonde_waypoint *waypoint_at(const model_facts *s, double share)
{
  const sonde_waypoint *point = s->path;
  while (point + 1 < s->path + s->count && point->distance < share * s->path[s->count - 1].distance) point++;
  return point;
}

static double source_radius(const model_facts *s)
{
  return rough(fmax(2.5 * s->release->size, s->end->distance / 40));
}

/* Near the path, from the release on. */
static const char *downstream(const model_facts *s, const sonde_waypoint *centre, double share)
{
  const double radius = fmax(share * (s->end->distance - s->release->distance), 4 * s->size);
  return sonde_text_format(s->pool, "(x - %.9g)^2 + (y - %.9g)^2 < %g^2", centre->point[0], centre->point[1],
                           rough(radius));
}

static bool has_room(model_facts *s)
{
  double points[3 * MAX_POINTS];
  const size_t receptors = sonde_pieces(s->point_count, POINTS_PER_RECEPTOR), candidates = s->point_count - receptors;
  const sonde_maximin_options options[] = {{"candidates", candidates, .where = downstream(s, s->middle, 0.4)},
                                           {"receptors", receptors, downstream(s, s->end, 0.1), candidates, points}};
  PetscErrorCode code = sonde_network_maximin(s->model.network, &options[0], points);
  if (!code) code = sonde_network_maximin(s->model.network, &options[1], points + 3 * candidates);
  return sonde_petsc_status(&s->domain.petsc, code, &(sonde_error){0}) == SONDE_OK;
}

static sonde_status measure(model_facts *s, sonde_error *error)
{
  SONDE_TRY_PHYSICS(&s->domain, sonde_network_trace(s->model.network, &s->count, &s->path), error);
  if (s->count < 2 || !(s->path[s->count - 1].time > 0))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "no water moves in %s at its last time, so there is nothing to guess from; "
                      "write the study by hand, with a flow.time that has a flow",
                      s->options.file);
  s->release = waypoint_at(s, 0.12);
  s->middle = waypoint_at(s, 0.5);
  s->end = waypoint_at(s, 0.9);
  for (const sonde_waypoint *point = s->path; point < s->path + s->count; point++) {
    s->size += point->size / (double)s->count;
    s->depth += point->depth / (double)s->count;
  }
  s->final_time = rough(1.5 * fmax(s->end->time - s->release->time, s->path[s->count - 1].time / 4));
  if (!s->flow.steady) s->final_time = fmin(s->final_time, s->flow.last_time - s->flow.first_time);
  for (s->point_count = MAX_POINTS; s->point_count >= 2; s->point_count /= 2)
    if (has_room(s)) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has too few cells of flowing water for a study", s->options.file);
}

/* ---- The study ---- */

static void put_path(FILE *stream, const char *key, const char *path, size_t skipped)
{
  if (!path) return;
  fprintf(stream, "  %s: ", key);
  sonde_node_write(stream, &(sonde_node){.kind = SONDE_NODE_SCALAR, .text = path + skipped});
  fputc('\n', stream);
}

static void put_flow(FILE *stream, const model_facts *s)
{
  fputs("# The flow is the model's. The rest are guesses along the water's main path, in the model's units: replace "
        "them\n"
        "# with your site's. `sonde check` prints what was read, and `sonde check --help` explains every key.\nflow:\n",
        stream);
  put_path(stream, "file", s->options.file, s->skipped);
  put_path(stream, "grid", s->options.grid, s->skipped);
  put_path(stream, "heads", s->options.heads, s->skipped);
  if (s->flow.aquifer) fprintf(stream, "  porosity: %g  # a guess; or a formula in x, y, z and layer\n", porosity);
  fprintf(stream, "  time: %s  # last, all, or a time from %.10g to %.10g\n", s->options.time, s->flow.first_time,
          s->flow.last_time);
  if (!s->flow.crs) fputs("  # crs: EPSG:25832  # labels the GeoJSON files\n", stream);
}

/* In a river, mixing across is about 0.6 h u*, with u* a twentieth of the speed. In an aquifer, dispersivity is about a
   thirtieth of the way. Both are raised to what the cells resolve. */
static void put_transport(FILE *stream, const model_facts *s)
{
  const double length = s->path[s->count - 1].distance, speed = length / s->path[s->count - 1].time;
  const double along = fmax(length / 30, s->size);
  fprintf(stream,
          "transport:\n  final_time: %.8g  # when sensors read; the water takes %g along its main path\n"
          "  time_step: %g\n  decay: 0  # ln 2 over the half-life\n%sregimes:  # a study is made for each\n",
          s->final_time, rough(s->path[s->count - 1].time), s->final_time / STEP_COUNT,
          s->flow.aquifer ? "  retardation: 1\n" : "");
  if (s->flow.aquifer)
    fprintf(stream, "  - {name: typical, diffusivity: %.1g, dispersivity: [%g, %g, %g]}  # along, across, vertical\n",
            1e-4 * along * speed, rough(along), rough(along / 5), rough(along / 100));
  else
    fprintf(stream, "  - {name: typical, diffusivity: %g}\n", rough(speed * fmax(0.03 * s->depth, s->size / 10)));
}

static void put_question(FILE *stream, const model_facts *s)
{
  const double radius = source_radius(s);
  const size_t receptors = sonde_pieces(s->point_count, POINTS_PER_RECEPTOR);
  fprintf(
      stream,
      "source:  # where the contaminant may be released; or polygon: a GeoJSON file, or points: a table of outfalls\n"
      "  where: (x - %.9g)^2 + (y - %.9g)^2 < %g^2",
      s->release->point[0], s->release->point[1], radius);
  if (s->flow.layer_count > 1) fprintf(stream, " and layer == %d", s->release->layer);
  fprintf(stream,
          "\n  rate: %g  # the median, in mass per time; this gives concentrations of the order of 1\n"
          "  log_std: 0.5  # 95%% of rates lie within a factor of 2.7 of that\n  correlation_length: %g\n  terms: 6\n"
          "candidates:  # where a sensor could stand; or file: CSV or GeoJSON with name, x, y%s\n"
          "  count: %zu\n  where: %s\n  noise_std: 0.05  # of one measurement\n"
          "receptors:  # where the prediction matters; or a file, as above\n  count: %zu\n  where: %s\n",
          rough(s->release->discharge * radius / s->release->size), radius, s->flow.layer_count > 1 ? " and layer" : "",
          s->point_count - receptors, downstream(s, s->middle, 0.4), receptors, downstream(s, s->end, 0.1));
  fputs("samples:\n  outer: 1000  # raise both for a final design\n  inner: 2000\n"
        "design:\n  objectives: [U1, KL]  # for the receptors, and the classical baseline\n"
        "deployment:\n  budget: 5  # measurements\n  max_per_site: 1\n",
        stream);
  if (!s->flow.aquifer) fputs("report:\n  length_unit: m\n  time_unit: s\n", stream);
}

static void put_study(FILE *stream, const void *s)
{
  put_flow(stream, s);
  put_transport(stream, s);
  put_question(stream, s);
}

sonde_status sonde_study_from_model(const char *path, size_t skipped, sonde_pool *pool, const char **yaml,
                                    sonde_error *error)
{
  model_facts s = {.options = {path, .time = "last"}, .skipped = skipped, .pool = pool};
  s.domain = (sonde_domain){&sonde_calibrated, .model_count = 1, .models = &s.model};
  sonde_status status = load(&s, error);
  if (status == SONDE_OK) status = measure(&s, error);
  if (status == SONDE_OK) *yaml = sonde_text_capture(pool, put_study, &s);
  (void)PetscFree(s.path);
  sonde_domain_close(&s.domain);
  return status;
}
