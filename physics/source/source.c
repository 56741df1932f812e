#include "physics/source/source.h"

#include <cblas.h>

enum { MAX_TERMS = 500, QUADRATURE_DEGREE = 4 };

static PetscErrorCode read_options(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source *source)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_mesh_region(mesh, "source.region", options->region, &source->region));
  PetscCall(sonde_correlation_find(mesh->comm, options->kernel, &source->correlation));
  PetscCall(sonde_require_positive(mesh->comm, "source.correlation_length", options->correlation_length));
  PetscCall(sonde_require_positive(mesh->comm, "source.log_std", options->log_std));
  sonde_require(options->terms >= 1 && options->terms <= MAX_TERMS, mesh->comm,
                "source.terms: give a number from 1 to %d, not %zu", MAX_TERMS, options->terms);
  source->mesh = mesh;
  source->correlation_length = options->correlation_length;
  source->log_std = options->log_std;
  source->terms = (int)options->terms;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_check(const sonde_mesh *mesh, const sonde_source_options *options)
{
  sonde_source source = {0};

  return read_options(mesh, options, &source);
}

static PetscErrorCode place_points(sonde_source *source)
{
  const sonde_rule *rule = &source->rule;

  PetscFunctionBeginUser;
  PetscCall(sonde_element_rule(source->mesh->element, QUADRATURE_DEGREE, &source->rule));
  PetscCall(PetscIntMultError(source->region->member_count, rule->count, &source->point_count));
  PetscCall(sonde_allocate(source->point_count, 1, &source->points));
  PetscCall(sonde_allocate(source->point_count, 1, &source->weights));
  for (PetscInt q = 0; q < source->point_count; q++) {
    sonde_shape shape;

    sonde_mesh_shape(source->mesh, source->region->members[q / rule->count], rule->points[q % rule->count], &shape);
    PetscCall(PetscArraycpy(source->points[q], shape.position, 3));
    source->weights[q] = rule->weights[q % rule->count] * shape.jacobian;
    source->volume += source->weights[q];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source *source)
{
  const int blas_threads = openblas_get_num_threads();

  PetscFunctionBeginUser;
  PetscCall(read_options(mesh, options, source));
  PetscCall(place_points(source));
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
  PetscCall(PetscFree((*source)->weights));
  PetscCall(PetscFree((*source)->landmarks));
  PetscCall(PetscFree((*source)->coefficients));
  PetscCall(PetscFree((*source)->eigenvalues));
  PetscCall(PetscFree((*source)->modes));
  PetscCall(PetscFree(*source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_summarize(const sonde_source *source, sonde_source_summary *summary)
{
  double kept = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < source->terms; i++) kept += source->eigenvalues[i];
  *summary = (sonde_source_summary){source->terms, source->eigenvalues,
                                    fmin(kept / (PetscSqr(source->log_std) * source->volume), 1)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

double sonde_source_correlation(const sonde_source *source, const double a[3], const double b[3])
{
  return source->correlation(sonde_squared_distance(a, b) / source->correlation_length / source->correlation_length);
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
