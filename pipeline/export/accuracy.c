#include "pipeline/export/accuracy.h"

#include <math.h>

#include "pipeline/export/page.h"
#include "pipeline/results/phrases.h"

void sonde_page_error_note(FILE *page, const json_t *results)
{
  const json_t *regimes = json_object_get(results, "regimes");
  double largest = 0;
  for (size_t i = 0; i < json_array_size(regimes); i++) {
    const json_t *diagnostics = json_object_get(json_array_get(regimes, i), "diagnostics");
    const json_t *error = json_object_get(diagnostics, "numerical_error");
    if (json_is_object(diagnostics) && !error)
      sonde_page_put(page, "<p class=\"note\">These samples were stored without an estimate of their numerical error. "
                           "<code>sonde run --force</code> makes one.</p>\n");
    if (!error) return;
    largest = fmax(largest, sonde_json_number_at(error, "total"));
  }
  sonde_page_put(page,
                 "<p class=\"note\">The numerical error of the simulated readings and predictions is estimated at "
                 "<b>%.2g%%</b> of the largest one, where it is worst.</p>\n",
                 100 * largest);
}

static void put_worst(FILE *page, const json_t *points, const json_t *errors)
{
  const json_t *by_step = json_object_get(errors, "time_step"), *by_mesh = json_object_get(errors, "mesh");
  const json_t *noise = json_object_get(points, "noise_std");
  json_t *sizes = json_array();
  size_t worst[3];
  for (size_t i = 0; i < json_array_size(by_step); i++)
    json_array_append_new(sizes, json_real(fabs(sonde_json_item(by_step, i) + sonde_json_item(by_mesh, i))));
  const size_t count = sonde_find_leaders(sizes, 0, SONDE_LENGTH(worst), worst);
  json_decref(sizes);
  for (const size_t *i = worst; i < worst + count; i++) {
    sonde_page_put(page, "<tr><td>%s %s<td class=\"number\">%.3g<td class=\"number\">%.2g",
                   noise ? "reading at" : "prediction at",
                   json_string_value(json_array_get(json_object_get(points, "names"), *i)),
                   sonde_json_item(json_object_get(errors, "prior_mean"), *i),
                   sonde_json_item(json_object_get(errors, "prior_std"), *i));
    sonde_page_put(page, noise ? "<td class=\"number\">%.2g" : "<td>–", sonde_json_item(noise, *i));
    sonde_page_put(page, "<td class=\"number\">%.2g", sonde_json_item(by_step, *i));
    sonde_page_put(page, json_is_array(by_mesh) ? "<td class=\"number\">%.2g\n" : "<td>–\n",
                   sonde_json_item(by_mesh, *i));
  }
}

static void put_mass(FILE *page, const json_t *mass)
{
  const double released = sonde_json_number_at(mass, "released"), percent = 100 / released;
  sonde_page_put(page, "<p>The mean source releases a mass of %.4g", released);
  if (percent * sonde_json_number_at(mass, "entered") >= 0.05)
    sonde_page_put(page, ", and another %.1f%% enters with the water", percent * sonde_json_number_at(mass, "entered"));
  sonde_page_put(page,
                 ". By the final time %.1f%% has left, %.1f%% has decayed and %.1f%% is still there. The account "
                 "closes to %.2f%%.</p>\n",
                 percent * sonde_json_number_at(mass, "left"), percent * sonde_json_number_at(mass, "decayed"),
                 percent * sonde_json_number_at(mass, "stored"), 100 * fabs(sonde_json_number_at(mass, "imbalance")));
  json_t *terms = json_object_get(mass, "left_by"), *left;
  const char *term;
  if (!json_object_size(terms)) return;
  sonde_page_put(page, "<table><tr><th>left by<th>share of the released mass\n");
  json_object_foreach(terms, term, left)
      sonde_page_put(page, "<tr><td>%s<td class=\"number\">%.1f%%\n", term, percent * json_number_value(left));
  sonde_page_put(page, "</table>\n");
}

void sonde_page_errors(FILE *page, const json_t *results, const json_t *regime)
{
  const json_t *diagnostics = json_object_get(regime, "diagnostics");
  const json_t *error = json_object_get(diagnostics, "numerical_error");
  if (!error) return;
  sonde_page_put(page, "<h3>Numerical error</h3>\n<p>Time steps of %.3g err by up to %.2g%% of the largest prior mean",
                 sonde_json_number_at(diagnostics, "time_step"), 100 * sonde_json_number_at(error, "time_step"));
  if (json_is_real(json_object_get(error, "mesh")))
    sonde_page_put(page, ", and the mesh of %.0f cells by up to %.2g%%", sonde_json_number_at(diagnostics, "cells"),
                   100 * sonde_json_number_at(error, "mesh"));
  sonde_page_put(
      page,
      ". These are the largest errors, in %s; <code>%s/numerical_error.csv</code> has "
      "all.</p>\n<table><tr><th><th>prior mean<th>prior standard deviation<th>noise<th>error of the time step<th>error "
      "of the mesh\n",
      sonde_json_text_at(json_object_get(results, "units"), "prediction"), sonde_json_text_at(regime, "name"));
  put_worst(page, json_object_get(results, "candidates"), json_object_get(error, "candidates"));
  put_worst(page, json_object_get(results, "receptors"), json_object_get(error, "receptors"));
  sonde_page_put(page, "</table>\n");
  put_mass(page, json_object_get(diagnostics, "mass"));
}
