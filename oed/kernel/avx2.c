/* The kernel for AVX2 with FMA: 16 registers of 4 doubles. */
#include <immintrin.h>

typedef __m256d vector;
enum { WIDTH = 4, REGISTER_ROWS = 4 };

#define splat _mm256_set1_pd
#define multiply_add _mm256_fmadd_pd
#define maximum _mm256_max_pd

static inline double total(vector v)
{
  const __m128d pair = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
  return pair[0] + pair[1];
}

#define LIBMVEC(function) _ZGVdN4v_##function
#include "oed/kernel/exponential.h"

#include "oed/kernel/body.h"

const sonde_kernel sonde_kernel_avx2 = {"avx2", multiply, exponentiate, differentiate, raise_two};
