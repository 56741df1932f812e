/* Transport on a network, in time: Alexander's L-stable scheme of second order. A step of length Δt has the flow's mean
   over it, and the storages S₀, S₁ and S₂ at its start, a share γ into it, and at its end. With τ = γ Δt,
   r = (1 − γ) / γ and A_i = (1/τ + k) S_i + K,

     A₁ c₁ = S₀ c₀ / τ + w f,     A₂ c₂ = ((1 − r) S₀ c₀ + r S₁ c₁) / τ + w f,

   where w is the schedule's mean. That conserves mass and keeps constants, however the volumes change. Every call is
   local. */
#pragma once

#include "physics/factors.h"
#include "physics/network/locate.h"
#include "physics/network/transport/operator.h"

/* Set the first three members, and zero the rest. */
typedef struct {
  const sonde_transport *transport;
  int step_count;
  bool adjoint; /* factors the transposes, in place of a solver */

  sonde_arena arena;
  PetscInt size; /* unknowns */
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

/* A linear function of one cell's unknowns: a reading, or the tests of a release. */
typedef struct {
  PetscInt first; /* unknown */
  double weights[SONDE_UNKNOWNS];
} sonde_tap;

/* Reads the concentration at a user's point. Its weights are 0 where that is dry. */
sonde_tap sonde_tap_at(const sonde_network *network, const double *point);

/* f is the sum of the feeds' taps, each times the strength of its point of the source. */
typedef struct {
  sonde_tap tap;
  PetscInt point;
} sonde_feed;

PetscErrorCode sonde_stepper_feeds(sonde_stepper *stepper, PetscInt *count, sonde_feed **feeds);
