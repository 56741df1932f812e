/* A study's results: as JSON for programs, as CSV tables, and as a summary on the screen. Every call is local. */
#pragma once

#include "pipeline/io/json.h"
#include "pipeline/results/outcome.h"

/* The contents of results.json, as yet without regimes. NULL if memory runs out. */
json_t *sonde_results_create(const sonde_config *config);
sonde_status sonde_results_add(json_t *results, sonde_outcome *outcome, sonde_error *error);

/* The members gain_over, fresh, random_designs, bootstrap and rounded of one design. */
json_t *sonde_results_evidence(const sonde_outcome *outcome, size_t design, json_t *warnings);

/* What the physics says of a cache, or null. */
json_t *sonde_results_diagnostics(const sonde_cache *cache, json_t *warnings);

/* How many flows and leaks a cache has and, where there are several flows, each receptor's share of variance from them.
 */
json_t *sonde_results_flow(const sonde_cache *cache);

/* A regime's CSV files. */
sonde_status sonde_tables_write(const sonde_workspace *workspace, const sonde_outcome *outcome, sonde_error *error);

/* The warnings, and then the chosen sensors and what each design gains. */
void sonde_summary_print(const json_t *results);

/* What a valid objective minimises, in words. */
void sonde_objective_describe(const sonde_objective *objective, char *text, size_t size);
