#include "pipeline/config/config.h"
#include "pipeline/scratch.h"

#define PAPER SONDE_SOURCE_DIR "/configs/paper.yaml"

static sonde_status read_config(scratch *s, const char *path, const char *override, sonde_config *config)
{
  return sonde_config_read(path, (sonde_texts){override != NULL, &override}, &s->pool, config, &s->error);
}

static const char *resolve(scratch *s, const char *path, const char *override)
{
  sonde_config config;
  const char *yaml;
  assert_accepted(s, read_config(s, path, override, &config));
  assert_accepted(s, sonde_config_format(&config, SONDE_PART_ALL, &s->pool, &yaml, &s->error));
  return yaml;
}

static void the_papers_config_is_read(void **state)
{
  scratch *s = *state;
  sonde_config config;
  assert_accepted(s, read_config(s, PAPER, "regimes.moderate.diffusivity=0.03", &config));
  assert_string_equal(config.flow.inflow.items[0].name, "inlet");
  assert_string_equal(config.flow.inflow.items[0].expressions.items[0], "(y*(1-y))^1.5");
  assert_close(config.transport.robin.items[1].number, 0.1, 0);
  assert_int_equal(config.regime_count, 3);
  assert_close(config.regimes[1].diffusivity, 0.03, 0);
  assert_int_equal(config.design.budgets.items[2], 20);
  assert_true(config.objectives[5].kl);
  assert_close(config.objectives[2].smoothing, 1e5, 0);
}

static void defaults_fill_what_is_left_out(void **state)
{
  scratch *s = *state;
  sonde_config config;
  assert_accepted(s, read_config(s, PAPER, "samples={outer: &n 1e3, seed: *n}", &config));
  assert_int_equal(config.samples.seed, 1000);
  assert_int_equal(config.samples.inner, 4000);
  assert_string_equal(config.samples.rule, "monte_carlo");
}

static void the_resolved_config_resolves_to_itself(void **state)
{
  scratch *s = *state;
  const char *first = resolve(s, PAPER, "flow.outflow=['a \"b\": \\c #d', \"null\", \"\\t\"]");
  assert_string_equal(resolve(s, scratch_text(s, first), NULL), first);
  assert_string_equal(resolve(s, PAPER, "flow.viscosity=8.0e-2"), resolve(s, PAPER, NULL));
}

static void merge_keys_fill_what_a_map_lacks(void **state)
{
  scratch *s = *state;
  sonde_config config;
  const char *regimes = "regimes=[&a {name: a, diffusivity: 1}, &b {diffusivity: 2, <<: *a, name: b}, "
                        "{<<: *a, name: c}, {name: d, <<: [*b, *a]}]";
  assert_accepted(s, read_config(s, PAPER, regimes, &config));
  for (size_t i = 0; i < 4; i++) {
    assert_int_equal(config.regimes[i].name[0], "abcd"[i]);
    assert_close(config.regimes[i].diffusivity, i % 2 ? 2 : 1, 0);
  }
}

static void quotation_marks_keep_a_formula_whole(void **state)
{
  scratch *s = *state;
  sonde_config config;
  assert_accepted(s, read_config(s, PAPER, "source.where=\"!(x < 0.6)\"", &config));
  assert_string_equal(config.source.where, "!(x < 0.6)");
  assert_accepted(s, read_config(s, PAPER, "flow.inflow.inlet=!!seq ['max(0,y)', !!int 0]", &config));
  assert_string_equal(config.flow.inflow.items[0].expressions.items[0], "max(0,y)");
}

static void bad_settings_are_named(void **state)
{
  scratch *s = *state;
  static const char *const cases[][2] = {{"flow.viscocity=1", "nearest valid key is 'viscosity'"},
                                         {"source.where=! (x < 0.6)", "for a tag"},
                                         {"source.where=!(x < 0.6)", "for a tag"},
                                         {"source.where=!(x<0.6)", "for a tag"},
                                         {"source.where=!!(x < 0.6)", "for a tag"},
                                         {"flow.outflow=!not [outlet]", "for a tag"},
                                         {"flow.inflow.inlet=[max(0,y*(1-y)), 0]", "quotation marks"},
                                         {"source={where: max(x,y) < 1}", "splits this formula"},
                                         {"samples={<<: 1}", "<< takes a map"},
                                         {"flow.seed=1", "belong under samples"},
                                         {"flow.viscosity=0", "above 0"},
                                         {"flow.viscosity=0,08", "like 0.25"},
                                         {"flow.viscosity=", "flow.viscosity is missing"},
                                         {"flow.viscosity.x=1", "no 'x'"},
                                         {"flow.inflow=[1]", "must be a map"},
                                         {"flow", "section.key=value"},
                                         {"samples.outer=2.5", "whole number"},
                                         {"samples.rule=monte", "one of monte_carlo, halton"},
                                         {"mesh.file=absent.geo", "absent.geo"},
                                         {"candidates.count=5", "has a file"},
                                         {"receptors={}", "either a file or a count"},
                                         {"regimes=[]", "list of 1 to"},
                                         {"regimes.moderate.name=../up", "cannot name a folder"},
                                         {"regimes.moderate.name=Advective", "two regimes"},
                                         {"design.objectives=[U1, U9]", "U9"},
                                         {"design.objectives=[KL, KL]", "twice"}};
  sonde_config config;
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++)
    assert_refused(s, read_config(s, PAPER, cases[i][0], &config), cases[i][1]);
}

static void bad_documents_are_refused_by_line(void **state)
{
  scratch *s = *state;
  static const char *const cases[][2] = {
      {"", "mesh.file is missing"},
      {"just words", "key: value"},
      {"mesh:\n\n  fiel: a\n", "line 3: unknown key 'fiel' in mesh; the nearest valid key is 'file'"},
      {"mesh: 1\nmesh: 2\n", "line 2: the key 'mesh' is given twice"},
      {"mesh:\n\tfile: a\n", "line 2: not valid YAML"},
      {"source:\n  where: ! (x < 0.6)\n", "line 2: YAML takes what starts with ! for a tag"},
      {"a: 1\n---\nb: 2\n", "second document"},
      {"a: &a [*a]\n", "no finished anchor"},
      {"a: [[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]\n", "16 levels"},
      {"a: &a [1,1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\n"
       "d: [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\n",
       "10000 values"}};
  sonde_config config;
  for (size_t i = 0; i < SONDE_LENGTH(cases); i++)
    assert_refused(s, read_config(s, scratch_text(s, cases[i][0]), NULL, &config), cases[i][1]);
}

static void damaged_configs_are_read_or_refused(void **state)
{
  scratch *s = *state;
  const char *sound = resolve(s, PAPER, NULL);
  uint32_t seed = 1;
  for (int trial = 0; trial < 1000; trial++) {
    sonde_config config;
    const sonde_status status = read_config(s, scratch_damaged(s, sound, &seed), NULL, &config);
    if (status != SONDE_OK) assert_refused(s, status, s->path);
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {scratch_test(the_papers_config_is_read),
                                     scratch_test(defaults_fill_what_is_left_out),
                                     scratch_test(the_resolved_config_resolves_to_itself),
                                     scratch_test(merge_keys_fill_what_a_map_lacks),
                                     scratch_test(quotation_marks_keep_a_formula_whole),
                                     scratch_test(bad_settings_are_named),
                                     scratch_test(bad_documents_are_refused_by_line),
                                     scratch_test(damaged_configs_are_read_or_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
