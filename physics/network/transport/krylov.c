/* A lane starts from one point of the source, and is probed at the places that are read. With the transposes, it starts
   from a place and is probed at the source, which is chosen where that takes fewer lanes. A lane stops once its probes'
   values stop changing, so its result does not depend on the lanes beside it. */
#include "physics/network/transport/krylov.h"
#include "physics/network/transport/arnoldi.h"
#include "physics/network/transport/stepper.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

enum { M = SONDE_MAX_KRYLOV, FIRST_CHECK = 10, CHECK_EVERY = 3, CHECKED_TIMES = 8, FIELD_TIMES = 128 };
enum { WIDE_UNKNOWNS = 150000 }; /* beyond which a panel's basis takes too much memory */

/* Of the largest value of a lane's probes, or of `faint` times the most that its field could give one. */
static const double tolerance = 5e-4, faint = 1e-3;

typedef struct {
  PetscInt count, term_count;
  sonde_feed *terms; /* whose `point` is below the count */
} functionals;

typedef struct {
  const sonde_transport *transport;
  sonde_stepper *stepper;
  sonde_evolution evolution;
  functionals starts, probes;
  double reach; /* the most that a field of length 1 gives any term of the probes */
  size_t time_count, check_count;
  double *times, checks[CHECKED_TIMES];
  int reading_count, *places, *moments; /* by reading: its place, and its time among the distinct ones */
  bool backward;
  int width;
} krylov;

/* One thread's. */
typedef struct {
  sonde_arnoldi arnoldi;
  int orders[SONDE_PANEL_LANES], earlier[SONDE_PANEL_LANES]; /* the first is -1 until the lane has converged */
  double *sums;                                              /* by probe, for ranks that share the vectors */
  double *projections;                                       /* lanes × probes × M */
  double *values, *rows;                                     /* lanes × probes × checked times; times × M */
  double last[SONDE_PANEL_LANES][CHECKED_TIMES * M];
} panel;

/* ---- The readings ---- */

static int compare_times(const void *left, const void *right)
{
  return (*(const double *)left > *(const double *)right) - (*(const double *)left < *(const double *)right);
}

/* Places mostly share one list of times, which is then sorted once, and not for each. */
static PetscErrorCode list_times(krylov *run, const double *times, sonde_arena *arena)
{
  const int count = times ? run->reading_count : 0;
  size_t listed = 0;
  int period = 1;

  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, count + 1, 1, &run->times));
  PetscCall(sonde_take(arena, run->reading_count, 1, &run->moments));
  while (period < count && times[period] != times[0]) period++;
  run->times[listed++] = run->transport->final_time;
  for (int i = 0; i < count; i++)
    if (i < period || times[i] != times[i - period]) run->times[listed++] = times[i];
  qsort(run->times, listed, sizeof(double), compare_times);
  for (size_t i = 0; i < listed; i++)
    if (i == 0 || run->times[i] != run->times[run->time_count - 1]) run->times[run->time_count++] = run->times[i];
  for (int i = 0; i < count; i++)
    run->moments[i] =
        i >= period && times[i] == times[i - period]
            ? run->moments[i - period]
            : (int)((double *)bsearch(&times[i], run->times, run->time_count, sizeof(double), compare_times) -
                    run->times);
  run->check_count = PetscMin(run->time_count, CHECKED_TIMES);
  for (size_t i = 0; i < run->check_count; i++) /* They lie closer at the start, which converges last. */
    run->checks[i] =
        run->times[i + (run->time_count - run->check_count) * i * i / PetscMax(PetscSqr(run->check_count - 1), 1)];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int compare_taps(const void *left, const void *right)
{
  return sonde_tap_compare(&((const sonde_feed *)left)->tap, &((const sonde_feed *)right)->tap);
}

