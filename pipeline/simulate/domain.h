/* A study's domain: its mesh or model, its points there, and its settings as the physics takes them, all checked. */
#pragma once

#include "physics/physics.h"
#include "pipeline/io/json.h"
#include "pipeline/simulate/petsc.h"
#include "pipeline/study/inputs.h"

/* Another model's flow, and the warnings that go with it. */
typedef struct {
  sonde_network *network;
  json_t *warnings;
} sonde_domain_model;

typedef struct {
  const struct sonde_medium *medium;
  sonde_petsc petsc;
  MPI_Comm comm; /* of its physics: all ranks, or each alone where they share out realisations */
  sonde_mesh *mesh;
  size_t model_count;
  sonde_domain_model *models; /* in place of a mesh: by regime, and empty where it has the flow of the one before */
  sonde_mesh_summary summary; /* of a model, only its cells, axes and bounds */
  sonde_flow_options flow;
  sonde_source_options source;
  size_t source_nodes;                /* of its quadrature on the mesh; 0 on a model */
  sonde_transport_options transport;  /* without what is a regime's own */
  double *probes;                     /* the candidates' coordinates and then the receptors' */
  double *times;                      /* when each probe is read */
  sonde_points candidates, receptors; /* as sonde_place_in_space() leaves them; every candidate has its noise level */
  sonde_points outfalls;              /* likewise, with their rates */
  sonde_source_options leak_region;   /* For leaks, `source` is the first of them, and this says where all may lie. */
  json_t *warnings;                   /* about the inputs, as sonde_warn() adds them */
  sonde_pool pool;
} sonde_domain;

struct sonde_basis;

/* What a thread keeps from one realisation to the next. */
typedef struct sonde_realization {
  size_t index;
  sonde_network *network; /* as it was loaded */
  sonde_flow *flow;
  sonde_symbolic *symbolic;
} sonde_realization;

/* What the contaminant moves through: a mesh, or a model's cells. basis.c calls the second half. */
typedef struct sonde_medium {
  const char *noun, *spots; /* for messages: what it is, and what points are chosen from */
  sonde_status (*open)(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error); /* fills the summary */
  sonde_status (*check)(const sonde_config *config, sonde_domain *domain,
                        sonde_error *error); /* the physics' options */
  sonde_status (*take_coordinates)(sonde_domain *domain, const char *file, const sonde_points *listed,
                                   sonde_points *placed, sonde_error *error);
  double (*snap)(const sonde_domain *domain, double *point, bool *inside);
  PetscErrorCode (*place)(const sonde_domain *domain, const sonde_maximin_options *options, double *points);
  sonde_status (*review)(const sonde_config *config, sonde_domain *domain,
                         sonde_error *error); /* the points; or NULL */
  void (*print)(const sonde_config *config, const sonde_domain *domain);
  void (*close)(sonde_domain *domain);

  sonde_status (*begin)(struct sonde_basis *basis, sonde_error *error);
  sonde_status (*refine)(struct sonde_basis *basis, sonde_error *error);
  PetscErrorCode (*solve)(struct sonde_basis *basis); /* makes the flow, where need be, and the source */
  PetscErrorCode (*make_finer)(struct sonde_basis *basis);
  PetscErrorCode (*make_transport)(const struct sonde_basis *basis, const sonde_transport_options *options,
                                   sonde_transport **transport);
  sonde_status (*save)(const struct sonde_basis *basis, sonde_error *error); /* the flow; or NULL */
  void (*clear)(struct sonde_basis *basis);

  /* Local. Gives a copy of a solved basis the flow of its own config and domain, without a source. */
  PetscErrorCode (*realize)(struct sonde_basis *basis, struct sonde_realization *realization);
} sonde_medium;

static inline sonde_transport_options sonde_domain_transport(const sonde_domain *domain, const sonde_regime *regime)
{
  sonde_transport_options options = domain->transport;
  options.diffusivity = regime->diffusivity;
  for (size_t i = 0; i < regime->dispersivity.count; i++) options.dispersivity[i] = regime->dispersivity.items[i];
  return options;
}

/* What Sonde 0.2.0 got wrong in a regime's flow, as a clause; or NULL. */
static inline const char *sonde_domain_correction(const sonde_domain *domain, size_t regime)
{
  while (domain->models && !domain->models[regime].network) regime--;
  return domain->models ? sonde_network_summarize(domain->models[regime].network).correction : NULL;
}

/* Local. Sets the options of the flow, the source and the transport from a config. Outfalls and outlines stay. */
sonde_status sonde_domain_translate(const sonde_config *config, sonde_pool *pool, sonde_domain *domain,
                                    sonde_error *error);

/* Collective. Starts PETSc, and SLEPc if something is to be solved. Close the domain even if this fails. */
sonde_status sonde_domain_open(const sonde_inputs *inputs, sonde_texts petsc_options, bool for_solving,
                               sonde_domain *domain, sonde_error *error);
void sonde_domain_close(sonde_domain *domain);

/* Leaves the calling function with the status and message of a physics call that fails. */
#define SONDE_TRY_PHYSICS(domain, call, error) SONDE_TRY(sonde_petsc_status(&(domain)->petsc, call, error))
