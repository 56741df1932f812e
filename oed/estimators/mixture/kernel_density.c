/* In the component of run n the readings are normal around a f_n, with a = √(1 − h²) and the variances 1 + h²λ. Given
   readings y, its predictions are normal around a (q_n − bᵀf_n) + bᵀy, with b the slopes of the regression. */
#include "oed/estimators/mixture/regression.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>

#include "oed/kernel/kernel.h"
#include "oed/support/random.h"

enum { MOST_HELD_OUT = 3000, MOST_COMPONENTS = 20000, BLOCK = 24 };

typedef struct {
  const sonde_regression *fit;
  const sonde_kernel *kernel;
  uint64_t seed;
  size_t components, padded;
  double *slopes, *within, *whitening; /* b; a component's own posterior variances; 1 / √(1 + h²λ) */
  double *centres;                     /* components × (rank + 1): whitened, and then log ω − |centre|² / 2 */
  double *features;                    /* components × (2Q + 1): a (q − bᵀf), its square, and 1 */
  double normaliser;
  sonde_held_out *found;
} mixture;

static void make_components(mixture *x, double h)
{
  const sonde_regression *fit = x->fit;
  const size_t r = fit->rank, Q = fit->Q;
  const double shrink = sqrt(1 - h * h);
  sonde_regression_slopes(fit, h, x->slopes, x->within);
  for (size_t i = 0; i < r; i++) x->normaliser += log(x->whitening[i] = 1 / sqrt(1 + h * h * fit->variances[i]));
  x->normaliser -= log(cblas_dasum(x->components, fit->weights, 1));
  for (size_t n = 0; n < x->components; n++) {
    double *centre = x->centres + n * (r + 1), *feature = x->features + n * (2 * Q + 1);
    for (size_t i = 0; i < r; i++) centre[i] = shrink * x->whitening[i] * fit->components[n * r + i];
    centre[r] = log(fit->weights[n]) - cblas_ddot(r, centre, 1, centre, 1) / 2;
    for (size_t j = 0; j < Q; j++) {
      feature[j] = shrink * (fit->predictions[n * Q + j] - cblas_ddot(r, fit->components + n * r, 1, x->slopes + j, Q));
      feature[Q + j] = feature[j] * feature[j];
    }
    feature[2 * Q] = 1;
  }
}

/* Turns a row of logits into weights, and returns what it took off them. */
static double weigh(const mixture *x, size_t run, double *logits)
{
  double peak = -INFINITY;
  if (run < x->components) logits[run] = -INFINITY;
  for (size_t n = 0; n < x->components; n++) peak = logits[n] > peak ? logits[n] : peak;
  for (size_t n = 0; n < x->padded; n++)
    logits[n] = n < x->components && logits[n] - peak > -250 ? M_LOG2E * (logits[n] - peak) : SONDE_MIN_BITS;
  x->kernel->raise_two(x->padded / SONDE_LANES, logits);
  return peak;
}

static void hold_out(const mixture *x, size_t first, size_t rows, double *logits)
{
  const sonde_regression *fit = x->fit;
  const size_t r = fit->rank, Q = fit->Q, width = 2 * Q + 1;
  double *data = logits + BLOCK * x->padded, *moments = data + BLOCK * (r + 1);
  double *errors = x->found->errors + first * Q, *evidence = x->found->evidence + first;
  for (size_t n = 0; n < rows; n++) {
    double *y = data + n * (r + 1);
    sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){x->seed, SONDE_STREAM_TRUTH, 2}, first + n, 1, 0, r, y);
    evidence[n] = x->normaliser + cblas_ddot(r, y, 1, y, 1) / 2;
    cblas_daxpy(r, 1, fit->components + (first + n) * r, 1, y, 1);
    for (size_t j = 0; j < Q; j++)
      errors[n * Q + j] = fit->predictions[(first + n) * Q + j] - cblas_ddot(r, y, 1, x->slopes + j, Q);
    for (size_t i = 0; i < r; i++) y[i] *= x->whitening[i];
    evidence[n] -= cblas_ddot(r, y, 1, y, 1) / 2;
    y[r] = 1;
  }
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, x->components, r + 1, 1, data, r + 1, x->centres, r + 1, 0,
              logits, x->padded);
  for (size_t n = 0; n < rows; n++) evidence[n] += weigh(x, first + n, logits + n * x->padded);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, width, x->components, 1, logits, x->padded, x->features,
              width, 0, moments, width);
  for (size_t n = 0; n < rows; n++) {
    const double *sums = moments + n * width, total = sums[2 * Q];
    evidence[n] += log(total);
    for (size_t j = 0; j < Q; j++) {
      const double mean = sums[j] / total;
      errors[n * Q + j] = pow(errors[n * Q + j] - mean, 2);
      x->found->variances[(first + n) * Q + j] = x->within[j] + fmax(sums[Q + j] / total - mean * mean, 0);
    }
  }
}

sonde_status sonde_kernel_density_hold_out(const sonde_regression *fit, double h, uint64_t seed, sonde_pool *pool,
                                           sonde_held_out *found, sonde_error *error)
{
  const size_t r = fit->rank, Q = fit->Q, count = sonde_min(fit->runs, MOST_HELD_OUT);
  const size_t components = sonde_min(fit->runs, h < 1 ? MOST_COMPONENTS : 2),
               padded = sonde_pieces(components, SONDE_LANES) * SONDE_LANES;
  const size_t size = BLOCK * (padded + r + 2 * Q + 2);
  const int threads = sonde_thread_count();
  *found = (sonde_held_out){count, sonde_pool_doubles(pool, count, Q), sonde_pool_doubles(pool, count, Q),
                            sonde_pool_doubles(pool, count, 1)};
  SONDE_SCRATCH(own);
  mixture x = {fit, NULL, seed, components, padded, .found = found};
  SONDE_POOL_ARRAYS(&own, r + 1, Q, &x.slopes, &x.within, &x.whitening);
  x.centres = sonde_pool_doubles(&own, components, r + 1);
  x.features = sonde_pool_doubles(&own, components, 2 * Q + 1);
  double *scratch = sonde_pool_doubles(&own, threads, size);
  if (own.failed || pool->failed) return sonde_out_of_memory(error);
  sonde_kernel_choose(NULL, &x.kernel, NULL);
  make_components(&x, h);
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (size_t first = 0; first < count; first += BLOCK)
    hold_out(&x, first, sonde_min(BLOCK, count - first), scratch + omp_get_thread_num() * size);
  return SONDE_OK;
}
