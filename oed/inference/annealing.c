#include "oed/inference/annealing.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "oed/inference/lifting.h"
#include "oed/inference/reweighting.h"

enum { FEWEST_PARTICLES = 64, MOST_PARTICLES = 512, MOVES_PER_STAGE = 2, SETTLING_MOVES = 4 };
enum { MOST_STAGES = 300, MOST_STEPS = 64 };
enum { FEWEST_ROUNDS = 16, DRAWS_PER_EFFORT = 100000, MOST_PREDICTIONS = 1 << 24 };
#define OPERATIONS_PER_EFFORT 2e11
#define KEPT_SHARE 0.6 /* of the particles' effective size, at each stage */

typedef struct {
  const sonde_observation_model *model;
  uint64_t seed;
  sonde_monitor *monitor;
  sonde_lifting lifting;
  size_t size, width, steps, stage;
  double power;
  double *parameters, *spare;            /* size × width */
  double *likelihoods, *logits, *shares; /* size */
  double *taken;                         /* size: the share of moves, or NaN after an overflow */
  int threads;
  sonde_walker *walkers;
} particles;

static sonde_draw draw_of(const particles *s)
{
  return (sonde_draw){s->seed, SONDE_STREAM_PARTICLES, 1 + s->stage};
}

/* Moves every particle. With `draws`, it notes the places after the first few moves. Returns the share taken. */
static double move(particles *s, size_t moves, const sonde_particle_draws *draws)
{
  const size_t Q = s->model->Q, stride = draws ? draws->count / draws->kept : 1;
  double sum = 0;
#pragma omp parallel for schedule(dynamic) num_threads(s->threads)
  for (size_t i = 0; i < s->size; i++) {
    sonde_walker *walker = &s->walkers[omp_get_thread_num()];
    sonde_chain *chain = walker->chain;
    double *own = s->parameters + i * s->width;
    s->taken[i] = sonde_walker_start(walker, own, s->power, draw_of(s), i) ? 0 : NAN;
    for (size_t n = 0; n < moves && !isnan(s->taken[i]) && !sonde_monitor_stopped(s->monitor); n++) {
      s->taken[i] += sonde_chain_move(chain, s->steps) / (double)moves;
      if (!draws || n < SETTLING_MOVES) continue;
      const size_t round = n - SETTLING_MOVES, row = round / stride * s->size + i;
      sonde_chain_predict(chain, 1, draws->predictions + (round * s->size + i) * Q);
      if (round % stride == 0 && row < draws->kept) sonde_walker_place(walker, draws->parameters + row * s->width);
    }
    s->likelihoods[i] = sonde_walker_place(walker, own);
  }
  s->stage++;
  for (size_t i = 0; i < s->size; i++) sum += s->taken[i] / (double)s->size;
  return sum;
}

static double weigh(const particles *s, double rise)
{
  double ess;
  for (size_t i = 0; i < s->size; i++) s->logits[i] = rise * s->likelihoods[i];
  sonde_softmax_row(s->size, s->logits, s->shares, &ess);
  return ess;
}

/* Raises the power as far as the particles' effective size allows, and resamples them systematically. */
static void advance(particles *s)
{
  double rise = 1 - s->power;
  for (int i = 0; i < 400 && weigh(s, rise) < KEPT_SHARE * (double)s->size; i++) rise *= 0.8;
  s->power = rise == 1 - s->power ? 1 : s->power + rise;
  double reach = sonde_uniform(draw_of(s), 0, 0) / (double)s->size, *old = s->parameters;
  for (size_t i = 0, from = 0; i < s->size; i++, reach += 1 / (double)s->size) {
    for (; from + 1 < s->size && reach > s->shares[from]; from++) reach -= s->shares[from];
    memcpy(s->spare + i * s->width, old + from * s->width, s->width * sizeof(double));
  }
  s->parameters = s->spare;
  s->spare = old;
}

