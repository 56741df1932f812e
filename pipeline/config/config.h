/* A study's settings, checked and with defaults filled in. schema.c says what each one means. */
#pragma once

#include "pipeline/io/readings.h"

typedef struct {
  size_t count;
  const char **items;
} sonde_texts;

typedef struct {
  size_t count;
  size_t *items;
} sonde_counts;

typedef struct {
  size_t count;
  double *items;
} sonde_numbers;

/* What a map gives to a physical group or a candidate: a number, or a list of expressions. */
typedef struct {
  const char *name;
  double number;
  sonde_texts expressions;
} sonde_named_value;

typedef struct {
  size_t count;
  sonde_named_value *items;
} sonde_named_values;

/* A number that is drawn anew for each realisation. */
typedef struct {
  const char *name;
  enum { SONDE_UNIFORM, SONDE_NORMAL, SONDE_LOGNORMAL } family;
  double first, second; /* its parameters */
  double value;         /* in this realisation; its median in the study's own config */
  bool used;
} sonde_uncertain;

/* Solved or prescribed on a mesh; another model's, from files; or that of an aquifer that Sonde makes. */
typedef struct {
  double viscosity;
  sonde_named_values inflow;
  sonde_texts outflow, slip, velocity;
  const char *file, *grid, *heads, *porosity, *boundaries, *time, *crs, *evapotranspiration;
  sonde_texts realizations; /* files, of which `file` is then the first */
  struct {
    sonde_numbers extent; /* is empty where there is no such aquifer */
    double cell_size, thickness, conductivity, gradient, direction, log_std, correlation_length;
    const char *kernel;
  } aquifer;
} sonde_flow_config;

/* Of a flow on cells, for messages. */
static inline const char *sonde_flow_name(const sonde_flow_config *flow)
{
  return flow->file ? flow->file : "flow.aquifer";
}

typedef struct {
  const char *name;
  double diffusivity;
  sonde_numbers dispersivity;
  sonde_flow_config flow; /* the study's, but for what the regime says itself */
  const char *cache;      /* in place of a diffusivity, where the study is imported */
  const struct sonde_node *node;
} sonde_regime;

/* Has a file, a count or a shape, and only one of them. */
typedef struct {
  const char *file;
  const char *polygon, *line; /* the first for candidates, and the second for receptors */
  double spacing;
  sonde_numbers interval; /* of candidates */
  size_t count;
  const char *where;
  double noise_std;                                                   /* of candidates */
  sonde_numbers noise_relative, detection_limit, bias_std, threshold; /* one, or none */
} sonde_point_config;

typedef struct {
  const char *target, *objective, *sites, *forbidden_areas, *across_regimes;
  const char *crs; /* of the flow, for the forbidden areas; or NULL */
  double budget, drill_cost, sample_cost, min_spacing;
  size_t max_per_site, max_sites;
  sonde_named_values cost, installed; /* by candidate */
  sonde_texts forbidden;
  sonde_numbers curve;
} sonde_deployment;

static inline bool sonde_deployment_is_wanted(const sonde_deployment *deployment)
{
  return deployment->budget > 0 || deployment->target;
}

/* An optional key that was left out and has no default is NULL or 0. Paths are absolute. */
typedef struct {
  struct {
    size_t count;
    sonde_uncertain *items;
  } uncertain;
  struct {
    const char *file;
    double size_factor;
    size_t refine;
  } mesh;
  sonde_flow_config flow;
  struct {
    double final_time, time_step, tolerance, decay, retardation;
    const char *stabilization, *method, *start, *time_unit;
    sonde_named_values robin;
  } transport;
  size_t regime_count;
  const sonde_regime *regimes;
  struct {
    const char *region, *where, *polygon, *log_mean, *points, *schedule, *kernel, *leak;
    sonde_numbers correlation_length;
    double rate, log_std, variance;
    size_t terms;
  } source;
  sonde_point_config candidates, receptors;
  struct {
    const char *file, *substance, *unit, *date_order;
    sonde_texts ignore;
  } readings;
  struct {
    size_t outer, inner, seed, realizations, leaks;
    const char *rule;
  } samples;
  struct {
    sonde_texts objectives;
    const char *estimator, *scale;
    double smoothing, tolerance, effort;
    size_t bootstrap, random_designs, fresh_resamples;
    sonde_counts budgets;
  } design;
  sonde_deployment deployment;
  struct {
    const char *title, *length_unit, *time_unit, *prediction_unit, *cost_unit;
  } report;

  sonde_calendar calendar;
  bool imported;               /* has caches in place of the physics, whose members stay 0 */
  bool calibrated;             /* has another model's flow in place of a mesh */
  bool leaks;                  /* its source is one leak at an unknown place */
  sonde_objective *objectives; /* design.objectives, parsed, with design.smoothing */
  const char *path;
  struct sonde_node *document;
} sonde_config;

/* Reads the file and applies each "section.key=value" in turn. Everything in the config belongs to the pool. */
sonde_status sonde_config_read(const char *path, sonde_texts overrides, sonde_pool *pool, sonde_config *config,
                               sonde_error *error);

/* The same config, as `yaml` has it from sonde_config_format(), with a value for each uncertain name. */
sonde_status sonde_config_realize(const sonde_config *config, const char *yaml, const double *values, sonde_pool *pool,
                                  sonde_config *realized, sonde_error *error);

/* How many flows a regime has. It is 1 where the flow is known. */
static inline size_t sonde_config_realizations(const sonde_config *config, const sonde_regime *regime)
{
  enum { USUAL = 400 };
  const size_t files = regime->flow.realizations.count;
  if (!files && !config->uncertain.count && regime->flow.aquifer.log_std == 0) return 1;
  return config->samples.realizations ? config->samples.realizations : (files ? files : USUAL);
}

/* Whether its caches need samples of readings and predictions, and not only scenarios. */
static inline bool sonde_config_has_samples(const sonde_config *config)
{
  return !config->leaks || config->design.objectives.count > 0;
}

static inline sonde_reading_options sonde_config_sheet(const sonde_config *config)
{
  return (sonde_reading_options){config->readings.file,         config->readings.ignore.count,
                                 config->readings.ignore.items, config->readings.substance,
                                 config->readings.unit,         config->calendar};
}

/* Whether the source is more than outfalls. */
static inline bool sonde_config_has_region(const sonde_config *config)
{
  return config->source.region || config->source.where || config->source.polygon;
}

/* The parts of a config, by what they feed. Add them to choose several. */
typedef enum {
  SONDE_PART_PATHS = 1,   /* where files are; their contents are inputs, their places are not */
  SONDE_PART_PHYSICS = 2, /* every cache */
  SONDE_PART_REGIMES = 4,
  SONDE_PART_DESIGN = 8,
  SONDE_PART_REPORT = 16,
  SONDE_PART_DEPLOYMENT = 32,
  SONDE_PART_ESTIMATOR = 64, /* results name theirs, so that those from before this key stay current */
  SONDE_PART_CAMPAIGN = 128, /* laid over the caches */
  SONDE_PART_ALL = 255,
  SONDE_PART_FILE_NAMES = 256,  /* the paths without their folders, in place of SONDE_PART_PATHS */
  SONDE_PART_FLOW = 512,        /* what the flow depends on, among the physics */
  SONDE_PART_REALIZATION = 1024 /* all of the physics but how much of it is drawn */
} sonde_config_part;

/* The parts as YAML, in the schema's order and with every default written out. All of them repeat the study. */
sonde_status sonde_config_format(const sonde_config *config, unsigned parts, sonde_pool *pool, const char **yaml,
                                 sonde_error *error);
