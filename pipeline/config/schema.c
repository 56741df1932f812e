#include "pipeline/config/schema.h"

#include "oed/estimators/table.h"

#include <math.h>
#include <string.h>

#include "pipeline/io/table.h"
#include "pipeline/io/text.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): offsetof takes a member's name, not an expression
#define KEY(section, name, type) #section, #name, offsetof(sonde_config, section.name), SONDE_KEY_##type
#define REGIME_KEY(name, type) "regimes", #name, offsetof(sonde_regime, name), SONDE_KEY_##type
#define CACHE_KEY(name, member, type) "cache", #name, offsetof(sonde_regime, member), SONDE_KEY_##type
#define POSITIVE .above_min = true, .max = INFINITY
#define OPTIONAL .fallback = "null"
#define SIGNED .min = -1e99, .max = 1e99
#define MESHED .only = SONDE_ON_MESH
#define CALIBRATED .only = SONDE_ON_MODEL

#define DRAWN .drawn = true

const sonde_key sonde_keys[] = {
    {"uncertain", "NAME", offsetof(sonde_config, uncertain), SONDE_KEY_DISTRIBUTIONS, OPTIONAL,
     .help =
         "uniform(a, b), normal(mean, std) or lognormal(median, log_std). The name may stand in any expression, and "
         "for any physical number under flow, transport and regimes. Each realisation draws it anew."},
    {KEY(mesh, file, PATH), MESHED,
     .help = "The domain: a Gmsh .geo or .msh file with physical groups. Left out with flow.file."},
    {KEY(mesh, size_factor, NUMBER), MESHED, .fallback = "1", POSITIVE,
     .help = "Multiplies the cell sizes of a .geo file."},
    {KEY(mesh, refine, COUNT), MESHED, .fallback = "0", .max = 10, .help = "How many times every edge is then halved."},

    {KEY(flow, viscosity, NUMBER), DRAWN, MESHED, OPTIONAL, POSITIVE,
     .help = "Kinematic viscosity, or the eddy viscosity of a turbulent flow. Leave the section out for still water."},
    {KEY(flow, inflow, NAMED_EXPRESSIONS), DRAWN, MESHED, OPTIONAL,
     .help = "For each inlet's group, the velocity's components as expressions in x, y and z."},
    {KEY(flow, outflow, TEXTS), MESHED, .fallback = "[]", .help = "The groups where water leaves."},
    {KEY(flow, slip, TEXTS), MESHED, .fallback = "[]",
     .help = "Walls without friction. Every other boundary is no-slip."},
    {KEY(flow, velocity, TEXTS), DRAWN, MESHED, OPTIONAL,
     .help = "In place of the keys above: the velocity everywhere, as expressions in x, y and z."},
    {KEY(flow, file, PATH), CALIBRATED, OPTIONAL,
     .help =
         "In place of a mesh and the keys above: a model's results, as SELAFIN, UGRID netCDF or a MODFLOW 6 budget."},
    {KEY(flow, realizations, PATTERNS), CALIBRATED, OPTIONAL,
     .help =
         "In place of file: equally likely flows on one grid, as a list or a pattern such as runs/*/model.cbc. Each "
         "one's heads and grid are found beside it."},
    {KEY(flow, aquifer, SECTION), CALIBRATED, OPTIONAL,
     .help = "In place of file, for a site with no model: one confined layer, with the keys of flow.aquifer."},
    {KEY(flow, grid, PATH), CALIBRATED, OPTIONAL, .help = "MODFLOW's binary grid, the .grb file."},
    {KEY(flow, heads, PATH), CALIBRATED, OPTIONAL, .help = "MODFLOW's heads, the .hds file, for the water table."},
    {KEY(flow, porosity, TEXT), DRAWN, CALIBRATED, OPTIONAL,
     .help = "An aquifer's effective porosity: a number, or an expression in x, y, z and layer."},
    {KEY(flow, evapotranspiration, TEXT), CALIBRATED, OPTIONAL, .choices = "leaves_solute, takes_solute",
     .help =
         "It leaves the solute behind unless this is takes_solute, which is the default of MODFLOW's own transport."},
    {KEY(flow, boundaries, PATH), CALIBRATED, OPTIONAL,
     .help = "TELEMAC's .cli file. Without it, open edges are found from the discharge."},
    {KEY(flow, time, TEXT), CALIBRATED, .fallback = "last",
     .help =
         "The flow that is held steady: last, or a time in the file. With all, it follows the record from its start."},
    {KEY(flow, crs, TEXT), OPTIONAL,
     .help = "The coordinate system, such as EPSG:28992, to which GIS layers are projected."},

    {KEY(flow.aquifer, extent, NUMBERS), SIGNED,
     .help = "[x0, y0, x1, y1]. The cells of its rim keep the plane of the gradient."},
    {KEY(flow.aquifer, cell_size, NUMBER), POSITIVE, .help = "Shortened, where needed, to divide the extent."},
    {KEY(flow.aquifer, thickness, NUMBER), DRAWN, POSITIVE, .help = "The saturated thickness."},
    {KEY(flow.aquifer, conductivity, NUMBER), DRAWN, POSITIVE,
     .help = "The geometric mean of the hydraulic conductivity K."},
    {KEY(flow.aquifer, gradient, NUMBER), DRAWN, POSITIVE, .help = "The fall of the head per length."},
    {KEY(flow.aquifer, direction, NUMBER), DRAWN, .fallback = "0", SIGNED,
     .help = "Where the water goes, in degrees anticlockwise from x."},
    {KEY(flow.aquifer, log_std, NUMBER), DRAWN, .fallback = "0", .max = 5,
     .help = "The standard deviation of ln K; 0 for a uniform aquifer."},
    {KEY(flow.aquifer, correlation_length, NUMBER), DRAWN, OPTIONAL, POSITIVE,
     .help = "The distance over which ln K varies. A log_std needs it."},
    {KEY(flow.aquifer, kernel, TEXT), .fallback = "exponential",
     .choices = "exponential, matern32, matern52, squared_exponential",
     .help = "The covariance of ln K, from rough to smooth."},

    {KEY(transport, start, TEXT), OPTIONAL,
     .help = "The date of time 0, such as 2018-11-12. Any time may then be a date."},
    {KEY(transport, time_unit, TEXT), OPTIONAL, .choices = "seconds, hours, days, years",
     .help = "The model's unit of time, which dates need. A year has 365.25 days."},
    {KEY(transport, final_time, NUMBER), POSITIVE,
     .help = "When sensors read and predictions are made, unless their files give earlier times."},
    {KEY(transport, time_step, NUMBER), OPTIONAL, POSITIVE,
     .help = "Shortened, where needed, to divide the final time. A mesh needs it, unless there is a tolerance. On a "
             "model's cells it is by default a 200th of the final time, and a steady flow needs none."},
    {KEY(transport, tolerance, NUMBER), OPTIONAL, .min = 1e-6, .max = 0.5,
     .help = "The numerical error allowed, as a share of the largest prior mean of a reading or prediction, such as "
             "0.01. The step is shortened and the mesh refined until it holds."},
    {KEY(transport, robin, NAMED_NUMBERS), DRAWN, MESHED, .fallback = "{}", .max = INFINITY,
     .help =
         "For each group, a in D dc/dn + a c = 0. Elsewhere, water that enters is clean, and nothing diffuses out."},
    {KEY(transport, decay, NUMBER), DRAWN, .fallback = "0", .max = INFINITY,
     .help = "The rate of first-order decay: ln 2 over the half-life."},
    {KEY(transport, retardation, NUMBER), DRAWN, CALIBRATED, .fallback = "1", .min = 1, .max = INFINITY,
     .help = "With flow.file: how many times slower than the water the contaminant moves. What is sorbed decays too."},
    {KEY(transport, stabilization, TEXT), MESHED, .fallback = "auto", .choices = "auto, supg, none",
     .help = "Against oscillations. Auto uses SUPG if the mesh Peclet number is above 1."},

    {KEY(transport, method, TEXT), CALIBRATED, OPTIONAL, .choices = "auto, march",
     .help = "Under a steady flow, auto takes no time steps where a Krylov space converges. March always takes them."},

    {REGIME_KEY(name, TEXT), .help = "Names the regime and its output folder."},
    {REGIME_KEY(diffusivity, NUMBER), DRAWN, POSITIVE, .help = "The contaminant's diffusivity D."},
    {REGIME_KEY(dispersivity, NUMBERS), DRAWN, CALIBRATED, OPTIONAL, .max = INFINITY,
     .help = "With flow.file: [along, across, vertical], as lengths. Times the speed, they add to the diffusivity."},
    {REGIME_KEY(flow, FLOW), CALIBRATED, OPTIONAL,
     .help = "The regime's own flow.file, or a map of the keys that differ from the section flow."},

    {KEY(source, region, TEXT), MESHED, OPTIONAL, .help = "The group of cells where the contaminant is released."},
    {KEY(source, where, TEXT), DRAWN, OPTIONAL,
     .help = "In place of a region, or within it: a condition on x, y, z and layer, such as x < 50."},
    {KEY(source, polygon, PATH), OPTIONAL,
     .help = "Likewise: polygons in a GIS layer, or a table of corners with x, y and optionally name."},
    {KEY(source, log_mean, TEXT), DRAWN, .fallback = "0",
     .help = "The natural logarithm of the source's median: a number, or an expression in x, y and z."},
    {KEY(source, rate, NUMBER), OPTIONAL, POSITIVE,
     .help = "In place of log_mean: the median source's mass per time, spread evenly; in 2D, per unit depth."},
    {KEY(source, points, PATH), OPTIONAL,
     .help = "A table of outfalls, alone or beside a region: x, y, rate and optionally z or layer, name and log_std."},
    {KEY(source, leak, TEXT), OPTIONAL, .choices = "true, false",
     .help = "True makes the source one leak from time 0: anywhere in the region with equal chance, or at one of the "
             "points, "
             "which may have a column probability. Its median is rate, and log_std is optional."},
    {KEY(source, schedule, TEXT), DRAWN, OPTIONAL,
     .help = "An expression in t that multiplies the source, such as t < 600."},
    {KEY(source, kernel, TEXT), .fallback = "squared_exponential",
     .help = "The covariance of the source's logarithm. From smooth to rough: squared_exponential, matern52, matern32, "
             "exponential."},
    {KEY(source, correlation_length, NUMBERS), OPTIONAL, POSITIVE,
     .help = "The distance over which the source varies, or a list with one for each axis. A region needs it."},
    {KEY(source, log_std, NUMBER), OPTIONAL, .above_min = true, .max = 10,
     .help = "The standard deviation of the source's logarithm. Needed unless outfalls that have their own are the "
             "only source."},
    {KEY(source, terms, COUNT), OPTIONAL, .min = 1, .max = 500,
     .help = "Terms kept of the source's Karhunen-Loeve expansion; 10 unless this or variance is given."},
    {KEY(source, variance, NUMBER), OPTIONAL, .above_min = true, .max = 1,
     .help = "In place of terms: the share of the variance to keep, such as 0.9."},

    {KEY(candidates, file, PATH), OPTIONAL,
     .help = "Where a sensor could stand, as CSV, .xlsx or a GIS layer: x, y and optionally name, time, site, "
             "existing, noise_std, and z, layer or a screen's top and bottom."},
    {KEY(candidates, count, COUNT), OPTIONAL, .min = 1, .max = SONDE_TABLE_MAX_ROWS,
     .help = "In place of a file: how many well-spread vertices or cells to take."},
    {KEY(candidates, where, TEXT), OPTIONAL,
     .help = "With count: a condition on x, y, z and layer, such as x >= 0.25."},
    {KEY(candidates, polygon, PATH), OPTIONAL,
     .help = "In place of a file: polygons, as in source.polygon, to fill with a grid of points."},
    {KEY(candidates, spacing, NUMBER), OPTIONAL, POSITIVE, .help = "With polygon: the distance between those points."},
    {KEY(candidates, interval, NUMBERS), OPTIONAL, POSITIVE,
     .help =
         "The time between a well's samples, from the last reading to the final time. With a list, a plan gives each "
         "well one of them, or none. Against a leak, the alarm is the first sample at or above detection_limit."},
    {KEY(candidates, noise_std, NUMBER), OPTIONAL, POSITIVE,
     .help = "The standard deviation of one measurement's error. Needed unless the file has this column."},
    {KEY(candidates, noise_relative, ATTRIBUTE), OPTIONAL, .max = 1,
     .help =
         "A further error, as a share of the true value: 0.1 or 10%. It and the next two may be columns of the file."},
    {KEY(candidates, detection_limit, ATTRIBUTE), OPTIONAL, SIGNED,
     .help = "A reading below it is reported only as that."},
    {KEY(candidates, bias_std, ATTRIBUTE), OPTIONAL, .max = 1e99,
     .help = "The standard deviation of an error that all readings at one site share."},

    {KEY(receptors, file, PATH), OPTIONAL,
     .help = "Where the prediction matters, as CSV, .xlsx or a GIS layer: x, y and optionally name, time, weight, and "
             "z, layer or a screen's top and bottom."},
    {KEY(receptors, count, COUNT), OPTIONAL, .min = 1, .max = SONDE_TABLE_MAX_ROWS,
     .help = "In place of a file: how many well-spread vertices or cells to take, away from the candidates."},
    {KEY(receptors, where, TEXT), OPTIONAL, .help = "With count: a condition on x, y, z and layer, such as x >= 5/7."},
    {KEY(receptors, line, PATH), OPTIONAL,
     .help = "In place of a file: lines, as a GIS layer or a table of corners, to set points along."},
    {KEY(receptors, spacing, NUMBER), OPTIONAL, POSITIVE,
     .help = "With line: the largest distance between those points."},
    {KEY(receptors, threshold, ATTRIBUTE), OPTIONAL, SIGNED,
     .help = "The level that matters there. It may be a column of the file."},

    {KEY(readings, file, PATH), OPTIONAL,
     .help = "What has been measured: a table of name and value, with <0.05 or ND below a limit. Designs start from "
             "there."},

    {KEY(readings, substance, TEXT), OPTIONAL,
     .help = "The rows to use, or the column, in a sheet with several substances."},
    {KEY(readings, unit, TEXT), OPTIONAL,
     .help = "The unit of the model's concentrations, such as mg/L. Readings are converted to it."},
    {KEY(readings, date_order, TEXT), OPTIONAL, .choices = "day_first, month_first",
     .help = "How to read a date such as 3/4/2019, where the other dates do not tell."},
    {KEY(readings, ignore, TEXTS), OPTIONAL, .help = "The headings of columns that do not matter, whatever they hold."},

    {CACHE_KEY(name, name, TEXT), .fallback = "samples", .help = "Names the regime and its output folder."},
    {CACHE_KEY(file, cache, PATH),
     .help = "Samples in place of all the sections above, as `sonde import` writes them."},

    {KEY(samples, outer, COUNT), .fallback = "4000", .min = 1, .max = 1e7, .help = "Simulated data sets, M."},
    {KEY(samples, inner, COUNT), .fallback = "4000", .min = 2, .max = 1e7,
     .help = "Prior samples behind each posterior, N."},
    {KEY(samples, realizations, COUNT), OPTIONAL, .min = 1, .max = 1e5,
     .help = "Of an uncertain flow, among which the samples are shared; by default 400, or one for each file."},
    {KEY(samples, leaks, COUNT), OPTIONAL, .min = 1, .max = 1e6,
     .help = "In each realisation; by default enough for 4,000 in all."},
    {KEY(samples, rule, TEXT), .fallback = "monte_carlo", .choices = "monte_carlo, halton",
     .help = "How samples are drawn."},
    {KEY(samples, seed, COUNT), .fallback = "1", .max = 1e15, .help = "The same seed gives the same samples."},

    {KEY(design, objectives, TEXTS), .fallback = "[U1, KL]",
     .help = "A design is made for each: U1 to U6, KL, exceed, detect, or deviation/receptor-risk/data-risk."},
    {KEY(design, estimator, TEXT), .fallback = "auto", .choices = SONDE_ESTIMATOR_NAMES,
     .help = "For designs and plans. Auto keeps the paper's, prior, where that is sound."},
    {KEY(design, scale, TEXT), OPTIONAL, .choices = "none, spread",
     .help = "With spread, each receptor is divided by its present standard deviation, so that different units can be "
             "mixed."},
    {KEY(design, effort, NUMBER), OPTIONAL, .min = 0.01, .max = 1000,
     .help = "Multiplies the work of the estimators that draw their own samples; 4 halves their errors."},
    {KEY(design, smoothing, NUMBER), .fallback = "0", .max = INFINITY,
     .help = "The delta of the smoothed AVaR, or 0 to report the exact one."},
    {KEY(design, bootstrap, COUNT), .fallback = "0", .max = 1e4, .help = "Resamples on which each design is remade."},
    {KEY(design, random_designs, COUNT), .fallback = "0", .max = 1e6, .help = "Random designs to compare with."},
    {KEY(design, budgets, COUNTS), .fallback = "[]", .min = 1, .max = 1e9,
     .help = "Numbers of measurements to which designs are rounded."},
    {KEY(design, fresh_resamples, COUNT), .fallback = "30", .max = 1e4,
     .help = "Resamples behind the standard errors on fresh samples, or 0 to leave that check out."},
    {KEY(design, tolerance, NUMBER), .fallback = "3e-4", .max = 0.1,
     .help =
         "The relative error allowed in low-rank forms of the samples, for resamples and random designs; 0 for none."},

    {KEY(deployment, budget, NUMBER), OPTIONAL, POSITIVE,
     .help = "Asks for a plan of whole measurements: how many new ones, or the money for them where they have costs."},
    {KEY(deployment, target, TEXT), OPTIONAL,
     .help = "In place of budget, or within it: asks for the cheapest plan whose objective is this or less. 110% is a "
             "share of its value under the present programme: every existing well, at the shortest interval."},
    {KEY(deployment, objective, TEXT), .fallback = "U1",
     .help =
         "What the plan minimises. For leaks it is missed, which is then the default, delay or impact, each with an "
         "optional risk as in delay/avar:0.9."},
    {KEY(deployment, max_per_site, COUNT), OPTIONAL, .min = 1, .max = 1e9,
     .help = "The most measurements at one candidate, installed ones included. 1 gives plain sensor selection."},
    {KEY(deployment, max_sites, COUNT), OPTIONAL, .min = 1, .max = 1e9,
     .help = "The most candidates in use, installed ones included."},
    {KEY(deployment, cost, NAMED_NUMBERS), .fallback = "{}", POSITIVE,
     .help = "For each candidate's name, the cost of one measurement there. The others cost 1."},
    {KEY(deployment, drill_cost, NUMBER), OPTIONAL, .max = 1e99,
     .help = "Paid once for each well that does not exist yet."},
    {KEY(deployment, sample_cost, NUMBER), OPTIONAL, POSITIVE,
     .help = "Paid for each sample, beside any cost of the site."},
    {KEY(deployment, min_spacing, NUMBER), OPTIONAL, .max = 1e99,
     .help = "The least distance between a new well and any other."},
    {KEY(deployment, installed, NAMED_NUMBERS), .fallback = "{}", .max = 1e9,
     .help = "For each candidate's name, the measurements that are made there anyway, at no cost."},
    {KEY(deployment, forbidden, TEXTS), .fallback = "[]", .help = "The names of candidates that must not be used."},
    {KEY(deployment, forbidden_areas, PATH), OPTIONAL,
     .help = "Polygons, as in source.polygon, in which nothing new is measured."},
    {KEY(deployment, sites, PATH), OPTIONAL,
     .help = "A table with name and any of cost, drill_cost, sample_cost, existing, installed, cap and forbidden. The "
             "keys of those names override it."},
    {KEY(deployment, across_regimes, TEXT), .fallback = "worst", .choices = "worst, mean",
     .help = "Which of its losses against each regime's own plan the joint plan minimises."},
    {KEY(deployment, curve, NUMBERS), .fallback = "[]", POSITIVE,
     .help = "Rising budgets for the curve of uncertainty; by default from a tenth to four times the budget."},

    {KEY(report, title, TEXT), .fallback = "Where to measure", .help = "The heading of report.html."},
    {KEY(report, length_unit, TEXT), .fallback = "mesh units", .help = "Labels lengths; nothing is converted."},
    {KEY(report, time_unit, TEXT), .fallback = "unit time", .help = "Labels times."},
    {KEY(report, prediction_unit, TEXT), .fallback = "model units",
     .help = "Labels concentrations and other predictions."},
    {KEY(report, cost_unit, TEXT), OPTIONAL, .help = "Labels costs, such as EUR."},
};

