/* The kernel for AVX2 with FMA: 16 registers of 32 bytes. */
#include <immintrin.h>

#include "oed/kernel/kernel.h"

typedef sonde_real vector __attribute__((vector_size(32)));
enum { REGISTER_ROWS = 4 };

#define splat SONDE_PACKED(_mm256_set1)
#define multiply_add SONDE_PACKED(_mm256_fmadd)
#define maximum SONDE_PACKED(_mm256_max)

static inline sonde_real total(vector v)
{
  v += SONDE_PACKED(_mm256_permute2f128)(v, v, 1);
  for (size_t width = sizeof v / sizeof(sonde_real); width > 2; width /= 2) v = SONDE_PACKED(_mm256_hadd)(v, v);
  return v[0];
}

#include "oed/kernel/body.h"

const sonde_kernel sonde_kernel_avx2 = {"avx2", multiply, exponentiate, differentiate, raise_two};
