/* The site's map, with one layout of wells for each budget. */
#include <math.h>
#include <string.h>

#include "pipeline/cache/field_file.h"
#include "pipeline/report/canvas.h"
#include "pipeline/report/plan_words.h"
#include "pipeline/report/sections.h"
#include "pipeline/results/phrases.h"

enum { MOST_POINTS = 5000, MOST_NAMES = 60, LETTER_WIDTH = 10, LETTER_HEIGHT = 17, LONGEST_NAME = 24 };

typedef enum { CIRCLE, SQUARE, DIAMOND, TRIANGLE, CROSS, ARROW, LINE } symbol;

typedef struct {
  sonde_report *r;
  sonde_canvas canvas;
  sonde_vtk_data grid; /* without points where the study has no fields */
  sonde_areas forbidden;
  json_t *shapes, *points, *layouts, *legend;
} site_map;

static const char *symbol_path(const site_map *m, symbol shape, sonde_spot at, double size)
{
  const double s = size, d = 2 * size;
  const char *const paths[] = {
      [CIRCLE] = SONDE_TEXT(m->r, "m%.3g 0a%.3g %.3g 0 1 0 %.3g 0a%.3g %.3g 0 1 0 %.3g 0", -s, s, s, d, s, s, -d),
      [SQUARE] = SONDE_TEXT(m->r, "m%.3g %.3gh%.3gv%.3gh%.3gz", -s, -s, d, d, -d),
      [DIAMOND] = SONDE_TEXT(m->r, "m0 %.3gl%.3g %.3g %.3g %.3g %.3g %.3gz", -s, s, s, -s, s, -s, -s),
      [TRIANGLE] = SONDE_TEXT(m->r, "m0 %.3gl%.3g %.3gh%.3gz", -s, s, d, -d),
      [CROSS] = "m-6 -6l12 12m0 -12l-12 12",
      [ARROW] = "m-11 0h22m-7 -4l7 4l-7 4",
      [LINE] = "m-11 0h22"};
  return SONDE_TEXT(m->r, "M%.1f %.1f%s", at.x, at.y, paths[shape]);
}

/* Each kind of mark enters the legend once. */
static void add_mark(site_map *m, json_t *list, const char *kind, symbol shape, const char *meaning, const char *path,
                     const char *tip)
{
  if (!*path) return;
  json_array_append_new(list, json_pack("{s:s, s:s, s:s*}", "class", kind, "path", path, "tip", tip));
  if (!sonde_json_named(m->legend, kind))
    json_array_append_new(m->legend,
                          json_pack("{s:s, s:s, s:s, s:s}", "name", kind, "class", kind, "text", meaning, "path",
                                    symbol_path(m, shape, (sonde_spot){0}, strcmp(kind, "candidate") ? 8 : 3)));
}

/* Returns the dimension, or 0 for a point without a place. */
static size_t read_place(const json_t *place, double point[3])
{
  const size_t dimension = json_is_number(json_array_get(place, 0)) ? sonde_min(json_array_size(place), 3) : 0;
  for (size_t axis = 0; axis < dimension; axis++) point[axis] = sonde_json_item(place, axis);
  return dimension;
}

static bool locate(const site_map *m, const json_t *place, sonde_spot *spot)
{
  double point[3];
  const size_t dimension = read_place(place, point);
  *spot = sonde_canvas_place(&m->canvas, dimension, point);
  return dimension > 0;
}

static const json_t *places_of(const site_map *m, const char *which)
{
  return json_object_get(json_object_get(m->r->results, which), "coordinates");
}

static const json_t *outfalls_of(const site_map *m)
{
  return json_object_get(json_object_get(json_array_get(m->r->regimes, 0), "diagnostics"), "outfalls");
}

static const double *field_of(const site_map *m, const char *name)
{
  for (size_t i = 0; i < m->grid.array_count; i++)
    if (!strcmp(m->grid.arrays[i].name, name)) return m->grid.arrays[i].values;
  return NULL;
}

/* ---- The frame ---- */

