/* A network that is made from another: each cell is a share of one cell there, and each face's discharge is a weighted
   sum of two there. */
#pragma once

#include "physics/network/cells.h"

typedef struct {
  PetscInt faces[2];
  double weights[2];
} sonde_blend;

typedef struct {
  const sonde_network *from;
  sonde_network *to;
  const bool *chosen;
  sonde_arena scratch;
  PetscInt *parents; /* by cell, like the next */
  double *shares;
  sonde_blend *blends; /* by face */
} sonde_derivation;

/* Calls `make` on an empty network, and finishes it. */
PetscErrorCode sonde_derive(const sonde_network *from, const bool *chosen, PetscErrorCode (*make)(sonde_derivation *),
                            sonde_network **to);

/* Takes room for the cells, once the tiling is measured, and for at most that many faces. */
PetscErrorCode sonde_derivation_allocate(sonde_derivation *d, PetscInt layer_count, size_t face_room);

/* The segment is needed in a refined network, for a face within a layer. */
void sonde_derivation_add_face(const sonde_derivation *d, sonde_face face, const sonde_segment *segment,
                               sonde_blend blend);

/* Once parents, shares and faces are set: copies the cells' properties, and takes room for that many periods. */
PetscErrorCode sonde_derivation_inherit(const sonde_derivation *d, PetscInt period_count);

/* Fills a period from the same one of a network with the cells and faces of `from`. */
void sonde_derivation_fill(const sonde_derivation *d, const sonde_network *record, PetscInt period);
