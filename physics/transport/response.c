/* Applies R exp(Φ θ) to many rows θ. A thread takes a block of rows through panels of quadrature points that fit its
   cache. Every block is padded to one shape, so a row's result does not depend on the rows or threads beside it. */
#include "physics/transport/response.h"

#include <cblas.h>
#include <omp.h>
#include <string.h>

enum { BLOCK = SONDE_RESPONSE_BLOCK, PANEL = 256, MAX_POINTS = 1000000 };

/* glibc has vector forms of exp, but declares them only under -ffast-math. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#pragma omp declare simd notinbranch
extern double exp(double);
#define FOR_EACH_VECTOR_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EACH_VECTOR_WIDTH
#endif

FOR_EACH_VECTOR_WIDTH static void exponentiate(int count, double *values)
{
#pragma omp simd
  for (int i = 0; i < count; i++) values[i] = exp(values[i]);
}

static PetscErrorCode fill(const sonde_transport *transport, const double *points, const double *times,
                           sonde_response *response)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < response->count && times; i++)
    sonde_require(times[i] >= 0 && times[i] <= transport->final_time, transport->comm,
                  "point %d has the time %g; give one from 0 to transport.final_time", i + 1, times[i]);
  PetscCall(sonde_allocate(response->count, transport->source->point_count, &response->matrix));
  PetscCall(transport->scheme->respond(transport, response->count, points, times, response->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_response_create(const sonde_transport *transport, size_t count, const double *points,
                                     const double *times, sonde_response **response)
{
  PetscFunctionBeginUser;
  *response = NULL;
  sonde_require(count <= MAX_POINTS, transport->comm, "there are %zu candidates and receptors; use %d at most", count,
                MAX_POINTS);
  PetscCall(PetscNew(response));
  **response = (sonde_response){.source = transport->source, .count = (int)count};
  sonde_call_or_undo(fill(transport, points, times, *response), sonde_response_destroy(response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_response_destroy(sonde_response **response)
{
  PetscFunctionBeginUser;
  if (*response) PetscCall(PetscFree((*response)->matrix));
  PetscCall(PetscFree(*response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t scratch_size(const sonde_response *response)
{
  return (size_t)BLOCK * (response->source->parameter_count + PANEL + response->count);
}

static void apply_block(const sonde_response *response, size_t rows, const double *parameters, double *scratch,
                        double *outputs)
{
  const sonde_source *source = response->source;
  const int terms = source->parameter_count, count = response->count;
  double *padded = scratch, *strengths = padded + BLOCK * terms, *sums = strengths + BLOCK * PANEL;

  memset(scratch, 0, scratch_size(response) * sizeof *scratch);
  memcpy(padded, parameters, rows * terms * sizeof *parameters);
  for (size_t start = 0; start < (size_t)source->point_count; start += PANEL) {
    const int width = (int)PetscMin(PANEL, source->point_count - start);

    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, BLOCK, width, terms, 1, padded, terms,
                &source->modes[start * terms], terms, 0, strengths, BLOCK);
    exponentiate(BLOCK * width, strengths);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, BLOCK, count, width, 1, strengths, BLOCK,
                &response->matrix[start], source->point_count, 1, sums, BLOCK);
  }
  for (size_t row = 0; row < rows; row++) cblas_dcopy(count, &sums[row], BLOCK, &outputs[row * count], 1);
}

PetscErrorCode sonde_response_apply(const sonde_response *response, size_t rows, const double *parameters,
                                    double *outputs)
{
  const int threads = omp_get_max_threads(), blas_threads = openblas_get_num_threads();
  double *scratch;

  PetscFunctionBeginUser;
  if (rows == 0 || response->count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_allocate(threads, scratch_size(response), &scratch));
  openblas_set_num_threads(1);
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (size_t first = 0; first < rows; first += BLOCK)
    apply_block(response, PetscMin(BLOCK, rows - first), &parameters[first * response->source->parameter_count],
                &scratch[omp_get_thread_num() * scratch_size(response)], &outputs[first * response->count]);
  openblas_set_num_threads(blas_threads);
  PetscCall(PetscFree(scratch));
  PetscCall(sonde_concentrations_check(PETSC_COMM_SELF, rows * response->count, outputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

sonde_response_map sonde_response_get_map(const sonde_response *response)
{
  return (sonde_response_map){response->source->point_count, response->source->modes, response->matrix};
}
