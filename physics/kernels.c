#include "physics/kernels.h"

#include <string.h>

static double squared_exponential(double squared_distance)
{
  return exp(-squared_distance / 2);
}

static double exponential(double squared_distance)
{
  return exp(-sqrt(squared_distance));
}

static double matern32(double squared_distance)
{
  const double r = sqrt(3 * squared_distance);

  return (1 + r) * exp(-r);
}

static double matern52(double squared_distance)
{
  const double r = sqrt(5 * squared_distance);

  return (1 + r + r * r / 3) * exp(-r);
}

static const struct {
  const char *name;
  sonde_correlation *correlation;
} kernels[] = {
    {"squared_exponential", squared_exponential},
    {"exponential", exponential},
    {"matern32", matern32},
    {"matern52", matern52},
};

PetscErrorCode sonde_correlation_find(MPI_Comm comm, const char *name, sonde_correlation **correlation)
{
  char names[256] = "";

  PetscFunctionBeginUser;
  *correlation = NULL;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(kernels); k++) {
    if (name && !strcmp(name, kernels[k].name)) *correlation = kernels[k].correlation;
    const size_t used = strlen(names);
    PetscCall(PetscSNPrintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", kernels[k].name));
  }
  sonde_require(*correlation, comm, "source.kernel: there is no kernel \"%s\"; choose from: %s", name ? name : "",
                names);
  PetscFunctionReturn(PETSC_SUCCESS);
}
