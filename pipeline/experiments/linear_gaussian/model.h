/* The paper's running example, whose posterior is known exactly. A polynomial ψ(x)ᵀθ with independent normal
   coefficients is read at evenly spaced candidates on [−1, 1], and the prediction is exp ψ(x)ᵀθ. */
#pragma once

#include "oed/support/random.h"
#include "oed/support/support.h"

enum { SONDE_MAX_DEGREE = 12 };

typedef struct {
  size_t degree; /* at most SONDE_MAX_DEGREE */
  size_t candidate_count, receptor_count;
  double receptor_reach; /* receptors are evenly spaced on [−reach, reach]; a single one stands at 0 */
  double noise_std, prior_std;
} sonde_linear_gaussian;

/* The paper's, with one receptor. */
#define SONDE_PAPERS_LINEAR_GAUSSIAN ((sonde_linear_gaussian){4, 10, 1, 2.0 / 3, 0.5, 0.5})

/* Place `index` of `count` on [−reach, reach]. */
double sonde_even_place(size_t index, size_t count, double reach);

/* With degree + 1 coefficients, the constant first. */
double sonde_polynomial(size_t degree, const double *coefficients, double x);

/* The arrays belong to the pool. The first rows of each loop are a smaller sample of the same rule. */
sonde_status sonde_linear_gaussian_draw(const sonde_linear_gaussian *model, sonde_rule rule, uint64_t seed,
                                        uint64_t replicate, size_t outer_count, size_t inner_count, sonde_pool *pool,
                                        sonde_samples *samples, sonde_error *error);

/* The closed form of KL, or of std/mean/RISK for a model with one receptor, where RISK is mean, avar or safety. */
sonde_status sonde_linear_gaussian_value(const sonde_linear_gaussian *model, const sonde_objective *objective,
                                         const double *design, double *value, sonde_error *error);
