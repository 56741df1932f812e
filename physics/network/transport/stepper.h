/* Transport on a network, in time: Alexander's L-stable scheme of second order. A step of length Δt has the flow's mean
   over it, and the storages S₀, S₁ and S₂ at its start, a share γ into it, and at its end. With τ = γ Δt,
   r = (1 − γ) / γ and A_i = (1/τ + k) S_i + K,

     A₁ c₁ = S₀ c₀ / τ + w f,     A₂ c₂ = ((1 − r) S₀ c₀ + r S₁ c₁) / τ + w f,

   where w is the schedule's mean. That conserves mass and keeps constants, however the volumes change. Calls are
   collective over the stepper's communicator. */
#pragma once

#include "physics/factors.h"
#include "physics/network/locate.h"
#include "physics/network/transport/operator.h"

/* Factors whose ordering and pattern serve one transport after another, for as long as their cells are alike. */
struct sonde_symbolic {
  sonde_arena arena;
  sonde_factors factors;
  uint64_t pattern; /* a fingerprint */
};

/* Set the first three members, and zero the rest. */
typedef struct sonde_stepper {
  const sonde_transport *transport;
  int step_count;
  bool adjoint; /* factors the transposes, in place of a solver */

  double shift; /* for a Krylov space: γ, in place of τ */
  sonde_arena arena;
  PetscInt size;         /* unknowns */
  bool large;            /* the network is too large to factor. The communicator is then the transport's... */
  MPI_Comm comm;         /* ...and else this rank's alone... */
  PetscInt first, owned; /* ...and this rank's share of the unknowns */
  sonde_current current;
  double *storages[3]; /* S_i / τ, by unknown */
  double *volumes;
  int step, stage; /* what the matrices hold */
  Mat flow, matrix;
  sonde_factors factors;
  KSP solver;
  Vec given, solved;
} sonde_stepper;

/* Clear it even if this fails. */
PetscErrorCode sonde_stepper_start(sonde_stepper *stepper);
PetscErrorCode sonde_stepper_clear(sonde_stepper *stepper);

/* Sets the current and the storages of a step, counted from 0. */
PetscErrorCode sonde_stepper_enter(sonde_stepper *stepper, int step);

/* Makes the factors, or the solver, those of A₁ or A₂. */
PetscErrorCode sonde_stepper_prepare(sonde_stepper *stepper, int stage);

/* Prepares, and solves. `solved` holds a guess on entry. */
PetscErrorCode sonde_stepper_solve(sonde_stepper *stepper, int stage, const double *given, double *solved);

/* The transport's own stepper for Krylov spaces, with A₁ = S / γ + k S + K or its transpose prepared. */
PetscErrorCode sonde_stepper_shifted(const sonde_transport *transport, bool transposed, sonde_stepper **stepper);

/* Gives every rank the whole of a vector, of which each has filled its own share. */
PetscErrorCode sonde_stepper_gather(const sonde_stepper *stepper, double *vector);

/* Applies its inverse in place, to the rank's share of one side or to a panel of them. Threads may share one that has
 * no solver. */
PetscErrorCode sonde_stepper_invert(sonde_stepper *stepper, int width, double *sides);

/* A linear function of one cell's unknowns: a reading, or the tests of a release. */
typedef struct {
  PetscInt first; /* unknown */
  double weights[SONDE_UNKNOWNS];
} sonde_tap;

/* Reads the concentration at a user's point. Its weights are 0 where that is dry. */
sonde_tap sonde_tap_at(const sonde_network *network, const double *point);

/* Orders taps by their cells, and is 0 for equal ones. */
int sonde_tap_compare(const sonde_tap *a, const sonde_tap *b);

/* f is the sum of the feeds' taps, each times the strength of its point of the source. */
typedef struct {
  sonde_tap tap;
  PetscInt point;
} sonde_feed;

PetscErrorCode sonde_feeds_list(const sonde_transport *transport, sonde_arena *arena, PetscInt *count,
                                sonde_feed **feeds);
