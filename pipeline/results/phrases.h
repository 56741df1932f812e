/* Results in words, alike on the screen and in the report. The texts belong to the pool. */
#pragma once

#include "pipeline/io/json.h"

/* The points that a warning names. Start with {0}. */
typedef struct {
  size_t count;
  const char *first[5];
} sonde_roll;

void sonde_roll_add(sonde_roll *roll, const char *name);

/* Such as "'a', 'b' and 7 more". */
const char *sonde_roll_text(const sonde_roll *roll, sonde_pool *pool);

/* "12.3 ± 0.4%" or "0.52 nats", from an object with a value and perhaps a standard error; NULL for anything else. */
const char *sonde_phrase_gain(const json_t *gain, bool as_share, sonde_pool *pool);

/* Writes the places of the largest amounts, falling, and returns how many: the first, and then up to `most` that reach
   `least`. */
size_t sonde_find_leaders(const json_t *amounts, double least, size_t most, size_t *leaders);

/* The sites of a deployment, with their `names` and what is `installed`. `candidates` are the candidates' names. */
typedef struct {
  const json_t *names, *installed;
} sonde_named_sites;

sonde_named_sites sonde_sites_of(const json_t *deployment, const json_t *candidates);

/* A plan's new measurements by site, as an allocation; "" where they are fractions. */
const char *sonde_phrase_plan(sonde_named_sites sites, const json_t *plan, const char *space, sonde_pool *pool);

/* What an objective measures, such as "share of leaks missed". */
const char *sonde_objective_quantity(const sonde_objective *objective);

/* With that many significant digits. */
const char *sonde_phrase_digits(double value, int digits, sonde_pool *pool);

/* To the place of the error's first digit, or its second if the first is 1. Without an error, to three digits. */
const char *sonde_phrase_rounded(double value, double error, sonde_pool *pool);

/* "3.6 ± 0.5", rounded so. */
const char *sonde_phrase_estimate(double value, double error, sonde_pool *pool);

/* An entry's median effective sample size, or a dash where nothing was sampled. */
const char *sonde_phrase_ess(const json_t *entry, sonde_pool *pool);

/* "26: 0.41, 38: 0.37 and 4 more", for weights or whole counts. `space` follows each colon. */
const char *sonde_phrase_allocation(const json_t *names, const json_t *amounts, const char *space, sonde_pool *pool);

/* In per cent, and no finer than that many draws resolve, as in "under 0.1%". 0 draws stand for a formula. */
const char *sonde_phrase_chance(double chance, double draws, sonde_pool *pool);

/* A sentence that sets a regime's plan beside the present programme; NULL where there is none. */
const char *sonde_phrase_saving(const json_t *regime, sonde_pool *pool);

/* With thousands set apart, and to the cent where it is small. */
const char *sonde_phrase_cost(double cost, sonde_pool *pool);
