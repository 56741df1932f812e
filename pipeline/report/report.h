/* report.html: one self-contained page, written from the results so that the two cannot differ. */
#pragma once

#include "pipeline/io/json.h"
#include "pipeline/study/caches.h"

/* `first` is the first regime's cache, `results` is results.json, and `figures` the list in figures/index.json or NULL.
 */
sonde_status sonde_report_write(const sonde_workspace *workspace, const sonde_cache_entry *first, const json_t *results,
                                const json_t *figures, sonde_error *error);
