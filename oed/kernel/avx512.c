/* The kernel for AVX-512: 32 registers of 8 doubles. */
#include <immintrin.h>

typedef __m512d vector;
enum { WIDTH = 8, REGISTER_ROWS = 8 };

#define splat _mm512_set1_pd
#define multiply_add _mm512_fmadd_pd
#define maximum _mm512_max_pd
#define total _mm512_reduce_add_pd

#define LIBMVEC(function) _ZGVeN8v_##function
#include "oed/kernel/exponential.h"

#include "oed/kernel/body.h"

const sonde_kernel sonde_kernel_avx512 = {"avx512", multiply, exponentiate, differentiate, raise_two};
