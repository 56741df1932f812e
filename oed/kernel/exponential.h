/* 2ˣ for a kernel's `vector`, inline, so that the sums around it stay in registers. With x = n + f for a whole n, 2ᶠ is
   Taylor's polynomial, and n goes straight into the exponent's bits. */
#pragma once

#include <stdint.h>

#ifdef SONDE_SINGLE
enum { DEGREE = 5, FRACTION_BITS = 23, EXPONENT_BIAS = 127 }; /* to 4e-6 */
typedef uint32_t vector_bits __attribute__((vector_size(sizeof(vector))));
#else
enum { DEGREE = 12, FRACTION_BITS = 52, EXPONENT_BIAS = 1023 }; /* to round-off */
typedef uint64_t vector_bits __attribute__((vector_size(sizeof(vector))));
#endif

/* (ln 2)ᵏ / k! */
static const double taylor[] = {1.0,
                                0.6931471805599453,
                                0.24022650695910072,
                                0.05550410866482158,
                                0.009618129107628477,
                                0.0013333558146428443,
                                0.0001540353039338161,
                                1.5252733804059841e-05,
                                1.321548679014431e-06,
                                1.01780860092397e-07,
                                7.054911620801123e-09,
                                4.4455382718708116e-10,
                                2.5678435993488206e-11};

/* Overwrites REGISTER_COLUMNS vectors, which lie from −EXPONENT_BIAS to 1 above it. Adding the shift rounds them. */
static inline __attribute__((always_inline)) void raise_columns(vector *x)
{
  const vector shift = splat((sonde_real)((UINT64_C(3) << (FRACTION_BITS - 1)) + EXPONENT_BIAS));
  vector rounded[REGISTER_COLUMNS], power[REGISTER_COLUMNS];
  UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) {
    rounded[j] = x[j] + shift;
    x[j] -= rounded[j] - shift;
    power[j] = splat((sonde_real)taylor[DEGREE]);
  }
  UNROLLED (int k = DEGREE - 1; k >= 0; k--)
    UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++)
      power[j] = multiply_add(power[j], x[j], splat((sonde_real)taylor[k]));
  UNROLLED (int j = 0; j < REGISTER_COLUMNS; j++) x[j] = power[j] * (vector)((vector_bits)rounded[j] << FRACTION_BITS);
}
