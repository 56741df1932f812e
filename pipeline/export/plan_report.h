/* The report's opening where there are plans: what to measure, what that buys, and what the installed sites are worth.
 */
#pragma once

#include "pipeline/export/writer.h"

void sonde_writer_plans(sonde_writer *w);
