/* On a periodic grid the covariance matrix is circulant, and its eigenvalues λ are the Fourier transform of its first
   row. They are even, so the Hartley transform of √(λ / n) ξ, which is the real part less the imaginary one of
   Fourier's, has that covariance. The grid is widened until hardly any λ is negative. */
#include "physics/network/aquifer/random_field.h"

#include <fftw3.h>

enum { MAX_POINTS = 1 << 25, SMALL_GRID = 1 << 21 };

/* Of the variance: what negative eigenvalues may add, on a small grid and at most. */
static const double slight = 2e-3, allowed = 0.02;

PetscErrorCode sonde_random_field_clear(sonde_random_field *field)
{
  PetscFunctionBeginUser;
  if (field->plan) fftw_destroy_plan(field->plan);
  fftw_free(field->work);
  PetscCall(PetscFree(field->roots));
  *field = (sonde_random_field){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next size that has no prime factor above 5. */
static int smooth_size(int least)
{
  for (;; least++) {
    int rest = least;

    for (int prime = 2; prime <= 5; prime++)
      while (rest % prime == 0) rest /= prime;
    if (rest == 1) return least;
  }
}

static PetscErrorCode find_spectrum(sonde_random_field *field, double *negative)
{
  const size_t nx = (size_t)field->sizes[0], ny = (size_t)field->sizes[1], count = nx * ny;

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(count, 1, &field->roots));
  fftw_complex *work = fftw_alloc_complex(count);
  field->work = (double *)work;
  PetscCheck(work, PETSC_COMM_SELF, PETSC_ERR_MEM, "flow.aquifer: the random conductivity does not fit in memory");
  field->plan = fftw_plan_dft_2d((int)ny, (int)nx, work, work, FFTW_FORWARD, FFTW_ESTIMATE);
  for (size_t i = 0; i < count; i++) {
    const double x = (double)PetscMin(i % nx, nx - i % nx) * field->grid.spacing[0];
    const double y = (double)PetscMin(i / nx, ny - i / nx) * field->grid.spacing[1];

    field->work[2 * i] = field->grid.correlation(x * x + y * y), field->work[2 * i + 1] = 0;
  }
  fftw_execute(field->plan);
  *negative = 0;
  for (size_t i = 0; i < count; i++) *negative += fmax(-field->work[2 * i], 0) / (double)count;
  for (size_t i = 0; i < count; i++)
    field->roots[i] = sqrt(fmax(field->work[2 * i], 0) / (double)count / (1 + *negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode embed(sonde_random_field *field, sonde_field_grid grid)
{
  double negative = INFINITY;

  PetscFunctionBeginUser;
  for (int widening = 0; negative > slight; widening++) {
    const double margin = widening ? pow(1.5, widening) : 0; /* in correlation lengths */
    const double sizes[] = {2 * fmax((double)grid.counts[0], margin / grid.spacing[0]),
                            2 * fmax((double)grid.counts[1], margin / grid.spacing[1])};

    if (negative <= allowed && sizes[0] * sizes[1] > SMALL_GRID) break;
    sonde_require(sizes[0] * sizes[1] <= MAX_POINTS, PETSC_COMM_SELF,
                  "flow.aquifer: the random conductivity needs over %d points; use larger cells, or a shorter "
                  "correlation_length. For one far beyond the site, make the conductivity itself uncertain",
                  MAX_POINTS);
    PetscCall(sonde_random_field_clear(field));
    *field = (sonde_random_field){grid, .sizes = {smooth_size((int)sizes[0]), smooth_size((int)sizes[1])}};
    PetscCall(find_spectrum(field, &negative));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_random_field_draw(sonde_random_field *field, sonde_field_grid grid,
                                       void (*draw)(const void *context, size_t count, double *normals),
                                       const void *context, double *values)
{
  PetscFunctionBeginUser;
  if (field->grid.correlation != grid.correlation || field->grid.spacing[0] != grid.spacing[0])
    sonde_call_or_undo(embed(field, grid), sonde_random_field_clear(field));
  const size_t nx = (size_t)field->sizes[0], count = nx * (size_t)field->sizes[1];
  draw(context, count, field->work);
  for (size_t i = count; i-- > 0;) {
    const double amplitude = field->roots[i] * field->work[i];

    field->work[2 * i] = amplitude, field->work[2 * i + 1] = 0;
  }
  fftw_execute(field->plan);
  for (size_t y = 0; y < (size_t)grid.counts[1]; y++)
    for (size_t x = 0; x < (size_t)grid.counts[0]; x++)
      *values++ = field->work[2 * (y * nx + x)] - field->work[2 * (y * nx + x) + 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}
