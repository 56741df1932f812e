/* The kernel for any processor, in the compiler's own vectors of 2 doubles. */
typedef double vector __attribute__((vector_size(16)));
enum { WIDTH = 2, REGISTER_ROWS = 4 };

static inline vector splat(double x)
{
  return (vector){x, x};
}

static inline vector multiply_add(vector a, vector b, vector c)
{
  return a * b + c;
}

static inline vector maximum(vector a, vector b)
{
  return (vector){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
}

static inline double total(vector v)
{
  return v[0] + v[1];
}

#define LIBMVEC(function) _ZGVbN2v_##function
#include "oed/kernel/exponential.h"

#include "oed/kernel/body.h"

const sonde_kernel sonde_kernel_portable = {"portable", multiply, exponentiate, differentiate, raise_two};
