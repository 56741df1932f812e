#include "pipeline/design/constraints.h"
#include "pipeline/scratch.h"

static sonde_status resolve(scratch *s, const sonde_deployment *terms, const sonde_points *candidates,
                            sonde_constraints *constraints)
{
  sonde_site_list sites;
  SONDE_TRY(sonde_sites_gather(candidates, NULL, &s->pool, &sites, &s->error));
  return sonde_deployment_constraints(terms, &sites, (sonde_listener){0}, &s->pool, constraints, &s->error);
}

static void sites_become_limits(void **state)
{
  scratch *s = *state;
  const sonde_points candidates = {.count = 3, .names = (const char *[]){"c", "a", "b"}};
  const sonde_deployment terms = {.sites =
                                      scratch_text(s, "Name;Cost;Installed;Cap;Forbidden\nb;2,5;1;3;\nc;;;;TRUE\n"),
                                  .budget = 5,
                                  .max_per_site = 4};
  sonde_constraints limits = {0};
  assert_accepted(s, resolve(s, &terms, &candidates, &limits));
  assert_memory_equal(limits.cost, ((double[]){1, 1, 2.5}), 3 * sizeof(double));
  assert_memory_equal(limits.installed, ((double[]){0, 0, 1}), 3 * sizeof(double));
  assert_memory_equal(limits.cap, ((double[]){0, 4, 2}), 3 * sizeof(double));
}

static void a_config_overrides_the_file_of_sites(void **state)
{
  scratch *s = *state;
  const sonde_points candidates = {.count = 3, .names = (const char *[]){"c", "a", "b"}};
  sonde_named_value cost = {.name = "b", .number = 4};
  const sonde_deployment terms = {
      .sites = scratch_text(s, "name,cost\na,2\nb,3\n"), .budget = 5, .cost = {.count = 1, .items = &cost}};
  sonde_constraints limits = {0};
  assert_accepted(s, resolve(s, &terms, &candidates, &limits));
  assert_memory_equal(limits.cost, ((double[]){1, 2, 4}), 3 * sizeof(double));
  cost.name = "d";
  assert_refused(s, resolve(s, &terms, &candidates, &limits), "deployment.cost: no candidate");
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(sites_become_limits),
                                     scratch_test(a_config_overrides_the_file_of_sites)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
