#include "pipeline/starter/guess.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "pipeline/config/document.h"
#include "pipeline/simulate/meshed.h"

enum { MAX_POINTS = 36, POINTS_PER_RECEPTOR = 6 };

/* What a study is guessed from. With a speed of 1, the other scales follow from the mesh's size. */
typedef struct {
  const sonde_mesh_summary *mesh;
  const char *path;
  int axis;      /* the longest */
  bool backward; /* the water runs toward its lower end */
  double length, width;
  size_t point_count;
  bool flowing;
} guess;

/* ---- Groups, by the words in their names ---- */

typedef enum { INLET, OUTLET, SOURCE, OTHER } role;

static bool has_word_starting(const char *name, const char *start)
{
  for (const char *word = name; *word; word++) {
    size_t i = 0;
    while (start[i] && tolower((unsigned char)word[i]) == start[i]) i++;
    if (!start[i] && (word == name || !isalpha((unsigned char)word[-1]))) return true;
  }
  return false;
}

static role role_of(const sonde_mesh_summary *mesh, const sonde_group_summary *group)
{
  static const char *const words[][4] = {[INLET] = {"inlet", "inflow", "upstream", "entr"},
                                         [OUTLET] = {"outlet", "outflow", "downstream", "exit"},
                                         [SOURCE] = {"source", "spill", "leak", "release"}};
  for (role kind = INLET; kind < OTHER; kind++)
    for (size_t i = 0; i < SONDE_LENGTH(words[kind]); i++)
      if (group->dimension == mesh->dimension - (kind != SOURCE) && has_word_starting(group->name, words[kind][i]))
        return kind;
  return OTHER;
}

static const sonde_group_summary *first_group(const sonde_mesh_summary *mesh, role kind)
{
  for (size_t i = 0; i < mesh->group_count; i++)
    if (role_of(mesh, &mesh->groups[i]) == kind) return &mesh->groups[i];
  return NULL;
}

static void put_text(FILE *stream, const char *text)
{
  sonde_node_write(stream, &(sonde_node){.kind = SONDE_NODE_SCALAR, .text = text});
}

/* A speed of 1 straight into the domain or, where the inlet faces all ways, along the longest side. */
static void put_velocity(FILE *stream, const guess *g, const double inward[3])
{
  const double length = hypot(hypot(inward[0], inward[1]), inward[2]);
  for (int d = 0; d < g->mesh->dimension; d++) {
    const int axis = g->mesh->axes[d];
    const double component = length > 0.1 ? round(1000 * inward[axis] / length) / 1000 : axis == g->axis;
    fprintf(stream, "%s%g", d ? ", " : ": [", component == 0 ? 0 : component);
  }
  fputc(']', stream);
}

/* The groups of a role, separated by commas. Each is followed by `value` or, where that is NULL, by its velocity. */
static void put_groups(FILE *stream, const guess *g, role kind, const char *value)
{
  const char *separator = "";
  for (const sonde_group_summary *group = g->mesh->groups; group < g->mesh->groups + g->mesh->group_count; group++) {
    if (role_of(g->mesh, group) != kind) continue;
    fputs(separator, stream);
    separator = ", ";
    put_text(stream, group->name);
    if (value)
      fputs(value, stream);
    else
      put_velocity(stream, g, group->inward);
  }
}

/* The condition for the quarter of the longest side that lies upstream, or downstream. */
static void put_quarter(FILE *stream, const guess *g, bool upstream)
{
  const bool lower = upstream != g->backward;
  fprintf(stream, "where: %c %c %.12g", 'x' + g->axis, lower ? '<' : '>',
          g->mesh->lower[g->axis] + (lower ? 1 : 3) * g->length / 4);
}

/* ---- The study on a user's mesh ---- */

static void put_mesh(FILE *stream, const guess *g)
{
  fputs("# The groups and lengths below are the mesh's. The rest are guesses, for a speed of 1 and concentrations\n"
        "# near 1: replace them with your site's. `sonde check --help` explains every key.\nmesh:\n  file: ",
        stream);
  put_text(stream, g->path);
  for (const int *axis = g->mesh->axes; axis < g->mesh->axes + g->mesh->dimension; axis++)
    fprintf(stream, "\n  # %c from %.9g to %.9g", 'x' + *axis, g->mesh->lower[*axis], g->mesh->upper[*axis]);
  for (const sonde_group_summary *group = g->mesh->groups; group < g->mesh->groups + g->mesh->group_count; group++) {
    if (group->dimension < g->mesh->dimension - 1) continue;
    fputs(group->dimension == g->mesh->dimension ? "\n  # region " : "\n  # boundary ", stream);
    put_text(stream, group->name);
  }
  fputc('\n', stream);
}