/* A vertical section is shown from the side. */
static void choose_plane(site_map *m)
{
  const json_t *places = places_of(m, "candidates");
  double first[3] = {NAN}, point[3] = {0};
  bool varies[3] = {false};
  for (size_t i = 0; i < (m->grid.points ? m->grid.point_count : json_array_size(places)); i++) {
    if (m->grid.points) memcpy(point, m->grid.points + 3 * i, sizeof point);
    if (!m->grid.points && !read_place(json_array_get(places, i), point)) continue;
    if (isnan(*first)) memcpy(first, point, sizeof first);
    for (size_t axis = 0; axis < 3; axis++) varies[axis] |= point[axis] != first[axis];
  }
  const bool section = varies[2] && varies[0] != varies[1];
  m->canvas.axes[0] = section && varies[1], m->canvas.axes[1] = section ? 2 : 1;
}

/* It holds the whole of a mesh, and of a model's cells the part around the source and the points. */
static void frame(site_map *m)
{
  const json_t *const lists[] = {
      places_of(m, "candidates"), places_of(m, "receptors"), outfalls_of(m),
      json_object_get(json_object_get(json_array_get(m->r->planned, 0), "missed_map"), "places")};
  const sonde_areas *polygon = &m->r->first->inputs->polygon;
  const double *source = field_of(m, "source");
  double point[3];
  choose_plane(m);
  for (size_t l = 0; l < SONDE_LENGTH(lists); l++)
    for (size_t i = 0; i < json_array_size(lists[l]); i++) {
      const json_t *item = json_array_get(lists[l], i);
      const size_t dimension = read_place(json_is_object(item) ? json_object_get(item, "coordinates") : item, point);
      if (dimension) sonde_canvas_include(&m->canvas, dimension, point);
    }
  for (size_t i = 0; i < polygon->vertex_count; i++) sonde_canvas_include(&m->canvas, 2, polygon->vertices[i]);
  for (size_t i = 0; i < m->grid.cell_count * m->grid.vertices_per_cell; i++)
    if (m->grid.cells[i] >= 0 && (!m->grid.by_cell || (source && source[i / m->grid.vertices_per_cell] > 0)))
      sonde_canvas_include(&m->canvas, 3, m->grid.points + 3 * (size_t)m->grid.cells[i]);
  sonde_canvas_fit(&m->canvas);
}

/* ---- What all layouts share ---- */

static const char *worth_of(const site_map *m, size_t candidate)
{
  const sonde_report *r = m->r;
  const json_t *site_of = json_object_get(json_object_get(r->deployment, "sites"), "of");
  const json_t *worth = json_array_get(json_object_get(json_array_get(r->planned, 0), "worth"),
                                       site_of ? (size_t)sonde_json_item(site_of, candidate) : candidate);
  if (!json_is_number(worth)) return "";
  const sonde_quantity q = sonde_report_quantity(r, r->deployment);
  return q.scale > 0
             ? SONDE_TEXT(r, " Sampled alone, it lowers the %s by %.1f%%.", q.name, 100 * json_number_value(worth))
             : SONDE_TEXT(r, " Sampled alone, it gains %.2f nats.", json_number_value(worth));
}

/* The measurements at one place follow each other, and get one mark. */
static void add_points(site_map *m, const char *which, const char *kind, const char *meaning)
{
  const json_t *places = places_of(m, which), *points = json_object_get(m->r->results, which);
  const bool candidates = points == m->r->candidates, timed = json_is_array(json_object_get(points, "times"));
  size_t count = 0, seen = 0;
  sonde_spot at;
  for (size_t k = 0; k < json_array_size(places); k++)
    count += !json_equal(json_array_get(places, k), json_array_get(places, k - 1));
  for (size_t k = 0; k < json_array_size(places); k++) {
    const char *name = json_string_value(json_array_get(json_object_get(points, "names"), k));
    if (json_equal(json_array_get(places, k), json_array_get(places, k - 1)) || seen++ % (count / MOST_POINTS + 1) ||
        !locate(m, json_array_get(places, k), &at))
      continue;
    add_mark(m, m->points, kind, candidates ? CIRCLE : SQUARE, meaning,
             symbol_path(m, candidates ? CIRCLE : SQUARE, at,
                         (candidates ? 2.5 : 5) / (1 + (count > (candidates ? 1000 : 40)) * 0.6)),
             SONDE_TEXT(m->r, "%.*s: %s.%s", (int)(timed ? strcspn(name, "@") : strlen(name)), name, kind,
                        candidates ? worth_of(m, k) : ""));
  }
}

