/* With r_nk = u_k (g_k − f_nk) + z_k, a data set's logits are S_n = log ω_n − |r_n|²/2, and its share of the gradient
   is −Σ_n (∂U/∂S_n) r_nk (g_k − f_nk). Its term of KL is logsumexp S + |z|²/2. */

#include <omp.h>
#include <string.h>

#include "oed/estimators/prior/sweep.h"
#include "oed/inference/reweighting.h"
#include "oed/risk/score.h"

/* Rows are dealt into this many parts, whose sums are added in order: no result depends on the threads. */
enum { PARTS = 32 };

typedef struct {
  double *signal, *logits, *probability, *by_logit;
  sonde_scorer scorer;
} workspace;

typedef struct {
  const sonde_centered *problem;
  int threads;
  workspace *workspaces;
  double *gradients; /* PARTS × K */
} sonde_plain;

static void sweep_row(const sonde_centered *p, const sonde_sweep *sweep, size_t m, workspace *w, double *gradient)
{
  const size_t K = p->candidate_count, N = p->inner_count;
  const double *u = sweep->root, *f = p->observations, *z = sonde_centered_noise(p, m);
  double *g = w->signal, noise_energy = 0;
  for (size_t k = 0; k < K; k++) {
    g[k] = (sonde_centered_signal(p, m)[k] - p->centre[k]) * p->inverse_noise[k];
    noise_energy += z[k] * z[k] / 2;
  }
  for (size_t n = 0; n < N; n++) {
    double misfit = 0;
    for (size_t k = 0; k < K; k++) {
      const double r = u[k] * (g[k] - f[n * K + k]) + z[k];
      misfit += r * r / 2;
    }
    w->logits[n] = p->log_weights[n] - misfit;
  }
  const double evidence = sonde_softmax_row(N, w->logits, w->probability, &sweep->ess[m]);

  const sonde_weighted_sample posterior = {N, p->predictions, p->order, w->probability, w->logits};
  const sonde_levels *objective = sweep->objectives;
  for (size_t i = 0; i < sweep->objective_count; i++) {
    if (!objective[i].kl && !sonde_same_deviation(objective, i))
      sonde_score_deviations(&w->scorer, &objective[i].deviation, &posterior);
    sweep->values[i * p->outer_count + m] =
        objective[i].kl ? evidence + noise_energy
                        : sonde_score_receptors(&w->scorer, &objective[i].receptor_risk, sweep->seeds != NULL);
  }
  if (!sweep->seeds) return;

  if (objective->kl)
    for (size_t n = 0; n < N; n++) w->by_logit[n] = sweep->seeds[m] * w->probability[n];
  else
    sonde_score_by_logit(&w->scorer, &objective->deviation, &posterior, sweep->seeds[m], w->by_logit);
  for (size_t n = 0; n < N; n++)
    for (size_t k = 0; k < K; k++) {
      const double difference = g[k] - f[n * K + k];
      gradient[k] -= w->by_logit[n] * (u[k] * difference + z[k]) * difference;
    }
}

static void run(void *context, const sonde_sweep *sweep)
{
  const sonde_plain *plain = context;
  const size_t K = plain->problem->candidate_count;
  memset(plain->gradients, 0, PARTS * K * sizeof(double));
#pragma omp parallel for schedule(dynamic) num_threads(plain->threads)
  for (size_t part = 0; part < PARTS; part++)
    for (size_t i = part; i < sweep->row_count; i += PARTS)
      sweep_row(plain->problem, sweep, sweep->rows[i], &plain->workspaces[omp_get_thread_num()],
                plain->gradients + part * K);
  for (size_t k = 0; sweep->seeds && k < K; k++) {
    sweep->gradient[k] = 0;
    for (size_t part = 0; part < PARTS; part++) sweep->gradient[k] += plain->gradients[part * K + k];
  }
}

sonde_sweeper sonde_plain_create(const sonde_centered *p, int threads, sonde_pool *pool)
{
  sonde_plain *plain = sonde_pool_take(pool, 1, 1, sizeof *plain);
  workspace *workspaces = sonde_pool_take(pool, threads, 1, sizeof *workspaces);
  if (pool->failed) return (sonde_sweeper){0};
  *plain = (sonde_plain){p, threads, workspaces, sonde_pool_doubles(pool, PARTS, p->candidate_count)};
  for (int t = 0; t < threads; t++)
    workspaces[t] =
        (workspace){sonde_pool_doubles(pool, p->candidate_count, 1), sonde_pool_doubles(pool, p->inner_count, 1),
                    sonde_pool_doubles(pool, p->inner_count, 1), sonde_pool_doubles(pool, p->inner_count, 1),
                    sonde_scorer_make(p->receptor_count, p->receptor_weights, p->inner_count, pool)};
  return (sonde_sweeper){run, plain};
}
