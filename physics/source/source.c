#include "physics/source/source.h"

#include <cblas.h>

static PetscErrorCode read_options(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source *source)
{
  PetscFunctionBeginUser;
  source->mesh = mesh;
  PetscCall(sonde_correlation_find(mesh->comm, options->kernel, &source->correlation));
  sonde_require(options->length_count == 1 || options->length_count == (size_t)mesh->dimension, mesh->comm,
                "source.correlation_length: give one length, or %d for the axes of this mesh, not %zu", mesh->dimension,
                options->length_count);
  for (size_t d = 0; d < 3; d++) {
    source->lengths[d] = options->correlation_lengths[d < options->length_count ? d : 0];
    PetscCall(sonde_require_positive(mesh->comm, "source.correlation_length", source->lengths[d]));
  }
  PetscCall(sonde_require_positive(mesh->comm, "source.log_std", options->log_std));
  sonde_require(!options->terms || options->variance == 0, mesh->comm,
                "source.variance: it stands in place of source.terms; remove one, or set it to null");
  sonde_require(options->variance >= 0 && options->variance < 1, mesh->comm,
                "source.variance: give a share below 1, such as 0.9, not %g", options->variance);
  sonde_require(options->variance > 0 || (options->terms >= 1 && options->terms <= SONDE_MAX_TERMS), mesh->comm,
                "source.terms: give a number from 1 to %d, not %zu", SONDE_MAX_TERMS, options->terms);
  source->log_std = options->log_std;
  source->terms = (int)options->terms;
  source->variance = options->variance;
  PetscCall(sonde_source_place(options, source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_check(const sonde_mesh *mesh, const sonde_source_options *options)
{
  sonde_source *source;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&source));
  sonde_call_finally(read_options(mesh, options, source), sonde_source_destroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source *source)
{
  const int blas_threads = openblas_get_num_threads();

  PetscFunctionBeginUser;
  PetscCall(read_options(mesh, options, source));
  /* Round-off picks the basis where a symmetric region has equal eigenvalues, so it must not vary with the threads. */
  openblas_set_num_threads(1);
  const PetscErrorCode status = sonde_source_expand(source);
  openblas_set_num_threads(blas_threads);
  PetscCall(status);
  PetscCall(sonde_allocate(source->point_count, source->terms, &source->modes));
  for (size_t q = 0; q < (size_t)source->point_count; q++)
    sonde_source_modes(source, source->points[q], &source->modes[q * source->terms]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_create(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source **source)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(source));
  sonde_call_or_undo(fill(mesh, options, *source), sonde_source_destroy(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_destroy(sonde_source **source)
{
  PetscFunctionBeginUser;
  if (!*source) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*source)->points));
  PetscCall(PetscFree((*source)->locations));
  PetscCall(PetscFree((*source)->weights));
  PetscCall(PetscFree((*source)->medians));
  PetscCall(PetscFree((*source)->vertex_medians));
  PetscCall(PetscFree((*source)->landmarks));
  PetscCall(PetscFree((*source)->coefficients));
  PetscCall(PetscFree((*source)->eigenvalues));
  PetscCall(PetscFree((*source)->modes));
  PetscCall(PetscFree(*source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_source_summary sonde_source_summarize(const sonde_source *source)
{
  double kept = 0;

  for (int i = 0; i < source->terms; i++) kept += source->eigenvalues[i];
  return (sonde_source_summary){source->terms, source->eigenvalues,
                                fmin(kept / (PetscSqr(source->log_std) * source->volume), 1)};
}

void sonde_source_modes(const sonde_source *source, const double position[3], double *modes)
{
  for (int i = 0; i < source->terms; i++) modes[i] = 0;
  for (int l = 0; l < source->landmark_count; l++) {
    const double correlation = sonde_source_correlation(source, position, source->landmarks[l]);

    for (int i = 0; i < source->terms; i++)
      modes[i] += source->coefficients[i * source->landmark_count + l] * correlation;
  }
}

double sonde_source_strength(const sonde_source *source, const double *modes, const double *parameters)
{
  double exponent = 0;

  for (int i = 0; i < source->terms; i++) exponent += modes[i] * parameters[i];
  return exp(exponent);
}
