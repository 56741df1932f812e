#include "oed/kernel/kernel.h"

#include <string.h>

#include "oed/support/support.h"

sonde_status sonde_kernel_choose(const char *name, const sonde_kernel **kernel, sonde_error *error)
{
  const struct {
    const sonde_kernel *kernel;
    bool runs;
  } fastest_first[] = {
#ifdef SONDE_X86_KERNELS
      {&sonde_kernel_avx512, __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")},
      {&sonde_kernel_avx2, __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")},
#endif
      {&sonde_kernel_portable, true}};

  *kernel = NULL;
  if (name && strcmp(name, "plain") == 0) return SONDE_OK;
  for (size_t i = 0; i < SONDE_LENGTH(fastest_first); i++)
    if (fastest_first[i].runs && (!name || strcmp(name, fastest_first[i].kernel->name) == 0)) {
      *kernel = fastest_first[i].kernel;
      return SONDE_OK;
    }
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "this processor runs no kernel \"%.40s\"; every one runs portable and plain, and some run avx2 "
                    "and avx512",
                    name);
}

void sonde_pack(size_t rows, size_t depth, const double *source, size_t row_stride, size_t depth_stride,
                sonde_real *packed)
{
  for (size_t first = 0, height; first < rows; first += height) {
    height = sonde_tile_height(rows - first);
    for (size_t d = 0; d < depth; d++)
      for (size_t i = first; i < first + height; i++) *packed++ = (sonde_real)source[i * row_stride + d * depth_stride];
  }
}
