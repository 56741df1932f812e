/* On the surface c(q) = R exp(Φθ) + η − y = 0, the point q = (θ, η) has the density exp(−|q|²/2) / √det G, where
   G = I + J Jᵀ and J = R diag(exp(Φθ)) Φ. The normals of the surface are the rows of C = (J, I).

   A step is a kick by V = ½ log det G, an exact turn of (q, p) under the normal density, a return to the surface along
   the old normals, and another kick. During the return θ changes by Jᵀμ, so W = J Φᵀ spares Newton's method all work in
   D. */
#include "oed/inference/chain.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/small.h"

enum { MAX_ITERATIONS = 10 };

typedef struct {
  double *q, *force;                /* D + r; the second is ∇V */
  double *exponents, *strengths;    /* P */
  double *slopes, *lifted, *factor; /* J; W; and G's Cholesky factor */
  double potential;                 /* V */
} point;

struct sonde_chain {
  const sonde_source_map *map;
  sonde_source_map read; /* with the target's R */
  size_t D, P, r, moves;
  sonde_draw draw;
  double tolerance;
  sonde_chain_target target;
  double *slopes; /* P: of its potential */
  point here, spare[2];
  double *momentum, *scaled, *mixed;              /* D + r, and twice r × P */
  double *base, *exponents, *strengths;           /* P */
  double *matrix, *misfit, *shift, *back, *noise; /* r × r, and r */
};

/* Adds the target's potential less |η|² / 2 to V, and its derivatives by the exponents to `mixed`. */
static void add_target(const sonde_chain *c, point *at)
{
  const size_t nonlinear = c->P - c->map->linear_count;
  const double *noise = at->q + c->D;
  at->potential +=
      c->target.potential(c->target.context, at->strengths, c->slopes) - cblas_ddot(c->r, noise, 1, noise, 1) / 2;
  cblas_dgemv(CblasRowMajor, CblasTrans, c->r, c->P, 1, c->read.response, c->P, noise, 1, 1, c->slopes, 1);
  for (size_t p = 0; p < c->P; p++)
    c->mixed[p] = p < nonlinear ? c->mixed[p] + at->strengths[p] * c->slopes[p] : c->slopes[p];
}

/* Completes a point whose q and strengths are set. ∇V = Φᵀ Σ_i (R_i ∘ s ∘ (G⁻¹W)_i). */
static bool complete_point(const sonde_chain *c, point *at)
{
  const size_t D = c->D, P = c->P, r = c->r;
  sonde_source_differentiate(&c->read, at->strengths, c->scaled, at->slopes, D);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, r, P, D, 1, at->slopes, D, c->map->modes, D, 0, at->lifted, P);
  sonde_small_products(r, D, at->slopes, at->slopes, at->factor);
  at->potential = sonde_small_factor(r, at->factor);
  sonde_small_solve(r, at->factor, P, memcpy(c->mixed, at->lifted, r * P * sizeof(double)));
  for (size_t p = 0; p < P; p++) c->mixed[p] *= c->scaled[p];
  for (size_t i = 1; i < r; i++)
    for (size_t p = 0; p < P; p++) c->mixed[p] += c->mixed[i * P + p] * c->scaled[i * P + p];
  if (c->target.potential) add_target(c, at);
  cblas_dgemv(CblasRowMajor, CblasTrans, P, D, 1, c->map->modes, D, c->mixed, 1, 0, at->force, 1);
  return isfinite(at->potential);
}

/* Adds `factor` times Cᵀμ. */
static void add_normals(const sonde_chain *c, const point *at, double factor, const double *mu, double *vector)
{
  cblas_dgemv(CblasRowMajor, CblasTrans, c->r, c->D, factor, at->slopes, c->D, mu, 1, 1, vector, 1);
  cblas_daxpy(c->r, factor, mu, 1, vector + c->D, 1);
}

