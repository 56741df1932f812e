#include "peak.h"

#include <omp.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>

enum { CHAINS = 12, STEPS = 5000000 }; /* enough independent chains to fill two pipelines */

#define BURST(name, isa, bits)                                                                           \
  __attribute__((target(isa), noinline)) static double name(double factor)                               \
  {                                                                                                      \
    const __m##bits##d a = _mm##bits##_set1_pd(factor), b = _mm##bits##_set1_pd(1 - factor);             \
    __m##bits##d x[CHAINS];                                                                              \
    for (int c = 0; c < CHAINS; c++) x[c] = _mm##bits##_set1_pd(c);                                      \
    for (int step = 0; step < STEPS; step++) {                                                           \
      _Pragma("GCC unroll 12") for (int c = 0; c < CHAINS; c++) x[c] = _mm##bits##_fmadd_pd(x[c], a, b); \
    }                                                                                                    \
    for (int c = 1; c < CHAINS; c++) x[0] += x[c];                                                       \
    return x[0][0];                                                                                      \
  }
BURST(burst_avx512, "avx512f", 512)
BURST(burst_avx2, "avx2,fma", 256)

double sonde_fma_peak(const char *kernel)
{
  const int width = strcmp(kernel, "avx512") == 0 ? 8 : strcmp(kernel, "avx2") == 0 ? 4 : 0;
  if (width == 0) return 0;
  double rate = 0;
#pragma omp parallel reduction(+ : rate)
  {
    volatile double opaque = 0.5;
#pragma omp barrier
    const double start = omp_get_wtime();
    const double result = (width == 8 ? burst_avx512 : burst_avx2)(opaque);
    rate += result > 0 ? 2.0 * width * CHAINS * STEPS / (omp_get_wtime() - start) : 0;
  }
  return rate;
}
#else
double sonde_fma_peak(const char *kernel)
{
  (void)kernel;
  return 0;
}
#endif
