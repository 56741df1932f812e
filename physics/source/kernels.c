#include "physics/source/kernels.h"

#include <string.h>

static double squared_exponential(double squared_distance)
{
  return exp(-squared_distance / 2);
}

static const struct {
  const char *name;
  sonde_correlation *correlation;
} kernels[] = {
    {"squared_exponential", squared_exponential},
};

PetscErrorCode sonde_correlation_find(MPI_Comm comm, const char *name, sonde_correlation **correlation)
{
  char names[256] = "";

  PetscFunctionBeginUser;
  *correlation = NULL;
  for (size_t k = 0; k < sizeof kernels / sizeof *kernels; k++) {
    if (name && !strcmp(name, kernels[k].name)) *correlation = kernels[k].correlation;
    if (k > 0) PetscCall(PetscStrlcat(names, ", ", sizeof names));
    PetscCall(PetscStrlcat(names, kernels[k].name, sizeof names));
  }
  sonde_require(*correlation, comm, "source.kernel: there is no kernel \"%s\"; choose from: %s", name ? name : "",
                names);
  PetscFunctionReturn(PETSC_SUCCESS);
}