static PetscErrorCode list_places(krylov *run, const double *points, sonde_arena *arena, functionals *places)
{
  const size_t dimension = (size_t)run->transport->source->dimension;
  int *runs, count = 0; /* A reading at the point of the one before joins its run. */

  PetscFunctionBeginUser;
  PetscCall(sonde_take(arena, run->reading_count, 1, &places->terms));
  PetscCall(sonde_take(arena, run->reading_count, 1, &run->places));
  PetscCall(sonde_take(arena, run->reading_count, 1, &runs));
  for (int i = 0; i < run->reading_count; i++) {
    const double *point = &points[i * dimension];

    if (i == 0 || memcmp(point, point - dimension, dimension * sizeof *point) != 0) {
      places->terms[count] = (sonde_feed){sonde_tap_at(sonde_on_network(run->transport)->network, point), count};
      count++;
    }
    run->places[i] = count - 1;
  }
  qsort(places->terms, count, sizeof *places->terms, compare_taps);
  for (int i = 0; i < count; i++) {
    const sonde_feed own = places->terms[i];

    if (i == 0 || compare_taps(&own, &places->terms[places->count - 1]) != 0)
      places->terms[places->count] = (sonde_feed){own.tap, places->count}, places->count++;
    runs[own.point] = (int)places->count - 1;
  }
  for (int i = 0; i < run->reading_count; i++) run->places[i] = runs[run->places[i]];
  places->term_count = places->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode prepare(krylov *run, const double *points, const double *times, bool any_way, sonde_arena *arena)
{
  const sonde_transport *transport = run->transport;
  functionals places = {0}, feeds = {.count = transport->source->point_count};

  PetscFunctionBeginUser;
  PetscCall(list_times(run, times, arena));
  PetscCall(list_places(run, points, arena, &places));
  PetscCall(sonde_feeds_list(transport, arena, &feeds.term_count, &feeds.terms));
  run->backward = any_way && places.count < feeds.count;
  run->starts = run->backward ? places : feeds, run->probes = run->backward ? feeds : places;
  PetscCall(sonde_stepper_shifted(transport, run->backward, &run->stepper));
  run->evolution = (sonde_evolution){run->stepper->shift, transport->final_time, &transport->schedule, 1024};
  while (run->evolution.pieces < PetscMin(2 * transport->step_count, 16384)) run->evolution.pieces *= 2;
  for (const sonde_feed *term = run->probes.terms; term < run->probes.terms + run->probes.term_count; term++)
    run->reach = fmax(
        run->reach, sqrt(sonde_dot(term->tap.weights, term->tap.weights) / run->stepper->storages[1][term->tap.first]));
  run->width = any_way && run->starts.count > 2 && run->stepper->size <= WIDE_UNKNOWNS && !run->stepper->solver
                   ? SONDE_PANEL_LANES
                   : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- One panel of lanes ---- */

static void panel_destroy(panel *own)
{
  if (own)
    sonde_arnoldi_clear(&own->arnoldi), free(own->sums), free(own->projections), free(own->values), free(own->rows);
  free(own);
}

static panel *panel_create(const krylov *run)
{
  const size_t probes = (size_t)run->width * (size_t)run->probes.count + 1;
  panel *own = calloc(1, sizeof *own);

  if (!own) return NULL;
  own->arnoldi.width = run->width, own->arnoldi.size = run->stepper->owned;
  own->arnoldi.storages = run->stepper->storages[1] + run->stepper->first;
  own->arnoldi.comm = run->stepper->owned < run->stepper->size ? &run->stepper->comm : NULL;
  own->projections = calloc(probes, M * sizeof(double));
  own->values = calloc(probes, CHECKED_TIMES * sizeof(double));
  own->rows = calloc(PetscMax(run->time_count, FIELD_TIMES), M * sizeof(double));
  own->sums = calloc(probes, sizeof(double));
  if (own->sums && own->projections && own->values && own->rows) return own;
  panel_destroy(own);
  return NULL;
}

/* The place of a term's cell in this rank's share of a vector, or -1. */
static PetscInt place_of(const krylov *run, const sonde_feed *term)
{
  const PetscInt place = term->tap.first - run->stepper->first;

  return place < run->stepper->owned ? place : -1;
}

static void project(const krylov *run, panel *own)
{
  const size_t j = (size_t)own->arnoldi.count - 1, width = (size_t)run->width, count = (size_t)run->probes.count;

  for (size_t i = 0; i < width * count; i++) own->projections[i * M + j] = 0;
  for (const sonde_feed *term = run->probes.terms; term < run->probes.terms + run->probes.term_count; term++)
    for (size_t i = 0; i < SONDE_UNKNOWNS * width && place_of(run, term) >= 0; i++)
      own->projections[(i % width * count + term->point) * M + j] +=
          term->tap.weights[i / width] * own->arnoldi.vectors[j][place_of(run, term) * width + i];
  if (!own->arnoldi.comm) return;
  cblas_dcopy((int)count, own->projections + j, M, own->sums, 1);
  MPI_Allreduce(MPI_IN_PLACE, own->sums, (int)count, MPI_DOUBLE, MPI_SUM, *own->arnoldi.comm);
  cblas_dcopy((int)count, own->sums, 1, own->projections + j, M);
}

/* The field as a whole must have settled too, or a front that has not reached the probes would pass for none. */
static bool has_converged(const krylov *run, panel *own, int lane, int order)
{
  const size_t count = (size_t)run->probes.count;
  double *values = own->values + lane * count * CHECKED_TIMES, change = 0, largest = 0, length = 0, moved = 0;

  if (!sonde_arnoldi_evolve(&own->arnoldi, lane, order, &run->evolution, run->check_count, run->checks, own->rows))
    return false;
  for (size_t t = 0; t < run->check_count; t++) {
    double *y = own->rows + t * M, *last = own->last[lane] + t * M;

    for (size_t p = 0; p < count; p++) {
      const double value = cblas_ddot(order, own->projections + (lane * count + p) * M, 1, y, 1);

      change = fmax(change, fabs(value - values[p * CHECKED_TIMES + t]));
      largest = fmax(largest, fabs(values[p * CHECKED_TIMES + t] = value));
    }
    cblas_daxpy(M, -1, y, 1, last, 1);
    moved = fmax(moved, cblas_dnrm2(M, last, 1)), length = fmax(length, cblas_dnrm2(M, y, 1));
    cblas_dcopy(M, y, 1, last, 1);
  }
  return order > FIRST_CHECK && moved <= 4 * tolerance * length &&
         change <= tolerance * fmax(largest, faint * run->reach * length);
}

/* Whether all lanes have converged. */
static bool check_lanes(const krylov *run, panel *own)
{
  const int order = own->arnoldi.count - 1;
  bool all = true;

  for (int lane = 0; lane < run->width; lane++) {
    const bool due = order >= FIRST_CHECK && (order - FIRST_CHECK) % CHECK_EVERY == 0;
    const bool whole = own->arnoldi.columns[order][order][lane] == 0;

    if (own->orders[lane] < 0 && (whole || (due && has_converged(run, own, lane, order))))
      own->orders[lane] = order, own->earlier[lane] = whole ? order : order - CHECK_EVERY;
    all &= own->orders[lane] >= 0;
  }
  return all;
}

/* The lanes are the starts from `first` on or, given strengths, their one sum. PETSc is called only if the stepper has
   no factors of its own. */
static PetscErrorCode converge(const krylov *run, PetscInt first, const double *strengths, panel *own, bool *done)
{
  double *vector;

  *done = false;
  own->arnoldi.count = 0;
  for (int lane = 0; lane < run->width; lane++) own->orders[lane] = -1;
  while (!*done && own->arnoldi.count < M && (vector = sonde_arnoldi_next(&own->arnoldi))) {
    for (const sonde_feed *term = run->starts.terms;
         !own->arnoldi.count && term < run->starts.terms + run->starts.term_count; term++) {
      const PetscInt lane = strengths ? 0 : term->point - first;

      for (int i = 0; i < SONDE_UNKNOWNS && lane >= 0 && lane < run->width && place_of(run, term) >= 0; i++)
        vector[(size_t)(place_of(run, term) + i) * run->width + lane] +=
            (strengths ? strengths[term->point] : 1) * term->tap.weights[i];
    }
    const PetscErrorCode code = sonde_stepper_invert(run->stepper, run->width, vector);
    if (code) return code;
    sonde_arnoldi_extend(&own->arnoldi);
    project(run, own);
    *done = check_lanes(run, own);
  }
  return PETSC_SUCCESS;
}

/* ---- The response ---- */

static bool fill_lane(const krylov *run, const panel *own, int lane, PetscInt start, double *matrix)
{
  const size_t count = (size_t)run->probes.count, length = (size_t)run->transport->source->point_count;
  const double *projections = own->projections + lane * count * M;
  const int order = own->orders[lane];

  if (!sonde_arnoldi_evolve(&own->arnoldi, lane, order, &run->evolution, run->time_count, run->times, own->rows))
    return false;
  for (size_t i = 0; i < (size_t)run->reading_count && order > 0; i++) {
    const double *y = own->rows + (size_t)run->moments[i] * M;

    if (!run->backward)
      matrix[i * length + start] = cblas_ddot(order, projections + (size_t)run->places[i] * M, 1, y, 1);
    if (run->backward && run->places[i] == start)
      cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)count, order, 1, projections, M, y, 1, 0, matrix + i * length, 1);
  }
  return true;
}

