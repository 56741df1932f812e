#include "physics/network/read/dataset.h"
#include "physics/network/read/classic.h"

#include <netcdf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const double most_deflation = 1032, most_values = 5e8;

PetscErrorCode sonde_dataset_open(const char *path, sonde_dataset *dataset)
{
  char local[PETSC_MAX_PATH_LEN];
  struct stat facts;
  bool classic = false;

  PetscFunctionBeginUser;
  *dataset = (sonde_dataset){.path = path};
  /* Given what looks like an address, the library would go to the network. */
  sonde_insist(stat(path, &facts) == 0 && realpath(path, local), "cannot read %s", path);
  PetscCall(sonde_classic_check(path, &classic));
  const int status = nc_open(local, NC_NOWRITE, &dataset->id);
  sonde_insist(!status, "%s is cut off or damaged, or is not netCDF (%s); copy it again, or let the model finish", path,
               nc_strerror(status));
  dataset->open = true;
  sonde_insist(!nc_inq_nvars(dataset->id, &dataset->variable_count), "%s is damaged", path);
  dataset->most_values = fmin((double)facts.st_size * (classic ? 1 : most_deflation / 4), most_values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_dataset_close(sonde_dataset *dataset)
{
  PetscFunctionBeginUser;
  if (dataset->open) (void)nc_close(dataset->id);
  dataset->open = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int sonde_dataset_find(const sonde_dataset *dataset, const char *name)
{
  int variable;

  return *name && nc_inq_varid(dataset->id, name, &variable) == NC_NOERR ? variable : -1;
}

sonde_label sonde_dataset_name(const sonde_dataset *dataset, int variable)
{
  sonde_label name = {""};

  (void)nc_inq_varname(dataset->id, variable, name.text);
  return name;
}

sonde_label sonde_dataset_dimension_name(const sonde_dataset *dataset, int dimension)
{
  sonde_label name = {""};

  (void)nc_inq_dimname(dataset->id, dimension, name.text);
  return name;
}

sonde_layout sonde_dataset_layout(const sonde_dataset *dataset, int variable)
{
  sonde_layout layout = {0};

  if (variable < 0 || nc_inq_varndims(dataset->id, variable, &layout.rank) || layout.rank > 2 ||
      nc_inq_vardimid(dataset->id, variable, layout.dimensions))
    return layout;
  for (int d = 0; d < layout.rank; d++) (void)nc_inq_dimlen(dataset->id, layout.dimensions[d], &layout.sizes[d]);
  return layout;
}

sonde_label sonde_dataset_text(const sonde_dataset *dataset, int variable, const char *name)
{
  sonde_label label = {""};
  char *string = NULL;
  size_t length;
  nc_type type;

  if (variable < 0 || nc_inq_att(dataset->id, variable, name, &type, &length)) return label;
  if (type == NC_CHAR && length < sizeof label.text) (void)nc_get_att_text(dataset->id, variable, name, label.text);
  if (type == NC_STRING && length == 1 && !nc_get_att_string(dataset->id, variable, name, &string)) {
    snprintf(label.text, sizeof label.text, "%s", string ? string : "");
    (void)nc_free_string(1, &string);
  }
  for (size_t end = strlen(label.text); end > 0 && label.text[end - 1] == ' '; end--) label.text[end - 1] = '\0';
  return label;
}

double sonde_dataset_number(const sonde_dataset *dataset, int variable, const char *name, double fallback)
{
  size_t length;
  double number;

  if (variable < 0 || nc_inq_attlen(dataset->id, variable, name, &length) || length != 1) return fallback;
  return nc_get_att_double(dataset->id, variable, name, &number) ? fallback : number;
}

static PetscErrorCode read_block(const sonde_dataset *dataset, int variable, const size_t *start, const size_t *sizes,
                                 size_t count, double *values)
{
  const double fill = sonde_dataset_number(dataset, variable, "_FillValue", NC_FILL_INT);
  const double missing = sonde_dataset_number(dataset, variable, "missing_value", NAN);
  const double scale = sonde_dataset_number(dataset, variable, "scale_factor", 1);
  const double offset = sonde_dataset_number(dataset, variable, "add_offset", 0);
  const int status = count ? nc_get_vara_double(dataset->id, variable, start, sizes, values) : NC_NOERR;

  PetscFunctionBeginUser;
  sonde_insist(!status, "%s: cannot read the variable %s (%s); the file is damaged", dataset->path,
               sonde_dataset_name(dataset, variable).text, nc_strerror(status));
  for (size_t i = 0; i < count; i++)
    values[i] =
        values[i] == fill || values[i] == missing || !(fabs(values[i]) < 1e30) ? NAN : scale * values[i] + offset;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_dataset_read(const sonde_dataset *dataset, int variable, sonde_arena *arena, double **values)
{
  const sonde_layout layout = sonde_dataset_layout(dataset, variable);
  const double count = (double)layout.sizes[0] * (layout.rank == 2 ? (double)layout.sizes[1] : 1);

  PetscFunctionBeginUser;
  sonde_insist(count <= dataset->most_values,
               "%s: the variable %s claims %.0f values, more than the file can hold or than the limit of 5e8",
               dataset->path, sonde_dataset_name(dataset, variable).text, count);
  PetscCall(sonde_take(arena, (size_t)count, 1, values));
  PetscCall(read_block(dataset, variable, (size_t[2]){0}, layout.sizes, (size_t)count, *values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_dataset_row(const sonde_dataset *dataset, int variable, size_t row, double *values)
{
  const sonde_layout layout = sonde_dataset_layout(dataset, variable);

  PetscFunctionBeginUser;
  if (layout.rank == 2)
    PetscCall(
        read_block(dataset, variable, (size_t[]){row, 0}, (size_t[]){1, layout.sizes[1]}, layout.sizes[1], values));
  else
    PetscCall(read_block(dataset, variable, (size_t[]){0}, layout.sizes, layout.sizes[0], values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
