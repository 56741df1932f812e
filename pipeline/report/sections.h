/* The parts of the report, in their order. Each adds to the document. */
#pragma once

#include "pipeline/report/document.h"

void sonde_report_answer(sonde_report *r);
sonde_status sonde_report_map(sonde_report *r, sonde_error *error);
void sonde_report_wells(sonde_report *r);
void sonde_report_performance(sonde_report *r);
void sonde_report_forecasts(sonde_report *r);
void sonde_report_assumptions(sonde_report *r);
void sonde_report_checks(sonde_report *r);
void sonde_report_inputs(sonde_report *r);
void sonde_report_appendix(sonde_report *r);
sonde_status sonde_report_settings(sonde_report *r, sonde_error *error);
