#pragma once

#include "pipeline/export/writer.h"

/* Opens the report of a study with readings: the forecasts, the readings' fit, and what another round would buy. */
void sonde_writer_forecasts(sonde_writer *w);
