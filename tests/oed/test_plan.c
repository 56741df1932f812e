/* Plans against the enumeration of all plans, and against their limits. */
#include <string.h>

#include "estimate.h"
#include "oed/plan/constraints.h"
#include "oed/plan/exchange.h"
#include "oed/support/random.h"

enum { K = 12, D = 3 };
enum { CAP = 1, SITES = 2, COSTS = 4, INSTALLED = 8, FORBIDDEN = 16, WORST = 32, MEAN = 64 };

typedef struct {
  double rows[K][D];
} regression;

/* The summed posterior standard deviations of three regression coefficients, by Cramer's rule. */
static double spread(const regression *r, const double *design)
{
  double h[D][D] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, determinant = 0, sum = 0;
  for (size_t i = 0; i < (size_t)K * D * D; i++)
    h[i % D][i / D % D] += design[i / 9] * r->rows[i / 9][i % D] * r->rows[i / 9][i / D % D];
  for (int i = 0; i < D; i++)
    determinant += h[0][i] * (h[1][(i + 1) % D] * h[2][(i + 2) % D] - h[1][(i + 2) % D] * h[2][(i + 1) % D]);
  for (int i = 0; i < D; i++)
    sum += sqrt((h[(i + 1) % D][(i + 1) % D] * h[(i + 2) % D][(i + 2) % D] - pow(h[(i + 1) % D][(i + 2) % D], 2)) /
                determinant);
  return sum;
}

static sonde_status criterion(void *context, const double *design, double *value, double *root_gradient,
                              sonde_error *error)
{
  (void)error;
  *value = spread(context, design);
  for (size_t k = 0; root_gradient && k < K; k++) {
    double moved[K];
    memcpy(moved, design, sizeof moved);
    moved[k] = pow(sqrt(design[k]) + 1e-7, 2);
    root_gradient[k] = (spread(context, moved) - *value) / 1e-7;
  }
  return SONDE_OK;
}

typedef struct {
  regression regimes[2];
  double cost[K], installed[K], cap[K];
  double budget;
  size_t max_sites;
  sonde_constraints constraints;
  sonde_pool pool;
} problem;

/* The problem's caps count new measurements alone. */
static sonde_status resolve(problem *p, sonde_error *error)
{
  sonde_constraint list[2 + 3 * K] = {{"budget", SONDE_EVERY_SITE, p->budget},
                                      {"max_sites", SONDE_EVERY_SITE, (double)p->max_sites}};
  for (size_t k = 0; k < K; k++) {
    list[2 + 3 * k] = (sonde_constraint){"cost", k, p->cost[k]};
    list[3 + 3 * k] = (sonde_constraint){"installed", k, p->installed[k]};
    list[4 + 3 * k] = (sonde_constraint){"cap", k, p->cap[k] + p->installed[k]};
  }
  const sonde_plan_request request = {.constraint_count = SONDE_LENGTH(list), list};
  return sonde_constraints_resolve(&request, K, NULL, (sonde_listener){0}, &p->pool, &p->constraints, error);
}

static void make_problem(uint64_t seed, unsigned kinds, double budget, problem *p)
{
  const sonde_draw draw = {seed, SONDE_STREAM_FIELD, 0};
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 0, K, 0, D, p->regimes[0].rows[0]);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, K, K, 0, D, p->regimes[1].rows[0]);
  for (size_t k = 0; k < K; k++) {
    p->cost[k] = kinds & COSTS ? 0.6 + 1.4 * sonde_uniform(draw, k, 7) : 1;
    p->installed[k] = kinds & INSTALLED && k % 7 == 0;
    p->cap[k] = kinds & FORBIDDEN && k % 3 == 1 ? 0 : (kinds & CAP ? 1 - p->installed[k] : INFINITY);
  }
  p->budget = budget, p->max_sites = kinds & SITES ? 2 + 2 * !!(kinds & INSTALLED) : K;
  p->pool = (sonde_pool){0};
}

static bool keeps_limits(const problem *limits, const double *plan)
{
  double spent = 0;
  size_t sites = 0;
  for (size_t k = 0; k < K; k++) {
    if (plan[k] < 0 || plan[k] != floor(plan[k]) || plan[k] > limits->cap[k]) return false;
    spent += plan[k] * limits->cost[k];
    sites += plan[k] + limits->installed[k] > 0;
  }
  return spent <= limits->budget * (1 + 1e-11) && sites <= limits->max_sites;
}

static double value_of(sonde_criterion c, const problem *limits, const double *plan)
{
  double design[K], value = NAN;
  for (size_t k = 0; k < K; k++) design[k] = plan[k] + limits->installed[k];
  assert_ok(c.function(c.context, design, &value, NULL, &error));
  return value;
}

