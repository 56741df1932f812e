/* Dense algebra on a few rows. A chain or a search for a plan makes millions of such calls, and in each of them
   OpenBLAS would take a lock that all threads share. Matrices are row-major, without gaps. */
#pragma once

#include "oed/support/support.h"

/* out = I + A Bᵀ, for two matrices of rows × depth. */
void sonde_small_products(size_t rows, size_t depth, const double *a, const double *b, double *out);

/* Overwrites the lower triangle with its Cholesky factor L, and returns log det L, or NaN if there is none. */
double sonde_small_factor(size_t rows, double *matrix);

/* Overwrite X, of rows × columns, with L⁻¹ X or L⁻ᵀ X; and with (L Lᵀ)⁻¹ X. */
void sonde_small_substitute(size_t rows, const double *factor, bool transposed, size_t columns, double *sides);
void sonde_small_solve(size_t rows, const double *factor, size_t columns, double *sides);

/* Overwrites b with A⁻¹ b, by elimination with pivots, and spoils A. A singular one gives numbers that are not finite.
 */
void sonde_small_eliminate(size_t rows, double *matrix, double *side);
