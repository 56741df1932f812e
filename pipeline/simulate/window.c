#include "pipeline/simulate/window.h"

#include <string.h>

#include "pipeline/results/phrases.h"
#include "pipeline/results/warnings.h"

static const double allowed_loss = 1e-4; /* of the released mass, across the cut */

/* Adds to the columns, and crops. */
static PetscErrorCode cut(sonde_basis *basis, sonde_network *whole, double widening, bool *columns)
{
  const sonde_domain *domain = basis->domain;
  sonde_network *part;
  PetscFunctionBeginUser;
  for (size_t r = basis->first; r < basis->end; r++) {
    const sonde_transport_options options = sonde_domain_transport(domain, &basis->config->regimes[r]);
    PetscCall(sonde_network_reach(whole, basis->config->leaks ? &domain->leak_region : &domain->source, &options,
                                  widening, columns));
  }
  PetscCall(sonde_network_crop(whole, columns, &part));
  basis->cropped = part != NULL;
  basis->network = basis->base = part ? part : whole;
  PetscFunctionReturn(0);
}

static PetscErrorCode measure_loss(const sonde_basis *basis, const sonde_source *source, double *loss)
{
  const size_t edge = sonde_network_summarize(basis->base).exchange_count - 1;
  PetscFunctionBeginUser;
  for (size_t r = basis->first; r < basis->end; r++) {
    sonde_transport_options options = sonde_domain_transport(basis->domain, &basis->config->regimes[r]);
    sonde_transport *transport;
    sonde_mass mass;
    options.light = true;
    PetscCall(sonde_network_transport_create(basis->base, source, &options, &transport));
    const PetscErrorCode code = sonde_transport_audit(transport, &mass);
    PetscCall(sonde_transport_destroy(&transport));
    PetscCall(code);
    *loss = fmax(*loss, fabs(mass.left_by[edge]) / mass.released);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode widen(sonde_basis *basis, sonde_network *whole)
{
  PetscFunctionBeginUser;
  for (basis->widening = 1;; basis->widening *= 2) {
    sonde_source *source;
    double loss = 0;
    PetscCall(cut(basis, whole, basis->widening, basis->columns));
    if (!basis->cropped) PetscFunctionReturn(0);
    PetscCall(sonde_network_source_create(basis->base, &basis->domain->source, &source));
    const PetscErrorCode code = measure_loss(basis, source, &loss);
    PetscCall(sonde_source_destroy(&source));
    if (code || loss <= allowed_loss) PetscFunctionReturn(code);
    PetscCall(sonde_network_destroy(&basis->base));
    basis->cropped = false;
    /* No widening follows solute through a well's bore. */
    if (basis->widening >= 8) memset(basis->columns, true, sonde_network_summarize(whole).column_count);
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
  if (outside.count)
    sonde_warn(basis->warnings,
               "the plume cannot reach %s by the final time, so the concentration there is taken as 0; "
               "if that is unexpected, check the coordinates and transport.final_time",
               sonde_roll_text(&outside, &domain->pool));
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

/* Its own cut is not checked, so it is made twice as wide as the one that was. */
PetscErrorCode sonde_window_realize(sonde_basis *basis, sonde_network *whole, bool cropping)
{
  const size_t count = sonde_network_summarize(whole).column_count;
  const bool wanted = cropping || !sonde_network_summarize(whole).steady;
  SONDE_SCRATCH(pool);
  bool *columns = sonde_pool_take(&pool, count, 1, sizeof *columns);
  basis->network = basis->base = whole;
  if (!columns || !wanted) return columns ? 0 : PETSC_ERR_MEM;
  return cut(basis, whole, 2 * basis->widening, memcpy(columns, basis->columns, count));
}
