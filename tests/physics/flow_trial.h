/* Loads tiny models, with one of their files replaced: for the readers' test and their fuzzer. */
#pragma once

#include <string.h>

#include "physics/network.h"

#define FLOWS SONDE_SOURCE_DIR "/tests/data/flows/"

static const sonde_network_options tiny_models[] = {
    {.file = FLOWS "channel.slf", .boundaries = FLOWS "channel.cli"},
    {.file = FLOWS "channel_map.nc"},
    {FLOWS "square.cbc", FLOWS "square.dis.grb", FLOWS "square.hds", .porosity = "0.2"},
    {FLOWS "wedge.cbc", FLOWS "wedge.disv.grb", FLOWS "wedge.hds", .porosity = "0.2"}};

enum { MODEL_COUNT = PETSC_STATIC_ARRAY_LENGTH(tiny_models), SLOT_COUNT = 4 };

static inline const char **slot_of(sonde_network_options *options, int slot)
{
  const char **const slots[SLOT_COUNT] = {&options->file, &options->grid, &options->heads, &options->boundaries};
  return slots[slot];
}

static inline bool start_readers(void)
{
  return !PetscOptionsSetValue(NULL, "-malloc_debug", "1") && !PetscOptionsSetValue(NULL, "-no_signal_handler", "1") &&
         !PetscInitializeNoArguments() && !PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
}

typedef enum { TAKEN, REFUSED, MISHANDLED } verdict;

/* A file is taken with finite totals, or refused as bad input, and either way nothing stays allocated. */
static inline verdict try_flow(const sonde_network_options *options, sonde_network_summary *found)
{
  sonde_network *network;
  PetscLogDouble before, after;
  (void)PetscMallocGetCurrentUsage(&before);
  const PetscErrorCode code = sonde_network_load(PETSC_COMM_SELF, options, &network);
  if (!code) *found = sonde_network_summarize(network);
  (void)sonde_network_destroy(&network);
  (void)PetscMallocGetCurrentUsage(&after);
  if (after > before) return MISHANDLED;
  if (code) return code == PETSC_ERR_USER_INPUT ? REFUSED : MISHANDLED;
  return isfinite(found->in + found->out + found->moved) && isfinite(found->volume) && found->volume > 0 ? TAKEN
                                                                                                         : MISHANDLED;
}

/* PETSc keeps what it allocates at the first solve. */
static inline void warm_readers(void)
{
  for (int m = 0; m < MODEL_COUNT; m++) try_flow(&tiny_models[m], &(sonde_network_summary){0});
}
