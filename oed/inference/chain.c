/* On the surface c(q) = R exp(Φθ) + η − y = 0, the point q = (θ, η) has the density exp(−|q|²/2) / √det G, where
   G = I + J Jᵀ and J = R diag(exp(Φθ)) Φ. The normals of the surface are the rows of C = (J, I).

   A step is a kick by V = ½ log det G, an exact turn of (q, p) under the normal density, a return to the surface along
   the old normals, and another kick. During the return θ changes by Jᵀμ, so W = J Φᵀ spares Newton's method all work in
   D. */
#include "oed/inference/chain.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "oed/kernel/kernel.h"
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
  const sonde_kernel *kernel;
  size_t D, P, r, moves;
  sonde_draw draw;
  double *response, *data; /* R and y, at the data set's precision */
  double tolerance;
  sonde_chain_target target; /* zero for the posterior of those readings */
  double *slopes;            /* P: of its potential */
  point here, spare[2];
  double *momentum, *scaled, *mixed;              /* D + r, and twice r × P */
  double *base, *exponents, *strengths;           /* P */
  double *matrix, *misfit, *shift, *back, *noise; /* r × r, and r */
};

static void exponentiate(const sonde_chain *c, const double *exponents, double *strengths)
{
  for (size_t p = 0; p < c->P; p++) strengths[p] = M_LOG2E * exponents[p];
  c->kernel->raise_two(c->P / SONDE_LANES, strengths);
  for (size_t p = c->P - c->target.linear_count; p < c->P; p++) strengths[p] = exponents[p];
}

SONDE_EVERY_WIDTH
static void scale_response(const sonde_chain *c, const double *restrict strengths)
{
  for (size_t i = 0; i < c->r; i++) {
    double *restrict out = c->scaled + i * c->P;
    const double *restrict row = c->response + i * c->P;
    for (size_t p = 0; p < c->P; p++) out[p] = row[p] * strengths[p];
    for (size_t p = c->P - c->target.linear_count; p < c->P; p++) out[p] = row[p];
  }
}

/* Adds the target's potential less |η|² / 2 to V, and its derivatives by the exponents to `mixed`. */
static void add_target(const sonde_chain *c, point *at)
{
  const size_t nonlinear = c->P - c->target.linear_count;
  const double *noise = at->q + c->D;
  at->potential +=
      c->target.potential(c->target.context, at->strengths, c->slopes) - cblas_ddot(c->r, noise, 1, noise, 1) / 2;
  cblas_dgemv(CblasRowMajor, CblasTrans, c->r, c->P, 1, c->response, c->P, noise, 1, 1, c->slopes, 1);
  for (size_t p = 0; p < c->P; p++)
    c->mixed[p] = p < nonlinear ? c->mixed[p] + at->strengths[p] * c->slopes[p] : c->slopes[p];
}

/* Completes a point whose q and strengths are set. ∇V = Φᵀ Σ_i (R_i ∘ s ∘ (G⁻¹W)_i). */
static bool model(const sonde_chain *c, point *at)
{
  const size_t D = c->D, P = c->P, r = c->r;
  scale_response(c, at->strengths);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, r, D, P, 1, c->scaled, P, c->map->modes, D, 0, at->slopes, D);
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
    exponentiate(c, exponents, strengths);
    for (size_t i = 0; i < r; i++) c->misfit[i] = c->data[i] - noise[i] - mu[i];
    cblas_dgemv(CblasRowMajor, CblasNoTrans, r, P, -1, c->response, P, strengths, 1, 1, c->misfit, 1);
    const double size = cblas_dasum(r, c->misfit, 1);
    if (!(size > c->tolerance && size < INFINITY)) return size <= c->tolerance;
    scale_response(c, strengths);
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
  if (!model(c, to)) return false;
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
  exponentiate(c, at->exponents, at->strengths);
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

