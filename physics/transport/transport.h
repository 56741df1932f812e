/* One regime's transport, and the interface of the schemes that carry it out: finite elements on a mesh, and
   discontinuous ones on a network. */
#pragma once

#include "physics/source/source.h"
#include "physics/transport/schedule.h"

#include <petscksp.h>

/* γ = 1 − 1/√2, of Alexander's L-stable scheme of two stages and second order. */
static const double sonde_stage_share = 0.29289321881345248;

/* What is recorded on the way forward. Each array may be NULL, and is otherwise zeroed. The fields on the last line
   have field_size entries, and need `final`. */
typedef struct {
  size_t count;
  const double *points, *times; /* as for a response */
  double *readings;
  double *errors;     /* of the readings, from a scheme that takes no time steps... */
  bool *stepless;     /* ...which then sets this */
  sonde_mass *mass;   /* for the prior's mean source, and not beside fields */
  double (*jumps)[2]; /* on a network, with `highest`: each cell's largest step to a neighbour beside it, and above or
                         below */
  double *final, *highest, *lowest, *integral;
} sonde_trace;

/* A scheme's operations. The first three are collective, and so is `destroy`. */
typedef struct {
  /* From the source over its median at its quadrature points; NULL stands for the prior's mean. */
  PetscErrorCode (*march)(const sonde_transport *transport, const double *strengths, const sonde_trace *trace);
  /* From the prior's mean, with `count` steps of Alexander's scheme. */
  PetscErrorCode (*march_damped)(const sonde_transport *transport, int count, const sonde_trace *trace);
  /* Adds the response's rows to a zeroed matrix. */
  PetscErrorCode (*respond)(const sonde_transport *transport, int count, const double *points, const double *times,
                            double *matrix);
  /* Fills all but the undershoot, around a field of concentrations. */
  PetscErrorCode (*show)(const sonde_transport *transport, const double *parameters, const double *shown,
                         sonde_fields *fields);
  /* The true concentration is infinite at an outfall, so a field ripples around it on any cells. */
  bool (*is_beside_outfall)(const sonde_source *source, PetscInt entry);
  double step_factor;                       /* the error of a step, over its difference from two damped ones */
  PetscErrorCode (*destroy)(void *content); /* frees what the content holds; or NULL */
} sonde_scheme;

struct sonde_transport {
  const sonde_scheme *scheme;
  MPI_Comm comm;
  const sonde_source *source;
  double diffusivity, decay, final_time, time_step, peclet, max_speed;
  bool stabilized, light; /* the second if it serves only estimates of error */
  bool forward;           /* as in its options */
  int step_count;
  size_t cell_count;
  PetscInt field_size;
  sonde_schedule schedule;
  void (*monitor)(void *context, double share);
  void *monitor_context;
  void *content; /* the scheme's own fields*/
};

/* Local. A transport with these shared fields, and a copy of the content. */
PetscErrorCode sonde_transport_make(sonde_transport shared, const void *content, size_t size,
                                    sonde_transport **transport);

/* Local. Takes the options that all schemes share. */
PetscErrorCode sonde_transport_read_options(const sonde_transport_options *options, sonde_transport *transport);

/* Collective. Marches for a row of parameters. */
PetscErrorCode sonde_transport_realize(const sonde_transport *transport, const double *parameters,
                                       const sonde_trace *trace);

/* Collective. If the transport may and if that is less work than sweeping back, adds the response by marching from each
   point of the source in turn, and sets *done. */
PetscErrorCode sonde_respond_forward(const sonde_transport *transport, int count, const double *points,
                                     const double *times, double *matrix, bool *done);

/* A reading's share of the concentration after `steps` of `count`. Times between steps are interpolated linearly. */
static inline double sonde_reading_share(const sonde_transport *transport, const double *times, size_t reading,
                                         int steps, int count)
{
  return fmax(1 - fabs((times ? times[reading] / transport->final_time : 1) * count - steps), 0);
}

/* The schedule's mean over the step that lies n before a reading, whose time is given in steps. */
static inline double sonde_lag_weight(const sonde_transport *transport, double steps, int n)
{
  const int before = (int)ceil(steps) - 1;
  const double earlier = sonde_schedule_mean(&transport->schedule, before - 1 - n, transport->step_count);
  const double later = sonde_schedule_mean(&transport->schedule, before - n, transport->step_count);

  return earlier + (steps - before) * (later - earlier);
}

static inline void sonde_trace_note(const sonde_trace *trace, PetscInt entry, double value)
{
  trace->final[entry] = value;
  if (trace->highest && !(value <= trace->highest[entry])) trace->highest[entry] = value;
  if (trace->lowest && value < trace->lowest[entry]) trace->lowest[entry] = value;
}

/* Local. Takes the arrays that all fields have, by their counts. */
PetscErrorCode sonde_fields_allocate(sonde_fields *fields);

/* Collective. Fails if the solver's last solve did. */
PetscErrorCode sonde_transport_check_solve(const sonde_transport *transport, KSP solver);