static void add_site(site_map *m)
{
  const sonde_report *r = m->r;
  const sonde_areas *polygon = &r->first->inputs->polygon;
  const double *depths = field_of(m, "depth"), *velocities = field_of(m, "velocity"), *source = field_of(m, "source");
  sonde_spot at;
  if (m->grid.points)
    add_mark(m, m->shapes, "edge", LINE, "edge of the water that is modelled",
             sonde_canvas_outline(&m->canvas, &m->grid, depths), NULL);
  if (polygon->ring_count || (source && !r->config->leaks && sonde_config_has_region(r->config)))
    add_mark(m, m->shapes, "source", SQUARE, "source area",
             polygon->ring_count ? sonde_canvas_areas(&m->canvas, polygon)
                                 : sonde_canvas_outline(&m->canvas, &m->grid, source),
             NULL);
  add_mark(m, m->shapes, "forbidden", SQUARE, "forbidden area", sonde_canvas_areas(&m->canvas, &m->forbidden), NULL);
  if (velocities)
    add_mark(m, m->shapes, "flow", ARROW,
             sonde_config_realizations(r->config, r->config->regimes) > 1 ? "direction of the typical flow"
                                                                          : "direction of flow",
             sonde_canvas_arrows(&m->canvas, &m->grid, velocities, depths), NULL);
  add_points(m, "candidates", "candidate", SONDE_TEXT(r, "candidate %s", r->site));
  add_points(m, "receptors", "receptor", "receptor");
  for (size_t i = 0; i < json_array_size(outfalls_of(m)); i++) {
    const json_t *outfall = json_array_get(outfalls_of(m), i);
    if (locate(m, json_object_get(outfall, "coordinates"), &at))
      add_mark(m, m->points, "outfall", TRIANGLE, "point of release", symbol_path(m, TRIANGLE, at, 9),
               SONDE_TEXT(r, "%s: point of release.", sonde_json_text_at(outfall, "name")));
  }
}

/* ---- Layouts ---- */

static void add_missed(site_map *m, json_t *marks)
{
  static const char *const kinds[][2] = {{"missed0", "no leak from here is missed"},
                                         {"missed1", "up to 10% of its leaks are missed"},
                                         {"missed2", "10% to 30% are missed"},
                                         {"missed3", "over 30% are missed"}};
  const json_t *missed = json_object_get(json_array_get(m->r->planned, 0), "missed_map"),
               *places = json_object_get(missed, "places");
  const double width = fmax(m->canvas.scale * sonde_json_item(json_object_get(missed, "size"), 0), 6),
               height = fmax(m->canvas.scale * sonde_json_item(json_object_get(missed, "size"), 1), 6);
  for (size_t shade = 0; shade < SONDE_LENGTH(kinds); shade++)
    for (size_t i = 0; i < json_array_size(places); i++) {
      const json_t *place = json_array_get(places, i);
      const double share = sonde_json_item(place, 3), count = sonde_json_item(place, 4);
      sonde_spot at;
      if ((size_t)(share > 0) + (share > 0.1) + (share > 0.3) == shade && locate(m, place, &at))
        add_mark(
            m, marks, kinds[shade][0], SQUARE, kinds[shade][1],
            SONDE_TEXT(m->r, "M%.1f %.1fh%.1fv%.1fh%.1fz", at.x - width / 2, at.y - height / 2, width, height, -width),
            SONDE_TEXT(m->r, "Of %s from here, the plan misses %.0f.",
                       sonde_report_count(m->r, count, "simulated leak"), share * count));
    }
}

typedef struct {
  sonde_spot centre, half;
} box;