static void rewind_draws(sonde_chain *c, sonde_draw draw, size_t set)
{
  c->draw = (sonde_draw){draw.seed, SONDE_STREAM_CHAIN, draw.replicate << 32 | set};
  c->moves = 0;
}

static bool settle(sonde_chain *c)
{
  c->tolerance = 1e-4 + 1e-12 * cblas_dasum(c->r, c->data, 1);
  return model(c, &c->here);
}

bool sonde_chain_start(sonde_chain *c, sonde_draw truth, size_t set, double precision)
{
  rewind_draws(c, truth, set);
  sonde_normal_table(SONDE_RULE_MONTE_CARLO, truth, set, 1, 0, c->D + c->r, c->here.q);
  place(c, &c->here);
  if (!c->r) return true;
  for (size_t i = 0; i < c->r * c->P; i++) c->response[i] = sqrt(precision) * c->map->response[i];
  memcpy(c->data, c->here.q + c->D, c->r * sizeof(double));
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->r, c->P, 1, c->response, c->P, c->here.strengths, 1, 1, c->data, 1);
  return settle(c);
}

bool sonde_chain_enter(sonde_chain *c, const sonde_chain_target *target, const double *parameters, sonde_draw draw,
                       size_t set)
{
  rewind_draws(c, draw, set);
  c->target = *target;
  memcpy(c->here.q, parameters, c->D * sizeof(double));
  place(c, &c->here);
  if (!c->r) return true;
  memcpy(c->response, target->response, c->r * c->P * sizeof(double));
  memcpy(c->data, target->data, c->r * sizeof(double));
  memcpy(c->here.q + c->D, c->data, c->r * sizeof(double));
  cblas_dgemv(CblasRowMajor, CblasNoTrans, c->r, c->P, -1, c->response, c->P, c->here.strengths, 1, 1, c->here.q + c->D,
              1);
  return settle(c);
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

void sonde_chain_noise(const sonde_chain *c, size_t stride, double *noise)
{
  cblas_dcopy(c->r, c->here.q + c->D, 1, noise, stride);
}

static point make_point(size_t D, size_t P, size_t r, sonde_pool *pool)
{
  return (point){sonde_pool_doubles(pool, D + r, 1), sonde_pool_doubles(pool, D, 1),
                 sonde_pool_doubles(pool, P, 1),     sonde_pool_doubles(pool, P, 1),
                 sonde_pool_doubles(pool, r, D),     sonde_pool_doubles(pool, r, P),
                 sonde_pool_doubles(pool, r, r),     0};
}

sonde_chain *sonde_chain_create(const sonde_source_map *map, size_t r, sonde_pool *pool)
{
  const size_t D = map->parameter_count, P = map->node_count;
  sonde_chain *c = sonde_pool_take(pool, 1, 1, sizeof *c);
  if (!c) return NULL;
  *c = (sonde_chain){.map = map,
                     .D = D,
                     .P = P,
                     .r = r,
                     .here = make_point(D, P, r, pool),
                     .spare = {make_point(D, P, r, pool), make_point(D, P, r, pool)},
                     .momentum = sonde_pool_doubles(pool, D + r, 1),
                     .matrix = sonde_pool_doubles(pool, r, r)};
  double **const wide[] = {&c->response, &c->scaled, &c->mixed},
                 **const by_node[] = {&c->base, &c->exponents, &c->strengths, &c->slopes};
  double **const by_reading[] = {&c->data, &c->misfit, &c->shift, &c->back, &c->noise};
  for (size_t i = 0; i < SONDE_LENGTH(wide); i++) *wide[i] = sonde_pool_doubles(pool, r, P);
  for (size_t i = 0; i < SONDE_LENGTH(by_node); i++) *by_node[i] = sonde_pool_doubles(pool, P, 1);
  for (size_t i = 0; i < SONDE_LENGTH(by_reading); i++) *by_reading[i] = sonde_pool_doubles(pool, r, 1);
  sonde_kernel_choose(NULL, &c->kernel, NULL);
  return c;
}