/* Kicks the momentum for that long, and makes it tangent. */
static void kick(const sonde_chain *c, const point *at, double time)
{
  cblas_daxpy(c->D, -time, at->force, 1, c->momentum, 1);
  memcpy(c->misfit, c->momentum + c->D, c->r * sizeof(double));
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->r, c->D, 1, at->slopes, c->D, c->momentum, 1, 1, c->misfit, 1);
  sonde_small_solve(c->r, at->factor, 1, c->misfit);
  add_normals(c, at, -1, c->misfit, c->momentum);
}

/* Finds the μ by which the point with the exponents `base` and this η reaches the surface along the normals at `from`.
 */
static bool find_surface(const sonde_chain *c, const point *from, const double *noise, double *mu, double *exponents,
                         double *strengths)
{
  const size_t P = c->P, r = c->r;
  memset(mu, 0, r * sizeof *mu);
  memcpy(exponents, c->base, P * sizeof(double));
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    sonde_source_exponentiate(c->map, 1, exponents, strengths);
    for (size_t i = 0; i < r; i++) c->misfit[i] = c->target.data[i] - noise[i] - mu[i];
    cblas_dgemv(CblasRowMajor, CblasNoTrans, r, P, -1, c->read.response, P, strengths, 1, 1, c->misfit, 1);
    const double size = cblas_dasum(r, c->misfit, 1);
    if (!(size > c->tolerance && size < INFINITY)) return size <= c->tolerance;
    sonde_source_differentiate(&c->read, strengths, c->scaled, NULL, 0);
    sonde_small_products(r, P, c->scaled, from->lifted, c->matrix);
    sonde_small_eliminate(r, c->matrix, c->misfit);
    cblas_daxpy(r, 1, c->misfit, 1, mu, 1);
    cblas_dgemv(CblasRowMajor, CblasTrans, r, P, 1, from->lifted, P, c->misfit, 1, 1, exponents, 1);
  }
  return false;
}

/* Newton's method might find another root on the way back, and the chain would then not keep its distribution. */
static bool is_reversible(const sonde_chain *c, const point *from, const point *to, double angle)
{
  const size_t D = c->D, P = c->P;
  for (size_t i = 0; i < c->r; i++) {
    c->noise[i] = to->q[D + i] * cos(angle) - c->momentum[D + i] * sin(angle);
    c->back[i] = from->q[D + i] - c->noise[i];
  }
  memcpy(c->base, from->exponents, P * sizeof(double));
  cblas_dgemv(CblasRowMajor, CblasTrans, c->r, P, -1, to->lifted, P, c->back, 1, 1, c->base, 1);
  if (!find_surface(c, to, c->noise, c->shift, c->exponents, c->strengths)) return false;
  cblas_daxpy(P, -1, from->exponents, 1, c->exponents, 1);
  return fabs(c->exponents[cblas_idamax(P, c->exponents, 1)]) < 1e-2;
}

static bool step(const sonde_chain *c, const point *from, point *to, double angle)
{
  const size_t size = c->D + c->r;
  const double cosine = cos(angle), sine = sin(angle);
  kick(c, from, angle / 2);
  for (size_t i = 0; i < size; i++) to->q[i] = cosine * from->q[i] + sine * c->momentum[i];
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->P, c->D, 1, c->map->modes, c->D, to->q, 1, 0, c->base, 1);
  if (!find_surface(c, from, to->q + c->D, c->shift, to->exponents, to->strengths)) return false;
  add_normals(c, from, 1, c->shift, to->q);
  for (size_t i = 0; i < size; i++) c->momentum[i] = (cosine * to->q[i] - from->q[i]) / sine;
  if (!complete_point(c, to)) return false;
  kick(c, to, 0);
  if (!is_reversible(c, from, to, angle)) return false;
  kick(c, to, angle / 2);
  return true;
}

static double energy(const sonde_chain *c, const point *at)
{
  const size_t size = c->D + c->r;
  return at->potential + (cblas_ddot(size, at->q, 1, at->q, 1) + cblas_ddot(size, c->momentum, 1, c->momentum, 1)) / 2;
}

static void place(const sonde_chain *c, point *at)
{
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->P, c->D, 1, c->map->modes, c->D, at->q, 1, 0, at->exponents, 1);
  sonde_source_exponentiate(c->map, 1, at->exponents, at->strengths);
}