static void put_flow(FILE *stream, const guess *g)
{
  if (!g->flowing) {
    fprintf(stream,
            "# The groups' names show no inlet and outlet, so the water is still. For a flow, fill this in:\n"
            "# flow:\n#   viscosity: %.2g\n#   inflow: {INLET",
            g->width / 20);
    put_velocity(stream, g, (double[3]){0});
    fputs("}\n#   outflow: [OUTLET]\n", stream);
    return;
  }
  fprintf(stream,
          "flow:\n  viscosity: %.2g  # a Reynolds number of 20; in a river, an eddy viscosity\n"
          "  # A speed of 1, straight into the domain. Each component may be a formula in x, y and z.\n  inflow: {",
          g->width / 20);
  put_groups(stream, g, INLET, NULL);
  fputs("}\n  outflow: [", stream);
  put_groups(stream, g, OUTLET, "");
  fputs("]\n  slip: []  # walls without friction; all other boundaries are no-slip\n", stream);
}

static void put_transport(FILE *stream, const guess *g)
{
  fprintf(stream,
          "transport:\n  final_time: %.2g  # long enough to cross the domain\n  time_step: %.2g\n"
          "  decay: 0  # ln 2 over the half-life\n",
          2 * g->length, g->length / 20);
  fprintf(stream, "regimes:  # a study is made for each\n  - {name: typical, diffusivity: %.2g}\n",
          g->flowing ? g->width / 30 : g->length / 10);
}

static void put_source(FILE *stream, const guess *g)
{
  const sonde_group_summary *region = first_group(g->mesh, SOURCE);
  fputs("source:  # where the contaminant may be released, and how uncertain its rate is\n  ", stream);
  if (region) {
    fputs("region: ", stream);
    put_text(stream, region->name);
  } else {
    put_quarter(stream, g, true);
    fputs("  # or region: GROUP", stream);
  }
  fprintf(stream,
          "\n  log_mean: ln(%.2g)  # the median rate, in concentration per unit time\n"
          "  log_std: 0.5  # 95%% of rates lie within a factor of 2.7 of that\n"
          "  correlation_length: %.2g\n  terms: 10\n",
          3 / g->length, fmax(g->width / 3, g->length / 8));
}

static void put_question(FILE *stream, const guess *g)
{
  static const char *const columns[] = {"y and z", "x and z", "x, y and, in 3D, z"};
  const size_t receptors = sonde_pieces(g->point_count, POINTS_PER_RECEPTOR);
  fprintf(stream,
          "candidates:  # where a sensor could stand\n"
          "  count: %zu  # well-spread vertices; or file: a CSV file of name, %s\n"
          "  noise_std: 0.1  # of one measurement\n"
          "receptors:  # where the prediction matters\n  count: %zu  # or a file, as above\n  # ",
          g->point_count - receptors, columns[g->mesh->axes[2]], receptors);
  put_quarter(stream, g, false);
  fputs("\nsamples:\n  outer: 500  # raise both for a final design\n  inner: 2000\n"
        "design:\n  objectives: [U1, U3, KL]  # on average, with unlucky data, and the classical baseline\n"
        "  bootstrap: 5\n  random_designs: 100\n  budgets: [5, 10]  # numbers of measurements\n",
        stream);
}

static sonde_status measure_mesh(sonde_domain *domain, sonde_pool *pool, guess *g, sonde_error *error)
{
  SONDE_TRY(sonde_petsc_start(&domain->petsc, (sonde_texts){0}, false, pool, error));
  SONDE_TRY_PHYSICS(domain, sonde_mesh_load(PETSC_COMM_WORLD, &(sonde_mesh_options){.file = g->path}, &domain->mesh),
                    error);
  domain->summary = sonde_mesh_summarize(domain->mesh);
  g->mesh = &domain->summary;
  g->flowing = first_group(g->mesh, INLET) && first_group(g->mesh, OUTLET);
  g->width = INFINITY;
  for (int d = 0; d < g->mesh->dimension; d++) {
    const int axis = g->mesh->axes[d];
    const double extent = g->mesh->upper[axis] - g->mesh->lower[axis];
    if (extent > 1.01 * g->length) g->length = extent, g->axis = axis;
    g->width = fmin(g->width, extent);
  }
  g->backward =
      g->flowing && first_group(g->mesh, INLET)->inward[g->axis] < first_group(g->mesh, OUTLET)->inward[g->axis];
  double points[3 * MAX_POINTS];
  for (g->point_count = MAX_POINTS; g->point_count >= 2; g->point_count /= 2) {
    const sonde_maximin_options options = {.key = "candidates", .count = g->point_count};
    if (sonde_petsc_status(&domain->petsc, sonde_mesh_maximin(domain->mesh, &options, points), error) == SONDE_OK)
      return SONDE_OK;
  }
  return sonde_fail(error, SONDE_BAD_INPUT, "%s has too few interior vertices for a study; mesh it finer", g->path);
}

static void put_study(FILE *stream, const void *g)
{
  put_mesh(stream, g);
  put_flow(stream, g);
  put_transport(stream, g);
  put_source(stream, g);
  put_question(stream, g);
}

sonde_status sonde_guess_study(const char *path, size_t skipped, sonde_pool *pool, const char **yaml,
                               sonde_error *error)
{
  sonde_domain domain = {.medium = &sonde_meshed};
  guess g = {.path = path};
  const sonde_status status = measure_mesh(&domain, pool, &g, error);
  g.path += skipped;
  if (status == SONDE_OK) *yaml = sonde_text_capture(pool, put_study, &g);
  sonde_domain_close(&domain);
  return status;
}
