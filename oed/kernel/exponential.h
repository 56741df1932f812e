/* power_of_two for a kernel's `vector`, from glibc's vector library where there is one. LIBMVEC(f) is the name of f for
   that vector. The library's exp2 is the faster, but came only with glibc 2.35. */
#pragma once

#include <math.h>

#if defined(SONDE_X86_KERNELS) && defined(SONDE_HAVE_VECTOR_EXP2)
vector LIBMVEC(exp2)(vector x);
#define power_of_two LIBMVEC(exp2)
#elif defined(SONDE_X86_KERNELS)
vector LIBMVEC(exp)(vector x);
#define power_of_two(x) LIBMVEC(exp)(splat(M_LN2) * (x))
#else
#define power_of_two(x) ((vector){exp2((x)[0]), exp2((x)[1])})
#endif
