/* One-call estimates, and their comparison. */
#pragma once

#include "check.h"
#include "oed/kernel/kernel.h"
#include "oed/support/support.h"

enum { MAX_CANDIDATES = 200 };

typedef struct {
  size_t count;
  double value, gradient[MAX_CANDIDATES];
  sonde_ess ess;
  const char *kernel;
} evaluation;

static const char *const all_kernels[] = {"plain", "portable", "avx2", "avx512"};

#define assert_ok(call)                                    \
  do {                                                     \
    sonde_error error = {""};                              \
    if ((call) != SONDE_OK) fail_msg("%s", error.message); \
  } while (0)

static inline bool kernel_runs(const char *name)
{
  const sonde_kernel *kernel;
  return sonde_kernel_choose(name, &kernel, NULL) == SONDE_OK;
}

static inline sonde_objective objective_of(const char *spec, double smoothing)
{
  sonde_objective objective;
  assert_ok(sonde_objective_parse(spec, &objective, &error));
  objective.smoothing = smoothing;
  return objective;
}

/* Also checks that the sweep for values alone agrees with the one for the gradient. */
static inline evaluation estimate_of(const sonde_samples *samples, sonde_objective objective, sonde_options options,
                                     const double *design)
{
  evaluation e = {.count = samples->candidate_count};
  sonde_estimator *estimator = NULL;
  double value = NAN;
  assert_true(e.count <= MAX_CANDIDATES);
  assert_ok(sonde_estimator_create(samples, &objective, 1, &options, &estimator, &error));
  assert_ok(sonde_estimator_values(estimator, design, &value, NULL, &error));
  assert_ok(sonde_estimator_gradient(estimator, 0, design, &e.value, e.gradient, &e.ess, &error));
  assert_close(value, e.value, 1e-13 * fabs(value));
  e.kernel = sonde_estimator_kernel(estimator);
  sonde_estimator_destroy(&estimator);
  return e;
}

static inline double norm_of(size_t count, const double *x)
{
  double sum = 0;
  for (size_t k = 0; k < count; k++) sum += x[k] * x[k];
  return sqrt(sum);
}

/* The tolerance is relative; `floor` serves where the exact result is 0. */
static inline void assert_same_estimate(const evaluation *actual, const evaluation *expected, double tolerance,
                                        double floor)
{
  assert_close(actual->value, expected->value, tolerance * fabs(expected->value) + floor);
  for (size_t k = 0; k < expected->count; k++)
    assert_close(actual->gradient[k], expected->gradient[k],
                 100 * tolerance * norm_of(expected->count, expected->gradient) + floor);
  assert_close(actual->ess.median, expected->ess.median, 1000 * tolerance * expected->ess.median);
  assert_close(actual->ess.min, expected->ess.min, 1000 * tolerance * expected->ess.min);
}
