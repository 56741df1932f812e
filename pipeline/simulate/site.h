/* A study's site: its mesh, its points on that mesh, and its settings as the physics takes them, all checked. */
#pragma once

#include "physics/physics.h"
#include "pipeline/io/json.h"
#include "pipeline/simulate/petsc.h"
#include "pipeline/study/inputs.h"

typedef struct {
  sonde_petsc petsc;
  sonde_mesh *mesh;
  sonde_mesh_summary summary;
  sonde_flow_options flow;
  sonde_source_options source;
  sonde_transport_options transport;  /* of the first regime */
  double *probes;                     /* the candidates' coordinates and then the receptors' */
  double *times;                      /* when each probe is read */
  sonde_points candidates, receptors; /* as sonde_place_in_space() leaves them; every candidate has its noise level */
  sonde_points outfalls;              /* likewise, with their rates */
  json_t *warnings;                   /* about the inputs, as sonde_warn() adds them */
  sonde_pool pool;
} sonde_site;

/* Collective. Starts PETSc, and SLEPc if something is to be solved. Close the site even if this fails. */
sonde_status sonde_site_open(const sonde_inputs *inputs, sonde_texts petsc_options, bool for_solving, sonde_site *site,
                             sonde_error *error);
void sonde_site_close(sonde_site *site);

/* Leaves the calling function with the status and message of a physics call that fails. */
#define SONDE_TRY_PHYSICS(site, call, error) SONDE_TRY(sonde_petsc_status(&(site)->petsc, call, error))
