/* From a caller's facts to the library's knowledge. */
#pragma once

#include "oed/problem/problem.h"

/* Refuses what the readers of caches would. The knowledge borrows the arrays. */
sonde_status sonde_facts_take(const sonde_facts *facts, sonde_problem *problem, sonde_error *error);

/* Refuses an entry outside those bounds, or NaN unless `blanks`. A table that is NULL passes. */
sonde_status sonde_range_check(const char *name, const double *table, size_t count, double least, double most,
                               bool blanks, sonde_error *error);
