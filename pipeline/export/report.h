/* report.html: one self-contained page, written from the results so that the two cannot differ. */
#pragma once

#include "pipeline/export/writer.h"

sonde_status sonde_report_write(const char *path, const sonde_report *report, sonde_error *error);
