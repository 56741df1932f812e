/* Plans under every constraint, against the enumeration of all that are allowed. The test has its own account of the
   constraints and of the objectives. */
#include <string.h>

#include "check.h"
#include "oed/sonde.h"
#include "oed/support/random.h"

enum { WELLS = 6, OPTIONS = 2, SITES = WELLS * OPTIONS, PROGRAMMES = 729, CANDIDATES = 3 * WELLS, LEAKS = 40, D = 3 };

/* A well's first schedule has two samples, and its second one. */
typedef struct {
  double x[WELLS], drill[WELLS], sample[WELLS], spacing, budget, most;
  bool existing[WELLS], forbidden[WELLS];
  double slopes[(CANDIDATES + 1) * D], noise[CANDIDATES], impacts[LEAKS][CANDIDATES], undetected[LEAKS];
  size_t site_of[CANDIDATES], count;
  sonde_constraint list[8 * SITES];
} site;

static void constrain(site *s, const char *key, size_t place, double value)
{
  s->list[s->count++] = (sonde_constraint){key, place, value};
}

static site draw_site(size_t seed)
{
  const sonde_draw draw = {seed, SONDE_STREAM_DESIGN, 0};
  site s = {.spacing = 12 * (double)(seed % 3), .most = (double)(3 + seed % 4), .budget = 6 + (double)(seed % 11)};
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, draw, 100, CANDIDATES + 1, 0, D, s.slopes);
  for (size_t w = 0; w < WELLS; w++) {
    s.x[w] = 100 * sonde_uniform(draw, w, 0), s.drill[w] = 4 * sonde_uniform(draw, w, 1);
    s.sample[w] = 0.5 + sonde_uniform(draw, w, 2), s.existing[w] = w < 3, s.forbidden[w] = w == 3 + seed % 6;
    for (size_t own = OPTIONS * w; own < OPTIONS * (w + 1); own++) {
      constrain(&s, "well", own, (double)w), constrain(&s, "x", own, s.x[w]), constrain(&s, "y", own, 0);
      constrain(&s, "drill_cost", own, s.drill[w]), constrain(&s, "sample_cost", own, s.sample[w]);
      constrain(&s, "existing", own, s.existing[w]), constrain(&s, "forbidden", own, s.forbidden[w]);
    }
  }
  for (size_t k = 0; k < CANDIDATES; k++) {
    s.site_of[k] = k / 3 * OPTIONS + (k % 3 == 2), s.noise[k] = 1.5;
    for (size_t n = 0; n < LEAKS; n++)
      s.undetected[n] = 10, s.impacts[n][k] = fmin(floor(40 * sonde_uniform(draw, 200 + n, k)), 10);
  }
  constrain(&s, "min_spacing", SONDE_EVERY_SITE, s.spacing), constrain(&s, "max_sites", SONDE_EVERY_SITE, s.most);
  return s;
}

/* Its digits in base 3 give each well's number of samples. */
static void write_counts(size_t programme, double *counts)
{
  for (size_t w = 0; w < WELLS; w++, programme /= 3)
    counts[3 * w] = counts[3 * w + 1] = programme % 3 == 2, counts[3 * w + 2] = programme % 3 == 1;
}

/* Infinite where a constraint other than the budget is broken. */
static double cost_of(const site *s, const double *counts)
{
  double cost = 0, samples[WELLS], used = 0;
  for (size_t w = 0; w < WELLS; w++) samples[w] = counts[3 * w] + counts[3 * w + 1] + counts[3 * w + 2];
  for (size_t w = 0; w < WELLS; w++) {
    if (samples[w] == 0) continue;
    if (samples[w] > 2 || s->forbidden[w] || ++used > s->most) return INFINITY;
    cost += samples[w] * s->sample[w] + !s->existing[w] * s->drill[w];
    for (size_t other = 0; other < WELLS && !s->existing[w]; other++)
      if (other != w && (s->existing[other] || samples[other] > 0) && fabs(s->x[w] - s->x[other]) < s->spacing)
        return INFINITY;
  }
  return cost;
}

