/* The readers of flows, on files that are whole, cut off or damaged. */
#include <stdlib.h>
#include <unistd.h>

#include "check.h"
#include "flow_trial.h"

static char scratch[] = "flow-XXXXXX";

static size_t read_whole(const char *path, unsigned char *bytes, size_t room)
{
  FILE *stream = fopen(path, "rb");
  assert_non_null(stream);
  const size_t size = fread(bytes, 1, room, stream);
  assert_true(size < room && fclose(stream) == 0);
  return size;
}

static verdict try_bytes(sonde_network_options options, int slot, const unsigned char *bytes, size_t size)
{
  FILE *stream = fopen(scratch, "wb");
  assert_true(stream && fwrite(bytes, 1, size, stream) == size && fclose(stream) == 0);
  *slot_of(&options, slot) = scratch;
  return try_flow(&options, &(sonde_network_summary){0});
}

/* The channels are 20 wide and 2 deep, at a speed of 0.5, and the aquifers' wells pump 3. */
static void test_whole_files_give_their_discharge(void **state)
{
  (void)state;
  for (int m = 0; m < MODEL_COUNT; m++) {
    sonde_network_summary found = {0};
    assert_int_equal(try_flow(&tiny_models[m], &found), TAKEN);
    assert_true(fabs(found.out / (found.aquifer ? 3 : 20) - 1) < 1e-6);
  }
}

static void test_broken_files_do_no_harm(void **state)
{
  (void)state;
  uint32_t seed = 1;
  for (int trial = 0; trial < MODEL_COUNT * SLOT_COUNT; trial++) {
    sonde_network_options options = tiny_models[trial / SLOT_COUNT];
    const int slot = trial % SLOT_COUNT;
    const char *path = *slot_of(&options, slot);
    unsigned char whole[1 << 13], damaged[sizeof whole];
    if (!path) continue;
    const size_t size = read_whole(path, whole, sizeof whole);
    int refused = 0, cuts = 0;
    options.time = "all";
    for (size_t cut = 0; cut < size; cut += 13, cuts++) {
      const verdict found = try_bytes(options, slot, whole, cut);
      if (found == MISHANDLED) fail_msg("%s, cut after %zu bytes", path, cut);
      refused += found == REFUSED;
    }
    if (refused < cuts - 2)
      fail_msg("%s is taken after %d of %d cuts", path, cuts - refused, cuts); /* at a time's end */
    for (int round = 0; round < 300 && size; round++) {
      memcpy(damaged, whole, size);
      for (int change = 0; change < 2; change++) {
        seed = seed * 1664525u + 1013904223u;
        damaged[(seed >> 8) % size] = (unsigned char)"\0\1\2\x7F\x80\xFF\x40 "[seed >> 29];
      }
      options.time = round % 2 ? "all" : "last";
      if (try_bytes(options, slot, damaged, size) == MISHANDLED) fail_msg("%s, in round %d", path, round);
    }
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_whole_files_give_their_discharge),
                                     cmocka_unit_test(test_broken_files_do_no_harm)};
  if (!start_readers() || close(mkstemp(scratch)) != 0) return 1;
  warm_readers();
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  unlink(scratch);
  return PetscPopErrorHandler() || PetscFinalize() || failures;
}
