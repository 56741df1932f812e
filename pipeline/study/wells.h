/* From wells to candidates. A candidate is one sample: a well at a time. So a study with dated readings, or with
   sampling intervals, has one for each day on which a well was read, and one for each sample of each schedule. */
#pragma once

#include "pipeline/config/config.h"
#include "pipeline/io/readings.h"

/* Replaces the listed points, where the study needs more. Gives each timed reading its candidate, and leaves out, with
   a note in the sheet, those at unknown wells or outside the model's time. The arrays belong to the pool. */
sonde_status sonde_wells_expand(const sonde_config *config, sonde_reading_sheet *sheet, sonde_pool *pool,
                                sonde_points *candidates, sonde_error *error);