/* A quarter turn makes a normal variable independent of itself. One move in four takes shorter steps, for tight bends.
 */
bool sonde_chain_move(sonde_chain *c, size_t steps)
{
  const size_t size = c->D + c->r, row = c->moves++;
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, c->draw, 2 * row, 1, 0, size, c->r ? c->momentum : c->here.q);
  if (!c->r) {
    place(c, &c->here);
    return true;
  }
  const double turn = (1.2 + 0.5 * sonde_uniform(c->draw, 2 * row + 1, 0)) / (row % 4 == 3 ? 2 : 1);
  point *at = &c->here;
  kick(c, at, 0);
  const double before = energy(c, at);
  for (size_t s = 0; s < steps; at = &c->spare[s++ % 2])
    if (!step(c, at, &c->spare[s % 2], turn / (double)steps)) return false;
  if (!(log(sonde_uniform(c->draw, 2 * row + 1, 1)) < before - energy(c, at))) return false;
  const point old = c->here;
  c->here = *at;
  *at = old;
  return true;
}

bool sonde_chain_start(sonde_chain *c, const sonde_chain_target *target, const double *parameters, sonde_draw draw,
                       size_t set)
{
  c->draw = (sonde_draw){draw.seed, SONDE_STREAM_CHAIN, draw.replicate << 32 | set};
  c->moves = 0;
  c->target = *target;
  c->read.response = target->response;
  memcpy(c->here.q, parameters, c->D * sizeof(double));
  place(c, &c->here);
  if (!c->r) return true;
  double *noise = memcpy(c->here.q + c->D, target->data, c->r * sizeof(double));
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->r, c->P, -1, target->response, c->P, c->here.strengths, 1, 1, noise, 1);
  c->tolerance = 1e-4 + 1e-12 * cblas_dasum(c->r, target->data, 1);
  return complete_point(c, &c->here);
}

const double *sonde_chain_place(const sonde_chain *c, const double **strengths)
{
  *strengths = c->here.strengths;
  return c->here.q;
}

double sonde_chain_cost(const sonde_source_map *map, size_t readings)
{
  const double r = (double)readings, P = (double)map->node_count, D = (double)map->parameter_count;
  return r ? P * (D * (6 * r + 8) + 30 * r * r + 500) + 2e5 : 4 * P * D + 30 * P;
}

void sonde_chain_predict(const sonde_chain *c, size_t stride, double *predictions)
{
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->map->output_count - c->r, c->P, 1, c->map->response + c->r * c->P, c->P,
              c->here.strengths, 1, 0, predictions, stride);
}

sonde_chain *sonde_chain_create(const sonde_source_map *map, size_t r, sonde_pool *pool)
{
  const size_t D = map->parameter_count, P = map->node_count;
  sonde_chain *c = sonde_pool_take(pool, 1, 1, sizeof *c);
  if (!c) return NULL;
  *c = (sonde_chain){map, *map, D, P, r, .momentum = sonde_pool_doubles(pool, D + r, 1)};
  c->read.output_count = r;
  for (size_t i = 0; i < 3; i++) {
    point *at = i < 2 ? &c->spare[i] : &c->here;
    SONDE_POOL_ARRAYS(pool, D + r, 1, &at->q, &at->force);
    SONDE_POOL_ARRAYS(pool, P, 1, &at->exponents, &at->strengths);
    at->slopes = sonde_pool_doubles(pool, r, D);
    at->lifted = sonde_pool_doubles(pool, r, P);
    at->factor = sonde_pool_doubles(pool, r, r);
  }
  SONDE_POOL_ARRAYS(pool, r, P, &c->scaled, &c->mixed);
  SONDE_POOL_ARRAYS(pool, P, 1, &c->base, &c->exponents, &c->strengths, &c->slopes);
  SONDE_POOL_ARRAYS(pool, r, 1, &c->misfit, &c->shift, &c->back, &c->noise);
  c->matrix = sonde_pool_doubles(pool, r, r);
  return c;
}
