/* The kernel for AVX-512: 32 registers of 64 bytes. */
#include <immintrin.h>

#include "oed/kernel/kernel.h"

typedef sonde_real vector __attribute__((vector_size(64)));
enum { REGISTER_ROWS = 8 };

#define splat SONDE_PACKED(_mm512_set1)
#define multiply_add SONDE_PACKED(_mm512_fmadd)
#define maximum SONDE_PACKED(_mm512_max)
#define total SONDE_PACKED(_mm512_reduce_add)

#include "oed/kernel/body.h"

const sonde_kernel sonde_kernel_avx512 = {"avx512", multiply, exponentiate, differentiate, raise_two};
