/* Careful reading of a netCDF file. Variables are known by their number, and -1 stands for none. */
#pragma once

#include "physics/arena.h"

enum { SONDE_MAX_NETCDF_TEXT = 600 };

typedef struct {
  const char *path;
  int id, variable_count;
  bool open;
  double most_values; /* that a file of its size can hold */
} sonde_dataset;

typedef struct {
  char text[SONDE_MAX_NETCDF_TEXT];
} sonde_label;

/* Of at most two dimensions; the sizes are 0 for any other. */
typedef struct {
  int rank, dimensions[2];
  size_t sizes[2];
} sonde_layout;

/* Refuses a file that is cut off. Close it even if this fails. */
PetscErrorCode sonde_dataset_open(const char *path, sonde_dataset *dataset);
PetscErrorCode sonde_dataset_close(sonde_dataset *dataset);

int sonde_dataset_find(const sonde_dataset *dataset, const char *name);
sonde_label sonde_dataset_name(const sonde_dataset *dataset, int variable);
sonde_label sonde_dataset_dimension_name(const sonde_dataset *dataset, int dimension);
sonde_layout sonde_dataset_layout(const sonde_dataset *dataset, int variable);

/* An attribute: "" or the fallback where there is none of that type. */
sonde_label sonde_dataset_text(const sonde_dataset *dataset, int variable, const char *name);
double sonde_dataset_number(const sonde_dataset *dataset, int variable, const char *name, double fallback);

/* Reads all of a variable, unpacked, with NaN for missing values. Checks its size against the file's first. */
PetscErrorCode sonde_dataset_read(const sonde_dataset *dataset, int variable, sonde_arena *arena, double **values);

/* The same for one row of a matrix, or for the whole of a vector. */
PetscErrorCode sonde_dataset_row(const sonde_dataset *dataset, int variable, size_t row, double *values);