static sonde_status cool(particles *s, sonde_error *error)
{
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){s->seed, SONDE_STREAM_PARTICLES, 0}, 0, s->size, 0, s->width,
                     s->parameters);
  s->power = 1e-30;
  double taken = move(s, 0, NULL);
  while (!isnan(taken) && s->stage < MOST_STAGES) {
    if (s->power < 1) advance(s);
    taken = move(s, MOVES_PER_STAGE, NULL);
    SONDE_TRY(sonde_monitor_check(s->monitor, error));
    const bool stuck = taken < 0.7 && s->steps < MOST_STEPS;
    if (s->power == 1 && !stuck && !isnan(taken)) return SONDE_OK;
    if (stuck) s->steps = sonde_min(s->steps + sonde_pieces(s->steps, taken < 0.4 ? 1 : 3), MOST_STEPS);
    if (taken > 0.9 && s->steps > 1) s->steps -= sonde_pieces(s->steps, 5);
  }
  return sonde_fail(error, SONDE_BAD_INPUT, "the model cannot be brought to these readings");
}

/* From how much the particles' own means differ. */
static double least_ess(const particles *s, const sonde_particle_draws *draws)
{
  const size_t Q = s->model->Q, rounds = draws->count / s->size;
  double least = (double)draws->count;
  for (size_t j = 0; j < Q; j++) {
    double mean = 0, squares = 0, between = 0;
    for (size_t i = 0; i < s->size; i++) {
      double own = 0;
      for (size_t round = 0; round < rounds; round++) {
        const double value = draws->predictions[(round * s->size + i) * Q + j] - draws->predictions[j];
        own += value / (double)rounds;
        squares += value * value / (double)draws->count;
      }
      mean += own / (double)s->size;
      between += own * own / (double)s->size;
    }
    if (between > mean * mean) least = fmin(least, (double)s->size * (squares - mean * mean) / (between - mean * mean));
  }
  return least;
}

static sonde_status prepare(particles *s, double effort, sonde_pool *pool, sonde_error *error)
{
  SONDE_TRY(sonde_lifting_create(s->model, NULL, false, pool, &s->lifting, error));
  const double moves = effort * OPERATIONS_PER_EFFORT / sonde_chain_cost(&s->lifting.map, s->lifting.rank);
  s->size = (size_t)fmin(fmax(fmin(moves, 4 * effort * DRAWS_PER_EFFORT) / 600, FEWEST_PARTICLES), MOST_PARTICLES);
  SONDE_POOL_ARRAYS(pool, s->size, s->width, &s->parameters, &s->spare);
  SONDE_POOL_ARRAYS(pool, s->size, 1, &s->likelihoods, &s->logits, &s->shares, &s->taken);
  s->walkers = sonde_walkers_create(&s->lifting, s->threads, pool);
  return pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

/* The biases of sites that have not been read keep their prior. */
static sonde_status sample(particles *s, double effort, size_t most_kept, sonde_pool *pool, sonde_particle_draws *draws,
                           sonde_error *error)
{
  const double moves =
      effort * OPERATIONS_PER_EFFORT / sonde_chain_cost(&s->lifting.map, s->lifting.rank) / (double)s->steps;
  const double wanted = fmin(fmin(moves, effort * DRAWS_PER_EFFORT), (double)MOST_PREDICTIONS / (double)s->model->Q);
  const size_t rounds = sonde_max((size_t)wanted / s->size, FEWEST_ROUNDS), count = rounds * s->size;
  const size_t kept = sonde_min(count, sonde_max(most_kept / s->size, 1) * s->size);
  *draws = (sonde_particle_draws){count, kept, sonde_pool_doubles(pool, count, s->model->Q),
                                  .parameters = sonde_pool_doubles(pool, kept, s->width)};
  if (pool->failed) return sonde_out_of_memory(error);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, (sonde_draw){s->seed, SONDE_STREAM_PARTICLES, 0}, s->size, kept, 0,
                     s->width, draws->parameters);
  if (isnan(move(s, SETTLING_MOVES + rounds, draws)))
    return sonde_fail(error, SONDE_BAD_INPUT, "the model overflows at these readings");
  draws->ess = least_ess(s, draws);
  return sonde_monitor_check(s->monitor, error);
}

sonde_status sonde_anneal(const sonde_observation_model *model, uint64_t seed, double effort, size_t most_kept,
                          sonde_monitor *monitor, sonde_pool *pool, sonde_particle_draws *draws, sonde_error *error)
{
  particles s = {
      model, seed, monitor, .width = sonde_observation_width(model), .steps = 1, .threads = sonde_thread_count()};
  SONDE_SCRATCH(scratch);
  SONDE_TRY(prepare(&s, effort, &scratch, error));
  SONDE_TRY(cool(&s, error));
  return sample(&s, effort, most_kept, pool, draws, error);
}
