/* What the regimes of one flow share: that flow and the source, on the domain's cells or on a refinement of them. Every
 * call is collective. */
#pragma once

#include "pipeline/jobs/team.h"
#include "pipeline/simulate/domain.h"

typedef struct sonde_basis {
  sonde_team *team;
  sonde_domain *domain;
  const sonde_config *config;
  size_t first, end;     /* its regimes */
  const char *flow_path; /* of the stored flow */
  sonde_digest flow_inputs;
  bool reuse;

  sonde_marks
      marks; /* what the next refinement of a model cuts: in each direction that has a growth, all or those flagged */

  size_t halvings, trisections; /* beyond the config's own; the second is of layers */
  size_t cell_count;
  sonde_mesh *mesh;
  sonde_flow *flow;
  bool flow_reused;
  sonde_network *network;   /* in place of those three, with... */
  const char *origin, *crs; /* ...a sentence on it, and its coordinate system if it names one... */
  json_t *warnings;         /* ...and its warnings, which are borrowed */
  sonde_network *base;      /* what that network was refined from: the model's or... */
  bool cropped, *columns;   /* ...the basis's own part of that, in these columns */
  double widening;          /* that the part needed */
  sonde_source *source;
  sonde_finer *finer;   /* for the mesh's error; or NULL... */
  sonde_error no_finer; /* ...for this reason */
} sonde_basis;

/* The first call fills the members from `halvings` on, and each later one refines the cells and fills them again.
 */
sonde_status sonde_basis_solve(sonde_basis *basis, sonde_error *error);

void sonde_basis_clear(sonde_basis *basis);
