/* The report's account of the numerical error, from results.json. */
#pragma once

#include <stdio.h>

#include "pipeline/io/json.h"

/* One sentence on all regimes, for the opening; nothing where there is no physics. */
void sonde_page_error_note(FILE *page, const json_t *results);

/* A regime's largest errors, and its mass. */
void sonde_page_errors(FILE *page, const json_t *results, const json_t *regime);
