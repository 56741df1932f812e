#include "pipeline/simulate/window.h"

#include <string.h>

#include "pipeline/results/phrases.h"
#include "pipeline/results/warnings.h"

static const double allowed_loss = 1e-4; /* of the released mass, across the cut */

static const double most_widening =
    8; /* then all cells are taken, as no widening follows solute through a well's bore */

/* Adds to the columns, and crops. */
static PetscErrorCode cut(sonde_basis *basis, sonde_network *whole, bool *columns)
{
  const sonde_domain *domain = basis->domain;
  sonde_network *part;
  PetscFunctionBeginUser;
  for (size_t r = basis->first; r < basis->end; r++) {
    const sonde_transport_options options = sonde_domain_transport(domain, &basis->config->regimes[r]);
    PetscCall(sonde_network_reach(whole, basis->config->leaks ? &domain->leak_region : &domain->source, &options,
                                  basis->widening, columns));
  }
  if (basis->widening > most_widening) memset(columns, true, sonde_network_summarize(whole).column_count);
  PetscCall(sonde_network_crop(whole, columns, &part));
  basis->cropped = part != NULL;
  basis->network = basis->base = part ? part : whole;
  PetscFunctionReturn(0);
}

PetscErrorCode sonde_window_check(const sonde_basis *basis, const sonde_transport *transport, bool *enough)
{
  sonde_mass mass;
  PetscFunctionBeginUser;
  *enough = true;
  if (!basis->cropped || basis->widening > most_widening) PetscFunctionReturn(0);
  PetscCall(sonde_transport_audit(transport, &mass));
  *enough = fabs(mass.left_by[sonde_network_summarize(basis->base).exchange_count - 1]) <= allowed_loss * mass.released;
  PetscFunctionReturn(0);
}

static PetscErrorCode check_regimes(const sonde_basis *basis, const sonde_source *source, bool *enough)
{
  PetscFunctionBeginUser;
  for (size_t r = basis->first; r < basis->end && *enough; r++) {
    sonde_transport_options options = sonde_domain_transport(basis->domain, &basis->config->regimes[r]);
    sonde_transport *transport;
    options.light = true;
    PetscCall(sonde_network_transport_create(basis->base, source, &options, &transport));
    const PetscErrorCode code = sonde_window_check(basis, transport, enough);
    PetscCall(sonde_transport_destroy(&transport));
    PetscCall(code);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode widen(sonde_basis *basis, sonde_network *whole)
{
  PetscFunctionBeginUser;
  for (basis->widening = 1;; basis->widening *= 2) {
    sonde_source *source;
    bool enough = true;
    PetscCall(cut(basis, whole, basis->columns));
    if (!basis->cropped) PetscFunctionReturn(0);
    PetscCall(sonde_network_source_create(basis->base, &basis->domain->source, &source));
    const PetscErrorCode code = check_regimes(basis, source, &enough);
    PetscCall(sonde_source_destroy(&source));
    if (code || enough) PetscFunctionReturn(code);
    PetscCall(sonde_network_destroy(&basis->base));
    basis->cropped = false;
  }
}

static void name_outsiders(const sonde_basis *basis)
{
  sonde_domain *domain = basis->domain;
  const size_t K = domain->candidates.count, dimension = (size_t)domain->summary.dimension;
  sonde_roll outside = {0};
  for (size_t p = 0; p < K + domain->receptors.count; p++) {
    const double *point = domain->probes + p * dimension;
    const char *name = p < K ? domain->candidates.names[p] : domain->receptors.names[p - K];
    if ((p == 0 || memcmp(point, point - dimension, dimension * sizeof *point) != 0) &&
        !sonde_network_whereabouts(basis->base, point).inside)
      sonde_roll_add(&outside, name);
  }
  const bool many = sonde_config_realizations(basis->config, &basis->config->regimes[basis->first]) > 1;
  if (outside.count)
    sonde_warn(basis->warnings,
               "%sthe plume cannot reach %s by the final time, so the concentration there is taken as 0%s; "
               "if that is unexpected, check the coordinates and transport.final_time",
               many ? "in the first or median flow, " : "", sonde_roll_text(&outside, &domain->pool),
               many ? " in that flow" : "");
}

sonde_status sonde_window_find(sonde_basis *basis, sonde_error *error)
{
  sonde_network *whole = basis->domain->models[basis->first].network;
  basis->columns = sonde_pool_take(&basis->domain->pool, sonde_network_summarize(whole).column_count, 1, sizeof(bool));
  if (!basis->columns) return sonde_out_of_memory(error);
  SONDE_TRY_PHYSICS(basis->domain, widen(basis, whole), error);
  if (basis->cropped) name_outsiders(basis);
  return SONDE_OK;
}

PetscErrorCode sonde_window_realize(sonde_basis *basis, sonde_network *whole, bool cropping)
{
  const size_t count = sonde_network_summarize(whole).column_count;
  const bool wanted = cropping || !sonde_network_summarize(whole).steady;
  SONDE_SCRATCH(pool);
  bool *columns = sonde_pool_take(&pool, count, 1, sizeof *columns);
  basis->network = basis->base = whole;
  if (!columns || !wanted) return columns ? 0 : PETSC_ERR_MEM;
  return cut(basis, whole, memcpy(columns, basis->columns, count));
}
