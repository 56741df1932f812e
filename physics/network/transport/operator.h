/* Transport on a network, in space. Each cell that carries water has three unknowns: the concentration's mean and two
   slopes, in the basis of sonde_polygon_basis(). With S the water that a cell holds and its solids retard,

     d(S c)/dt + (K + k S) c = f. */
#pragma once

#include "physics/network/current.h"
#include "physics/transport/transport.h"

enum { SONDE_UNKNOWNS = 3 };

/* The content of a transport on a network. */
typedef struct {
  const sonde_network *network;
  double dispersivity[3], retardation;
  bool marches;                  /* as it was asked to, or as a Krylov space has failed to converge */
  struct sonde_stepper *shifted; /* made when a Krylov space first needs it */
  sonde_symbolic *symbolic;      /* borrowed, or NULL */
  size_t screen_count;
  const sonde_screen *screens;
} sonde_network_scheme;

static inline sonde_network_scheme *sonde_on_network(const sonde_transport *transport)
{
  return transport->content;
}

/* An empty matrix with room for K, whose rows the communicator's ranks share. */
PetscErrorCode sonde_operator_create(MPI_Comm comm, const sonde_network *network, Mat *matrix);

/* Sets the matrix to K, or to its transpose. */
PetscErrorCode sonde_operator_assemble(const sonde_transport *transport, const sonde_current *current, bool transposed,
                                       Mat matrix);

/* Adds the mass that leaves with the water in that much time. */
void sonde_operator_audit(const sonde_transport *transport, const sonde_current *current, const double *concentration,
                          double duration, sonde_mass *mass);

/* The mean concentration in a cell of the base network. */
double sonde_operator_mean(const sonde_network *network, PetscInt base_cell, const double *concentration);

/* Notes the mean of each cell of the base network in the trace's fields, and the jumps if it has room for them. */
void sonde_operator_note(const sonde_network *network, const double *concentration, const sonde_trace *trace);

/* A cell's dispersion tensor, with the diffusivity. Its terms between the vertical and the plane are left out. */
typedef struct {
  double plane[2][2], vertical;
} sonde_dispersion;

sonde_dispersion sonde_dispersion_at(const sonde_transport *transport, const double velocity[3]);
