#include "pipeline/cache/diagnostics.h"

#include <math.h>

#define MEMBER(name, member) "diagnostics/" name, offsetof(sonde_diagnostics, member)

static const struct {
  const char *name;
  size_t offset;
  enum { NUMBER, WHOLE, BY_POINT } kind;
} members[] = {{MEMBER("max_speed", max_speed), NUMBER},
               {MEMBER("peclet", peclet), NUMBER},
               {MEMBER("undershoot", undershoot), NUMBER},
               {MEMBER("stabilized", stabilized), WHOLE},
               {MEMBER("kl_variance_kept", variance_kept), NUMBER},
               {MEMBER("time_step", time_step), NUMBER},
               {MEMBER("cell_count", cell_count), WHOLE},
               {MEMBER("shows_peak", shows_peak), WHOLE},
               {MEMBER("flow_count", flow_count), WHOLE},
               {MEMBER("mass/released", released), NUMBER},
               {MEMBER("mass/entered", entered), NUMBER},
               {MEMBER("mass/left", left), NUMBER},
               {MEMBER("mass/decayed", decayed), NUMBER},
               {MEMBER("mass/stored", stored), NUMBER},
               {MEMBER("prior_mean", prior_mean), BY_POINT},
               {MEMBER("prior_std", prior_std), BY_POINT},
               {MEMBER("time_step_error", step_error), BY_POINT},
               {MEMBER("mesh_error", mesh_error), BY_POINT}};

static const char eigenvalues_name[] = "diagnostics/kl_eigenvalues", warnings_name[] = "diagnostics/warnings";

static const char terms_name[] = "diagnostics/mass/terms", left_by_name[] = "diagnostics/mass/left_by";

static sonde_status read_terms(const sonde_store *store, sonde_pool *pool, sonde_diagnostics *found, sonde_error *error)
{
  sonde_array_shape shape = SONDE_VECTOR(0);
  if (!sonde_store_has(store, terms_name)) return SONDE_OK;
  SONDE_TRY(sonde_store_numbers(store, left_by_name, &shape, pool, &found->left_by, error));
  found->term_count = shape.rows;
  return sonde_store_texts(store, terms_name, shape.rows, pool, &found->terms, error);
}

static sonde_status read_lists(const sonde_store *store, sonde_pool *pool, sonde_diagnostics *found, sonde_error *error)
{
  enum { MAX_WARNINGS = 1000 };
  sonde_array_shape terms = SONDE_VECTOR(0), warnings = terms;
  double *eigenvalues = NULL;
  if (sonde_store_has(store, eigenvalues_name))
    SONDE_TRY(sonde_store_numbers(store, eigenvalues_name, &terms, pool, &eigenvalues, error));
  found->eigenvalue_count = terms.rows;
  found->eigenvalues = eigenvalues;
  found->flow = sonde_store_text_attribute(store, "flow", pool);
  if (!sonde_store_has(store, warnings_name)) return SONDE_OK;
  SONDE_TRY(sonde_store_shape(store, warnings_name, &warnings, error));
  found->warning_count = sonde_min(warnings.rows, MAX_WARNINGS);
  return sonde_store_texts(store, warnings_name, found->warning_count, pool, &found->warnings, error);
}

sonde_status sonde_diagnostics_read(const sonde_store *store, size_t point_count, sonde_pool *pool,
                                    sonde_diagnostics *found, sonde_error *error)
{
  *found = (sonde_diagnostics){.present = true};
  for (size_t i = 0; i < SONDE_LENGTH(members); i++) {
    sonde_array_shape shape = members[i].kind == BY_POINT ? SONDE_VECTOR(point_count) : SONDE_SCALAR;
    void *member = (char *)found + members[i].offset;
    double *numbers;
    if (!sonde_store_has(store, members[i].name)) continue;
    SONDE_TRY(sonde_store_numbers(store, members[i].name, &shape, pool, &numbers, error));
    if (members[i].kind == BY_POINT)
      *(const double **)member = numbers;
    else
      *(double *)member = *numbers;
  }
  if (!found->prior_mean || !found->prior_std) found->step_error = NULL;
  SONDE_TRY(read_terms(store, pool, found, error));
  return read_lists(store, pool, found, error);
}

void sonde_diagnostics_put(sonde_store *store, size_t point_count, const sonde_diagnostics *found)
{
  for (size_t i = 0; i < SONDE_LENGTH(members); i++) {
    const void *member = (const char *)found + members[i].offset;
    if (members[i].kind == BY_POINT)
      sonde_store_put_numbers(store, members[i].name, SONDE_VECTOR(point_count), *(const double *const *)member);
    else if (members[i].kind == WHOLE)
      sonde_store_put_integers(store, members[i].name, SONDE_SCALAR, &(int64_t){(int64_t) * (const double *)member});
    else
      sonde_store_put_numbers(store, members[i].name, SONDE_SCALAR, member);
  }
  if (found->eigenvalue_count)
    sonde_store_put_numbers(store, eigenvalues_name, SONDE_VECTOR(found->eigenvalue_count), found->eigenvalues);
  sonde_store_put_texts(store, terms_name, found->term_count, found->terms);
  sonde_store_put_numbers(store, left_by_name, SONDE_VECTOR(found->term_count), found->left_by);
  sonde_store_put_text_attribute(store, "flow", found->flow);
  if (found->warning_count) sonde_store_put_texts(store, warnings_name, found->warning_count, found->warnings);
}

double sonde_diagnostics_error(const sonde_diagnostics *found, size_t point)
{
  return fabs(found->step_error[point] + (found->mesh_error ? found->mesh_error[point] : 0));
}

sonde_error_shares sonde_diagnostics_shares(const sonde_diagnostics *found, size_t point_count)
{
  sonde_error_shares shares = {0};
  for (size_t i = 0; i < point_count; i++) shares.scale = fmax(shares.scale, fabs(found->prior_mean[i]));
  for (size_t i = 0; i < point_count && shares.scale > 0; i++) {
    shares.step = fmax(shares.step, fabs(found->step_error[i]) / shares.scale);
    if (found->mesh_error) shares.mesh = fmax(shares.mesh, fabs(found->mesh_error[i]) / shares.scale);
    shares.total = fmax(shares.total, sonde_diagnostics_error(found, i) / shares.scale);
  }
  return shares;
}

double sonde_diagnostics_imbalance(const sonde_diagnostics *found)
{
  return found->released > 0 ? (found->left + found->decayed + found->stored - found->entered) / found->released - 1
                             : 0;
}
