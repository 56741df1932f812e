#include "pipeline/report/report.h"

#include "pipeline/io/output.h"
#include "pipeline/report/sections.h"
#include "pipeline/report/template.h"

/* The build turns these files into lists of bytes. */
static const unsigned char markup[] = {
#include "report.html.inc"
    0};
static const unsigned char style[] = {
#include "report.css.inc"
    0};
static const unsigned char script[] = {
#include "report.js.inc"
    0};

static sonde_status write_page(sonde_report *r, const char *path, sonde_error *error)
{
  sonde_output output;
  sonde_report_section(r, "answer", NULL);
  sonde_report_answer(r);
  SONDE_TRY(sonde_report_map(r, error));
  sonde_report_wells(r);
  sonde_report_performance(r);
  sonde_report_forecasts(r);
  sonde_report_assumptions(r);
  sonde_report_checks(r);
  sonde_report_inputs(r);
  sonde_report_appendix(r);
  SONDE_TRY(sonde_report_settings(r, error));
  json_t *page = json_pack("{s:s, s:O}", "title", r->config->report.title, "sections", r->sections);
  json_t *partials = json_pack("{s:s, s:s}", "style", style, "script", script);
  const sonde_status status =
      page && partials && !r->pool->failed ? sonde_output_open(path, &output, error) : sonde_out_of_memory(error);
  if (status == SONDE_OK) sonde_template_render(output.stream, (const char *)markup, page, partials);
  json_decref(page), json_decref(partials);
  return status == SONDE_OK ? sonde_output_commit(&output, error) : status;
}

sonde_status sonde_report_write(const sonde_workspace *workspace, const sonde_cache_entry *first, const json_t *results,
                                const json_t *figures, sonde_error *error)
{
  SONDE_SCRATCH(pool);
  const sonde_config *config = &first->inputs->config;
  const json_t *deployment = json_object_get(results, "deployment"), *planned = json_object_get(deployment, "regimes");
  const json_t *plans = json_object_get(json_array_get(planned, 0), "plans"), *joint = sonde_json_named(plans, "joint");
  sonde_report r = {.config = config,
                    .first = first,
                    .folder = workspace->folder,
                    .results = results,
                    .figures = figures,
                    .regimes = json_object_get(results, "regimes"),
                    .candidates = json_object_get(results, "candidates"),
                    .deployment = deployment,
                    .planned = planned,
                    .plan = joint ? joint : json_array_get(plans, 0),
                    .unit = sonde_json_text_at(json_object_get(results, "units"), "prediction"),
                    .time_unit = config->transport.time_unit ? config->transport.time_unit : config->report.time_unit,
                    .site = config->regimes->flow.porosity ? "well" : "site",
                    .sections = json_array(),
                    .pool = &pool};
  const sonde_status status = write_page(&r, sonde_workspace_path(workspace, NULL, "report.html"), error);
  json_decref(r.sections);
  return status;
}