/* Counts through the plans like an odometer whose wheels roll over when a limit breaks. */
static double best_of_all(sonde_criterion c, const problem *limits)
{
  double plan[K] = {0}, best = INFINITY;
  for (size_t wheel = 0; wheel < K;) {
    best = fmin(best, value_of(c, limits, plan));
    for (wheel = 0; wheel < K && (plan[wheel]++, !keeps_limits(limits, plan)); wheel++) plan[wheel] = 0;
  }
  return best;
}

static void plans_are_within_a_percent_of_the_best(void **state)
{
  (void)state;
  const unsigned kinds[] = {0, CAP, SITES, COSTS, INSTALLED, FORBIDDEN, WORST, MEAN, CAP | COSTS, 31 - CAP, 31 | WORST};
  for (uint64_t trial = 0; trial < 20 * SONDE_LENGTH(kinds); trial++) {
    const unsigned kind = kinds[trial % SONDE_LENGTH(kinds)];
    problem p;
    double plan[K] = {0}, scratch[K];
    make_problem(trial, kind, kind & (SITES | COSTS) ? 4 : 3, &p);
    assert_ok(resolve(&p, &error));
    const sonde_criterion regimes[] = {{criterion, &p.regimes[0]}, {criterion, &p.regimes[1]}};
    const double best[] = {best_of_all(regimes[0], &p), best_of_all(regimes[1], &p)};
    sonde_regret regret = {2, K, regimes, best, kind & WORST, scratch};
    const bool joint = kind & (WORST | MEAN);
    const sonde_criterion surrogate = joint ? (sonde_criterion){sonde_regret_estimate, &regret} : regimes[0];
    assert_ok(sonde_exchange_search(
        &(sonde_exchange_problem){&p.constraints, surrogate, {0}, NULL, SONDE_THOROUGH_EFFORT}, plan, &error));
    assert_true(keeps_limits(&p, plan));
    assert_close(value_of(surrogate, &p, plan), best_of_all(surrogate, &p), joint ? 0.01 : 0.01 * best[0]);
    sonde_pool_release(&p.pool);
    if (!joint) continue;
    const double first = value_of(regimes[0], &p, plan) / best[0], second = value_of(regimes[1], &p, plan) / best[1];
    assert_close(1 + value_of(surrogate, &p, plan), kind & WORST ? fmax(first, second) : (first + second) / 2, 1e-14);
  }
}

/* The referee disagrees with the surrogate, and has the last word. */
static void no_limit_breaks_and_no_rounding_is_better(void **state)
{
  (void)state;
  const double budgets[] = {2, 3.7, 9, 20, 1e6};
  for (uint64_t trial = 0; trial < 160; trial++) {
    problem p;
    double weights[K], rounded[K] = {0}, hamilton[K] = {0}, plan[K] = {0};
    make_problem(1000 + trial, trial % 32, budgets[trial % 5], &p);
    assert_ok(resolve(&p, &error));
    for (size_t k = 0; k < K; k++)
      weights[k] = pow(sonde_uniform((sonde_draw){trial, SONDE_STREAM_DESIGN, 0}, k, 0), 4);
    const sonde_criterion surrogate = {criterion, &p.regimes[0]}, referee = {criterion, &p.regimes[1]};
    assert_ok(sonde_constraints_round(&p.constraints, weights, rounded, &error));
    assert_ok(sonde_exchange_search(
        &(sonde_exchange_problem){&p.constraints, surrogate, referee, rounded, SONDE_THOROUGH_EFFORT}, plan, &error));
    assert_true(keeps_limits(&p, rounded) && keeps_limits(&p, plan));
    assert_true(value_of(referee, &p, plan) <= value_of(referee, &p, rounded));
    for (size_t k = 0; k < K; k++) {
      plan[k]++;
      assert_false(keeps_limits(&p, plan));
      plan[k]--;
    }
    assert_ok(sonde_round_design(K, weights, (size_t)p.budget, hamilton, &error));
    if (trial % 32 == 0) assert_memory_equal(rounded, hamilton, sizeof rounded);
    sonde_pool_release(&p.pool);
  }
}

static void assert_refused(problem *p, const char *reason)
{
  sonde_error error;
  assert_int_equal(resolve(p, &error), SONDE_BAD_INPUT);
  assert_non_null(strstr(error.message, reason));
}

static void impossible_requests_get_their_reason(void **state)
{
  (void)state;
  problem p;
  make_problem(1, INSTALLED | CAP, 0.5, &p);
  assert_refused(&p, "cheapest measurement costs 1");
  p.max_sites = 2;
  assert_refused(&p, "installed sites use up the cap");
  memset(p.cap, 0, sizeof p.cap);
  assert_refused(&p, "every candidate is forbidden");
  p.max_sites = 1;
  assert_refused(&p, "2 sites are installed already");
  sonde_pool_release(&p.pool);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(plans_are_within_a_percent_of_the_best),
                                     cmocka_unit_test(no_limit_breaks_and_no_rounding_is_better),
                                     cmocka_unit_test(impossible_requests_get_their_reason)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
