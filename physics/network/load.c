/* From a file of any known format to a network. */
#include "physics/network/aquifer/darcy.h"
#include "physics/network/read/binary.h"
#include "physics/network/read/readers.h"

#include <string.h>

enum { SNIFFED = 64 };

static sonde_flow_reader *const readers[] = {
    [SONDE_SELAFIN] = sonde_selafin_read, [SONDE_UGRID] = sonde_ugrid_read, [SONDE_MODFLOW] = sonde_modflow_read};

/* A budget starts with a step, a period and a name in capitals. */
static bool starts_a_budget(const char *bytes)
{
  return !bytes[3] && !bytes[7] && strspn(bytes + 8, " -_ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") >= 16;
}

static PetscErrorCode sniff(sonde_binary *file, sonde_flow_format *format)
{
  char bytes[SNIFFED + 1] = "";

  PetscFunctionBeginUser;
  sonde_insist(file->size > 0, "flow.file: %s is empty; let the model finish", file->path);
  PetscCall(sonde_binary_read(file, PetscMin(file->size, SNIFFED), 1, "its start", bytes));
  if (!memcmp(bytes, "CDF", 3) || !memcmp(bytes, "\211HDF", 4)) {
    *format = SONDE_UGRID;
  } else if (starts_a_budget(bytes)) {
    *format = SONDE_MODFLOW;
  } else {
    sonde_insist(memcmp(bytes, "GRID ", 5) != 0,
                 "flow.file: %s is MODFLOW's grid; give it as flow.grid, and the budget (.cbc) here", file->path);
    sonde_insist(!strstr(bytes + 24, "HEAD"),
                 "flow.file: %s holds MODFLOW's heads; give it as flow.heads, and the budget (.cbc) here", file->path);
    sonde_insist(!memcmp(bytes, "\0\0\0P", 4) || !memcmp(bytes, "P\0\0\0", 4),
                 "flow.file: %s is not SELAFIN, netCDF or a budget of MODFLOW 6; give a model's results, not its input",
                 file->path);
    *format = SONDE_SELAFIN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_format_of(const char *file, sonde_flow_format *format)
{
  sonde_binary opened;

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_open(file, &opened));
  sonde_call_finally(sniff(&opened, format), sonde_binary_close(&opened));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill(const sonde_network_options *options, sonde_network *network)
{
  sonde_flow_format format = SONDE_SELAFIN;
  sonde_arena scratch = {0};
  char *file;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(&network->arena, strlen(options->file) + 1, 1, &file));
  network->file = memcpy(file, options->file, strlen(options->file) + 1);
  PetscCall(sonde_flow_format_of(file, &format));
  sonde_insist(format == SONDE_MODFLOW ||
                   !(options->grid || options->heads || options->porosity || options->transpires_solute),
               "flow.grid, flow.heads, flow.porosity and flow.evapotranspiration serve MODFLOW, but %s is a model of "
               "surface water; remove them",
               file);
  sonde_insist(format == SONDE_SELAFIN || !options->boundaries,
               "flow.boundaries serves TELEMAC, but %s is not a SELAFIN file; remove it", file);
  sonde_call_finally(readers[format](options, &scratch, network), sonde_arena_release(&scratch));
  PetscCall(sonde_network_finish(network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_load(MPI_Comm comm, const sonde_network_options *options, sonde_network **network)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(network));
  (*network)->comm = comm;
  (*network)->base = *network;
  sonde_call_or_undo(options->aquifer ? sonde_aquifer_realize(options, *network) : fill(options, *network),
                     sonde_network_destroy(network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_reload(MPI_Comm comm, const sonde_network_options *options, sonde_network **network)
{
  PetscFunctionBeginUser;
  if (*network && (*network)->darcy && options->aquifer) {
    sonde_call_or_undo(sonde_aquifer_realize(options, *network), sonde_network_destroy(network));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(sonde_network_destroy(network));
  PetscCall(sonde_network_load(comm, options, network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_network_destroy(sonde_network **network)
{
  PetscFunctionBeginUser;
  if (!*network) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(sonde_darcy_destroy(&(*network)->darcy));
  PetscCall(sonde_arena_release(&(*network)->arena));
  PetscCall(PetscFree(*network));
  PetscFunctionReturn(PETSC_SUCCESS);
}