static bool is_free(const site_map *m, box b, size_t count, const box *taken)
{
  for (const box *other = taken; other < taken + count; other++)
    if (fabs(b.centre.x - other->centre.x) < b.half.x + other->half.x &&
        fabs(b.centre.y - other->centre.y) < b.half.y + other->half.y)
      return false;
  return b.centre.x > b.half.x && b.centre.x + b.half.x < SONDE_MAP_WIDTH && b.centre.y > b.half.y &&
         b.centre.y + b.half.y < m->canvas.height;
}

/* Each name takes the first free place around its well, or is left to the pointer. `taken` starts with the wells'
 * marks. */
static json_t *place_names(const site_map *m, const sonde_report_network *network, box *taken)
{
  static const sonde_spot sides[] = {{1, 0}, {-1, 0}, {0, -1}, {0, 1}, {1, -1}, {1, 1}, {-1, -1}, {-1, 1}};
  json_t *names = json_array();
  for (size_t i = 0, count = network->count; i < network->count && network->count <= MOST_NAMES; i++) {
    const char *name = network->items[i].name;
    const sonde_spot half = {LETTER_WIDTH * (double)strlen(name) / 2, LETTER_HEIGHT / 2.0}, at = taken[i].centre;
    for (const sonde_spot *side = sides;
         side < sides + SONDE_LENGTH(sides) && strlen(name) <= LONGEST_NAME && taken[i].half.x > 0; side++) {
      const double gap = taken[i].half.x + 2;
      const box b = {{at.x + side->x * (gap + half.x), at.y + side->y * (gap + half.y)}, half};
      if (!is_free(m, b, count, taken)) continue;
      taken[count++] = b;
      json_array_append_new(names, json_pack("{s:s, s:f, s:f, s:s}", "name", name, "x", at.x + side->x * gap, "y",
                                             b.centre.y + 5, "anchor",
                                             side->x > 0 ? "start" : (side->x < 0 ? "end" : "middle")));
      break;
    }
  }
  return names;
}

static void add_layout(site_map *m, const json_t *plan)
{
  static const char *const kinds[] = {"drill", "keep", "drop"};
  static const symbol symbols[] = {CIRCLE, DIAMOND, CROSS};
  sonde_report *r = m->r;
  const char *const meanings[] = {
      plan ? SONDE_TEXT(r, "new %s", r->site) : "where to measure (area: share of the effort)",
      SONDE_TEXT(r, "existing %s to keep", r->site), SONDE_TEXT(r, "existing %s to drop", r->site)};
  const sonde_report_network network = sonde_report_network_of(r, plan, 0);
  const sonde_quantity q = sonde_report_quantity(r, r->deployment);
  const json_t *failures = plan == r->plan && r->config->regime_count == 1
                               ? json_object_get(json_array_get(r->planned, 0), "failures")
                               : NULL;
  box *taken = sonde_pool_take(r->pool, network.count + 1, 2, sizeof *taken);
  json_t *marks = json_array();
  if (failures) add_missed(m, marks);
  for (size_t i = 0; taken && i < network.count; i++) {
    const sonde_report_well *well = &network.items[i];
    const json_t *without = sonde_json_named(failures, well->name);
    const double size = plan ? 8 + (well->action == SONDE_KEEP) : fmax(24 * sqrt(well->share), 4);
    if (!locate(m, json_array_get(places_of(m, "candidates"), well->candidate), &taken[i].centre)) continue;
    taken[i].half = (sonde_spot){size, size};
    add_mark(m, marks, kinds[well->action], symbols[well->action], meanings[well->action],
             symbol_path(m, symbols[well->action], taken[i].centre, size),
             SONDE_TEXT(r, "%s: %s.%s", well->name, sonde_report_schedule(r, well),
                        without ? SONDE_TEXT(r, " Without it, the %s is %s.", q.name, sonde_report_value(r, q, without))
                                : worth_of(m, well->candidate)));
  }
  const char *label =
      !plan ? ""
            : SONDE_TEXT(r, "%s takes %s, and the %s is %s%s.", plan == r->plan ? "The recommended plan" : "This plan",
                         sonde_report_cost(r, sonde_json_number_at(plan, "spent")), q.name,
                         sonde_report_value(r, q, plan), sonde_report_in_regime(r, 0));
  json_array_append_new(m->layouts,
                        json_pack("{s:s, s:s, s:o, s:o*}", "state", plan == r->plan ? "recommended shown" : "", "label",
                                  label, "marks", marks, "names", taken ? place_names(m, &network, taken) : NULL));
}

