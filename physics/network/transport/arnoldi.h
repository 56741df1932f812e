/* Shift-and-invert Arnoldi (van den Eshof and Hochbruck, 2006), for S c′ + A c = w(t) f from c = 0.

   With B = (S + γA)⁻¹ S, the basis V is orthonormal under S, starts from (S + γA)⁻¹ f = β v₁, and gives the Hessenberg
   matrix H = Vᵀ S B V. Then c = V y at every time, where H y′ + (I − H) y / γ = w(t) β e₁.

   Several right-hand sides advance together, each in a lane with a basis of its own. Nothing here calls PETSc, so
   threads may run it at once. */
#pragma once

#include "physics/factors.h"
#include "physics/transport/schedule.h"

enum { SONDE_MAX_KRYLOV = 72 };

/* Set the first four members, and zero the rest. */
typedef struct {
  int width; /* 1, or SONDE_PANEL_LANES */
  size_t size;
  const double *storages; /* S / γ */
  const MPI_Comm *comm;   /* of the ranks that share each vector, for which calls are collective; or NULL */

  int count;
  double *vectors[SONDE_MAX_KRYLOV + 1];                           /* each size × width */
  sonde_lanes columns[SONDE_MAX_KRYLOV + 1][SONDE_MAX_KRYLOV + 1]; /* β e₁, and then those of H */
} sonde_arnoldi;

/* The next vector: zeros for the first, and S v / γ after that. Apply γ (S + γA)⁻¹ to it. NULL if memory runs out. */
double *sonde_arnoldi_next(sonde_arnoldi *arnoldi);

/* Orthonormalises that vector. A lane whose space is complete gets zeros. */
void sonde_arnoldi_extend(sonde_arnoldi *arnoldi);

void sonde_arnoldi_clear(sonde_arnoldi *arnoldi);

typedef struct {
  double shift, final_time; /* γ */
  const sonde_schedule *schedule;
  int pieces; /* a power of two: over so many, the schedule is taken as constant */
} sonde_evolution;

/* Writes a lane's y on its first `order` vectors, at `count` rising times, in rows of SONDE_MAX_KRYLOV. The first
   vector had γ f for its right-hand side. False if the small system fails. */
bool sonde_arnoldi_evolve(const sonde_arnoldi *arnoldi, int lane, int order, const sonde_evolution *evolution,
                          size_t count, const double *times, double *rows);
