/* The kernel for any processor, in the compiler's own vectors of 16 bytes. */
#include "oed/kernel/kernel.h"

typedef sonde_real vector __attribute__((vector_size(16)));
enum { REGISTER_ROWS = 4 };

static inline vector splat(sonde_real x)
{
  return x - (vector){0};
}

static inline vector multiply_add(vector a, vector b, vector c)
{
  return a * b + c;
}

static inline vector maximum(vector a, vector b)
{
  for (size_t i = 0; i < sizeof a / sizeof(sonde_real); i++) a[i] = a[i] > b[i] ? a[i] : b[i];
  return a;
}

static inline sonde_real total(vector v)
{
  for (size_t i = 1; i < sizeof v / sizeof(sonde_real); i++) v[0] += v[i];
  return v[0];
}

#include "oed/kernel/body.h"

const sonde_kernel sonde_kernel_portable = {"portable", multiply, exponentiate, differentiate, raise_two};