/* The recommended plan takes its place among those of the curve. */
static void add_layouts(site_map *m)
{
  const json_t *curve = json_object_get(json_array_get(m->r->planned, 0), "curve");
  const double spent = sonde_json_number_at(m->r->plan, "spent");
  size_t i = 0;
  for (; i < json_array_size(curve) && sonde_json_number_at(json_array_get(curve, i), "spent") < spent; i++)
    if (i > 0) add_layout(m, json_array_get(curve, i));
  add_layout(m, m->r->plan);
  for (; i < json_array_size(curve); i++)
    if (sonde_json_number_at(json_array_get(curve, i), "spent") > spent) add_layout(m, json_array_get(curve, i));
}

static const char *caption(const site_map *m)
{
  const sonde_canvas *c = &m->canvas;
  const sonde_report *r = m->r;
  const char *unit = r->config->report.length_unit, *crs = r->first->crs;
  const char *centre =
      SONDE_TEXT(r, "The map's centre is at %c = %s and %c = %s %s.", "xyz"[c->axes[0]],
                 sonde_phrase_rounded((c->lower[0] + c->upper[0]) / 2, 5 / c->scale, r->pool), "xyz"[c->axes[1]],
                 sonde_phrase_rounded((c->lower[1] + c->upper[1]) / 2, 5 / c->scale, r->pool), unit);
  if (c->axes[1] == 2) return SONDE_TEXT(r, "A vertical section, in the model's own coordinates. %s", centre);
  return SONDE_TEXT(r, "The site from above%s. %s %s", sonde_report_in_regime(r, 0),
                    crs ? SONDE_TEXT(r, "The coordinate system is %.120s, and the arrow points to its grid north.", crs)
                        : "The coordinates are the model's own, and its y axis is taken as north.",
                    centre);
}

sonde_status sonde_report_map(sonde_report *r, sonde_error *error)
{
  site_map m = {.r = r, .canvas = {.lower = {INFINITY, INFINITY}, .upper = {-INFINITY, -INFINITY}, .pool = r->pool}};
  const char *closed = r->config->deployment.forbidden_areas;
  if (json_array_size(json_array_get(places_of(&m, "candidates"), 0)) < 2) return SONDE_OK;
  if (r->first->has_fields) SONDE_TRY(sonde_field_file_read(r->first->fields, NAN, r->pool, &m.grid, error));
  if (closed) SONDE_TRY(sonde_areas_read(closed, r->config->flow.crs, r->pool, &m.forbidden, error));
  frame(&m);
  if (m.canvas.lower[0] > m.canvas.upper[0]) return SONDE_OK;
  m.shapes = json_array(), m.points = json_array(), m.layouts = json_array(), m.legend = json_array();
  add_site(&m);
  add_layouts(&m);
  const double fifth = SONDE_MAP_WIDTH / 5 / m.canvas.scale, power = pow(10, floor(log10(fifth)));
  const double bar = power * (fifth >= 5 * power ? 5 : (fifth >= 2 * power ? 2 : 1));
  sonde_report_block(r, "map",
                     json_pack("{s:f, s:o, s:o, s:o, s:o, s:{s:f, s:f, s:s}, s:s, s:s}", "height", m.canvas.height,
                               "shapes", m.shapes, "points", m.points, "layouts", m.layouts, "legend", m.legend,
                               "scale", "y", m.canvas.height - 18, "length", bar * m.canvas.scale, "label",
                               SONDE_TEXT(r, "%g %s", bar, r->config->report.length_unit), "north",
                               m.canvas.axes[1] == 2 ? "up" : "N", "caption", caption(&m)));
  return SONDE_OK;
}
