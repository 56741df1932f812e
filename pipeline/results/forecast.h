/* A forecast and the check of its readings: as JSON, as warnings, as tables and on the screen. */
#pragma once

#include "oed/forecast/forecast.h"
#include "pipeline/cache/cache.h"
#include "pipeline/io/json.h"

/* `unit` is the study's own for its predictions, or NULL. */
json_t *sonde_forecast_describe(const sonde_cache *cache, const sonde_forecast *forecast, const char *unit,
                                json_t *warnings);

/* From that JSON. Where it is NULL, the files are removed. */
sonde_status sonde_forecast_write(const char *forecast_path, const char *readings_path, const json_t *forecast,
                                  sonde_error *error);

void sonde_forecast_print(const char *regime, const json_t *forecast);

/* What a regime's plan would buy, in a sentence; NULL if `planned` is. */
const char *sonde_phrase_next_round(const json_t *deployment, const json_t *planned, sonde_pool *pool);

/* Whether the regime's plan improves so little on the present that sampling could stop. */
bool sonde_round_gains_little(const json_t *deployment, const json_t *planned);