const size_t sonde_key_count = SONDE_LENGTH(sonde_keys);

const sonde_key *sonde_key_next_section(const sonde_key *section)
{
  const sonde_key *key = section;
  while (key < SONDE_KEYS_END && !strcmp(key->section, section->section)) key++;
  return key;
}

const sonde_key *sonde_key_section(const char *name)
{
  const sonde_key *key = sonde_keys;
  while (strcmp(key->section, name) != 0) key++;
  return key;
}

bool sonde_key_is_nested(const sonde_key *key)
{
  return strchr(key->section, '.') != NULL;
}

bool sonde_key_is_of_regime(const sonde_key *key)
{
  return !strcmp(key->section, "regimes") || !strcmp(key->section, "cache");
}

bool sonde_key_applies(const sonde_key *key, const sonde_config *config)
{
  if (!strcmp(key->section, "cache")) return config->imported;
  if (!config->imported) return key->only != (config->calibrated ? SONDE_ON_MESH : SONDE_ON_MODEL);
  if (key->type == SONDE_KEY_ATTRIBUTE || !strcmp(key->section, "readings")) return true;
  if (key->offset == offsetof(sonde_config, candidates.file) || key->offset == offsetof(sonde_config, receptors.file))
    return true;
  return !strcmp(key->section, "design") || !strcmp(key->section, "deployment") || !strcmp(key->section, "report") ||
         key->offset == offsetof(sonde_config, samples.seed) || key->offset == offsetof(sonde_config, flow.crs);
}

const char *sonde_key_range(const sonde_key *key, sonde_pool *pool)
{
  if (isinf(key->max)) return sonde_text_format(pool, "%s %g", key->above_min ? "above" : "at least", key->min);
  return sonde_text_format(pool, "%s %g up to %.15g", key->above_min ? "above" : "from", key->min, key->max);
}

const char *sonde_key_path(const sonde_key *key, const sonde_config *config, size_t regime)
{
  const char *base = sonde_key_is_of_regime(key) ? (const char *)&config->regimes[regime] : (const char *)config;
  if (!strcmp(key->section, "flow")) base = (const char *)&config->regimes[regime].flow - offsetof(sonde_config, flow);
  return key->type == SONDE_KEY_PATH ? *(const char *const *)(base + key->offset) : NULL;
}