/* By one Kalman update for each sample. */
static double deviation(const site *s, const double *counts)
{
  double covariance[D][D] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, variance = 0;
  for (size_t k = 0; k <= CANDIDATES; k++) {
    double gain[D] = {0};
    variance = 0;
    for (size_t i = 0; i < (size_t)D * D; i++) gain[i / D] += covariance[i / D][i % D] * s->slopes[k * D + i % D];
    for (size_t i = 0; i < D; i++) variance += gain[i] * s->slopes[k * D + i];
    for (size_t i = 0; i < (size_t)D * D && k < CANDIDATES && counts[k] > 0; i++)
      covariance[i / D][i % D] -= gain[i / D] * gain[i % D] / (variance + s->noise[k] * s->noise[k]);
  }
  return sqrt(variance);
}

static double impact(const site *s, const double *counts)
{
  double mean = 0;
  for (size_t n = 0; n < LEAKS; n++) {
    double least = s->undetected[n];
    for (size_t k = 0; k < CANDIDATES; k++) least = counts[k] > 0 ? fmin(least, s->impacts[n][k]) : least;
    mean += least / LEAKS;
  }
  return mean;
}

/* Returns the lower bound. */
static double plan(site s, bool of_leaks, const char *key, double value, double *counts)
{
  size_t starts[LEAKS + 1], candidates[LEAKS * CANDIDATES];
  sonde_inquiry *inquiry;
  sonde_objective objective;
  sonde_error error;
  double bound;
  for (size_t n = 0; n <= LEAKS; n++) starts[n] = n * CANDIDATES;
  for (size_t i = 0; i < (size_t)LEAKS * CANDIDATES; i++) candidates[i] = i % CANDIDATES;
  const sonde_scenarios leaks = {
      LEAKS, CANDIDATES, starts, candidates, (const double *)s.impacts, .undetected = s.undetected};
  const sonde_facts facts = {{CANDIDATES, 1, .noise_std = s.noise}, .parameter_count = D, .slopes = s.slopes};
  assert_int_equal(of_leaks ? sonde_inquiry_create_scenarios(&leaks, &inquiry, &error)
                            : sonde_inquiry_create(&facts, &inquiry, &error),
                   SONDE_OK);
  assert_int_equal(sonde_objective_parse(of_leaks ? "impact" : "U1", &objective, &error), SONDE_OK);
  constrain(&s, key, SONDE_EVERY_SITE, value);
  const sonde_plan_request request = {
      SITES, s.site_of, NULL, s.count, s.list, .plan.counts = counts, .lower_bounds = &bound};
  if (sonde_inquiry_plan_request((const sonde_inquiry *[]){inquiry}, 1, &objective, &request, NULL, &error) != SONDE_OK)
    fail_msg("%s", error.message);
  sonde_inquiry_destroy(&inquiry);
  return bound;
}

static void test_the_best_programme_is_found_and_the_bound_holds(void **state)
{
  (void)state;
  for (size_t seed = 1; seed <= 80; seed++) {
    const site s = draw_site(seed);
    double (*value)(const site *, const double *) = seed % 2 ? impact : deviation;
    double counts[CANDIDATES], best = INFINITY;
    for (size_t programme = 0; programme < PROGRAMMES; programme++) {
      write_counts(programme, counts);
      if (cost_of(&s, counts) <= s.budget) best = fmin(best, value(&s, counts));
    }
    const double bound = plan(s, seed % 2, "budget", s.budget, counts);
    assert_true(cost_of(&s, counts) <= s.budget + 1e-9);
    assert_close(value(&s, counts), best, 0.01 * best);
    assert_true(seed % 2 ? bound > 0.5 * best && bound <= best * (1 + 1e-9) : isnan(bound));
  }
}

static void test_the_cheapest_programme_that_is_nearly_as_good_is_found(void **state)
{
  (void)state;
  for (size_t seed = 1; seed <= 80; seed++) {
    const site s = draw_site(seed);
    double (*value)(const site *, const double *) = seed % 2 ? impact : deviation;
    double counts[CANDIDATES], cheapest = INFINITY;
    write_counts(2 + 2 * 3 + 2 * 9, counts);
    const double goal = 1.1 * value(&s, counts) * (1 + 1e-12);
    for (size_t programme = 0; programme < PROGRAMMES; programme++) {
      write_counts(programme, counts);
      if (value(&s, counts) <= goal) cheapest = fmin(cheapest, cost_of(&s, counts));
    }
    plan(s, seed % 2, "target_share", 1.1, counts);
    assert_true(value(&s, counts) <= goal);
    assert_close(cost_of(&s, counts), cheapest, 0.01 * cheapest);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_the_best_programme_is_found_and_the_bound_holds),
                                     cmocka_unit_test(test_the_cheapest_programme_that_is_nearly_as_good_is_found)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
