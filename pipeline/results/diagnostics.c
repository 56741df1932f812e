/* What the physics says of its own results, as JSON. */
#include <math.h>

#include "pipeline/results/results.h"
#include "pipeline/results/warnings.h"

/* Galerkin solutions may oscillate above this mesh Péclet number. */
#define HIGH_PECLET 1.0
#define DEEP_UNDERSHOOT 0.02
#define LOW_VARIANCE_KEPT 0.7

static void warn(const sonde_diagnostics *found, json_t *warnings)
{
  for (size_t i = 0; i < found->warning_count; i++) sonde_warn(warnings, "%s", found->warnings[i]);
  if (found->peclet > HIGH_PECLET && found->stabilized == 0)
    sonde_warn(warnings,
               "the mesh Peclet number is %.2g, above 1, so concentrations may "
               "oscillate; refine the mesh, or set transport.stabilization to auto",
               found->peclet);
  if (found->undershoot > DEEP_UNDERSHOOT)
    sonde_warn(warnings, "the concentration undershoots 0 by %.0f%% of its peak; %s or shorten transport.time_step",
               100 * found->undershoot, found->flow ? "set transport.tolerance" : "refine the mesh");
  if (found->variance_kept < LOW_VARIANCE_KEPT)
    sonde_warn(warnings,
               "the source's expansion keeps only %.0f%% of its variance; raise "
               "source.terms or source.variance",
               100 * found->variance_kept);
}

static json_t *describe_point_errors(const sonde_diagnostics *found, size_t first, size_t count)
{
  return json_pack("{s:o, s:o, s:o, s:o}", "prior_mean", sonde_json_numbers(found->prior_mean + first, count),
                   "prior_std", sonde_json_numbers(found->prior_std + first, count), "time_step",
                   sonde_json_numbers(found->step_error + first, count), "mesh",
                   found->mesh_error ? sonde_json_numbers(found->mesh_error + first, count) : json_null());
}

static json_t *describe_accuracy(const sonde_cache *cache)
{
  const sonde_diagnostics *found = &cache->diagnostics;
  const size_t K = cache->candidates.count, Q = cache->receptors.count;
  const sonde_error_shares shares = sonde_diagnostics_shares(found, K + Q);
  json_t *error =
      json_pack("{s:f, s:f, s:o, s:f, s:o, s:o}", "scale", shares.scale, "time_step", shares.step, "mesh",
                found->mesh_error ? json_real(shares.mesh) : json_null(), "total", shares.total, "candidates",
                describe_point_errors(found, 0, K), "receptors", describe_point_errors(found, K, Q));
  json_t *mass = json_pack("{s:f, s:f, s:f, s:f, s:f, s:f}", "released", found->released, "entered", found->entered,
                           "left", found->left, "decayed", found->decayed, "stored", found->stored, "imbalance",
                           sonde_diagnostics_imbalance(found));
  json_t *terms = json_object();
  for (size_t i = 0; i < found->term_count; i++)
    if (fabs(found->left_by[i]) > 1e-9 * found->released)
      json_object_set_new(terms, found->terms[i], json_real(found->left_by[i]));
  if (found->term_count) json_object_set(mass, "left_by", terms);
  json_decref(terms);
  return json_pack("{s:f, s:I, s:s, s:o, s:o}", "time_step", found->time_step, "cells", (json_int_t)found->cell_count,
                   "concentration_shown", found->shows_peak != 0 ? "peak" : "final", "numerical_error", error, "mass",
                   mass);
}

static json_t *describe_outfalls(const sonde_points *outfalls)
{
  json_t *list = json_array();
  for (size_t i = 0; i < outfalls->count; i++)
    list = sonde_json_extend(
        list, json_pack("{s:s, s:o*, s:o, s:f}", "name", outfalls->names[i], "layer",
                        outfalls->layers ? json_integer((json_int_t)outfalls->layers[i]) : NULL, "coordinates",
                        sonde_json_numbers(outfalls->coordinates + i * outfalls->dimension, outfalls->dimension),
                        "rate", outfalls->values[i]));
  return list;
}

json_t *sonde_results_diagnostics(const sonde_cache *cache, json_t *warnings)
{
  const sonde_diagnostics *found = &cache->diagnostics;
  if (!found->present) return json_null();
  warn(found, warnings);
  json_t *described =
      json_pack("{s:f, s:f, s:b, s:f, s:f, s:o, s:o*}", "max_speed", found->max_speed, "peclet", found->peclet,
                "stabilized", found->stabilized != 0, "undershoot", found->undershoot, "kl_variance_kept",
                found->variance_kept, "kl_eigenvalues", sonde_json_numbers(found->eigenvalues, found->eigenvalue_count),
                "outfalls", cache->outfalls.count ? describe_outfalls(&cache->outfalls) : NULL);
  if (found->flow) json_object_set_new(described, "flow", json_string(found->flow));
  if (found->step_error) json_object_update_new(described, describe_accuracy(cache));
  return described;
}