/* Ranks share the panels, and threads share a rank's. Where PETSc iterates, all ranks take each panel together. */
static bool fill_panels(const krylov *run, int rank, int ranks, double *matrix)
{
  const PetscInt count = (run->starts.count + run->width - 1) / run->width;
  int failed = 0;

#pragma omp parallel if (count > ranks && !run->stepper->solver)
  {
    panel *own = panel_create(run);

#pragma omp for schedule(dynamic)
    for (PetscInt p = rank; p < count; p += ranks) {
      bool done = false;

      if (own && !__atomic_load_n(&failed, __ATOMIC_RELAXED)) (void)converge(run, p * run->width, NULL, own, &done);
      for (PetscInt start = p * run->width; start < PetscMin((p + 1) * run->width, run->starts.count) && done; start++)
        done = fill_lane(run, own, (int)(start - p * run->width), start, matrix);
      if (!done) __atomic_store_n(&failed, 1, __ATOMIC_RELAXED);
      if (run->stepper->solver && run->transport->monitor)
        run->transport->monitor(run->transport->monitor_context, 1.0 / count);
    }
    panel_destroy(own);
  }
  return !failed;
}

static PetscErrorCode respond(krylov *run, const double *points, const double *times, sonde_arena *arena,
                              double *matrix, bool *done)
{
  const sonde_transport *transport = run->transport;
  const size_t length = (size_t)transport->source->point_count;
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(transport->comm, &rank));
  PetscCallMPI(MPI_Comm_size(transport->comm, &size));
  PetscCall(prepare(run, points, times, true, arena));
  if (run->stepper->large) rank = 0, size = 1;
  sonde_without_lock(run->stepper->factors.lock, *done = fill_panels(run, rank, size, matrix));
  if (size > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, done, 1, MPI_C_BOOL, MPI_LAND, transport->comm));
  if (!*done) PetscCall(PetscArrayzero(matrix, run->reading_count * length));
  for (int row = 0; row < run->reading_count && size > 1 && *done; row++)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &matrix[row * length], (int)length, MPI_DOUBLE, MPI_SUM, transport->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_krylov_respond(const sonde_transport *transport, int count, const double *points,
                                    const double *times, double *matrix, bool *done)
{
  krylov run = {transport, .reading_count = count};
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(respond(&run, points, times, &arena, matrix, done), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- One source ---- */

static bool read_values(const krylov *run, const panel *own, int order, double sign, double *readings)
{
  if (!sonde_arnoldi_evolve(&own->arnoldi, 0, order, &run->evolution, run->time_count, run->times, own->rows))
    return false;
  for (int i = 0; i < run->reading_count; i++)
    readings[i] += sign * cblas_ddot(order, own->projections + (size_t)run->places[i] * M, 1,
                                     own->rows + (size_t)run->moments[i] * M, 1);
  return true;
}

static const double *combine(const krylov *run, const panel *own, const double *y, double *field)
{
  double *share = memset(field + run->stepper->first, 0, own->arnoldi.size * sizeof *field);

  for (int j = 0; j < own->orders[0]; j++)
    cblas_daxpy((int)own->arnoldi.size, y[j], own->arnoldi.vectors[j], 1, share, 1);
  PetscCallAbort(run->stepper->comm, sonde_stepper_gather(run->stepper, field));
  return field;
}

/* What leaves or decays is linear in the concentration, so it follows from that one's mean over time. */
static void audit(const krylov *run, const panel *own, const double *strengths, double *field, sonde_mass *mass)
{
  const sonde_transport *transport = run->transport;
  const sonde_stepper *stepper = run->stepper;
  const double *final = own->rows + (size_t)(FIELD_TIMES - 1) * M;
  double mean[M] = {0}, held[2] = {0};

  for (size_t t = 0; t < FIELD_TIMES; t++) /* the trapezoidal rule, on times that are squares */
    cblas_daxpy(M, (t + 1 < FIELD_TIMES ? 2.0 * (double)(t + 1) : FIELD_TIMES - 0.5) / PetscSqr(FIELD_TIMES),
                own->rows + t * M, 1, mean, 1);
  for (int pass = 0; pass < 2; pass++) {
    combine(run, own, pass ? mean : final, field);
    for (PetscInt i = 0; i < stepper->size; i += SONDE_UNKNOWNS)
      held[pass] += stepper->shift * stepper->storages[1][i] * field[i];
  }
  for (const sonde_feed *term = run->starts.terms; term < run->starts.terms + run->starts.term_count; term++)
    mass->released += strengths[term->point] * term->tap.weights[0];
  mass->released *= transport->final_time * sonde_schedule_mean(&transport->schedule, 0, 1);
  mass->stored = held[0];
  mass->decayed = transport->final_time * transport->decay * held[1];
  sonde_operator_audit(transport, &stepper->current, field, transport->final_time, mass);
}

static bool record(const krylov *run, const panel *own, const double *strengths, double *field,
                   const sonde_trace *trace)
{
  double times[FIELD_TIMES];

  for (int t = 0; t < FIELD_TIMES; t++)
    times[t] = run->transport->final_time * pow((t + 1.0) / FIELD_TIMES, trace->mass ? 2 : 1);
  if (!sonde_arnoldi_evolve(&own->arnoldi, 0, own->orders[0], &run->evolution, FIELD_TIMES, times, own->rows))
    return false;
  if (trace->mass) audit(run, own, strengths, field, trace->mass);
  for (size_t t = trace->highest ? 0 : FIELD_TIMES - 1; t < FIELD_TIMES && trace->final; t++)
    sonde_operator_note(sonde_on_network(run->transport)->network, combine(run, own, own->rows + t * M, field), trace);
  if (trace->readings) read_values(run, own, own->orders[0], 1, trace->readings);
  if (!trace->errors) return true;
  read_values(run, own, own->earlier[0], 1, trace->errors);
  return *trace->stepless = read_values(run, own, own->orders[0], -1, trace->errors);
}

static PetscErrorCode trace_one(krylov *run, const double *strengths, const sonde_trace *trace, sonde_arena *arena,
                                bool *done)
{
  const sonde_source *source = run->transport->source;
  PetscErrorCode code = PETSC_SUCCESS;
  double *field, *means;

  PetscFunctionBeginUser;
  PetscCall(prepare(run, trace->points, trace->times, false, arena));
  PetscCall(sonde_take(arena, run->stepper->size, 1, &field));
  PetscCall(sonde_take(arena, source->point_count, 1, &means));
  for (PetscInt q = 0; q < source->point_count; q++)
    means[q] = strengths ? strengths[q] : sonde_source_mean_strength(source, q);
  if (run->transport->schedule.integral && (trace->highest || trace->mass)) /* These need all times. */
    for (run->check_count = 0; run->check_count < CHECKED_TIMES; run->check_count++)
      run->checks[run->check_count] = run->transport->final_time * (double)(run->check_count + 1) / CHECKED_TIMES;
  panel *own = panel_create(run);
  *done = false;
  if (own)
    sonde_without_lock(run->stepper->solver ? NULL : run->stepper->factors.lock,
                       code = converge(run, 0, means, own, done));
  *done = *done && record(run, own, means, field, trace);
  panel_destroy(own);
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_krylov_trace(const sonde_transport *transport, const double *strengths, const sonde_trace *trace,
                                  bool *done)
{
  krylov run = {transport, .reading_count = (int)trace->count};
  sonde_arena arena = {0};

  PetscFunctionBeginUser;
  sonde_call_finally(trace_one(&run, strengths, trace, &arena, done), sonde_arena_release(&arena));
  PetscFunctionReturn(PETSC_SUCCESS);
}
