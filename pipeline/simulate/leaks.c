#include "pipeline/simulate/leaks.h"

#include <math.h>
#include <string.h>

#include "oed/support/random.h"

enum { MAX_READINGS = 1000000 };

typedef struct {
  sonde_draw draw;
  size_t first;
} numbering;

static void draw_uniforms(const void *context, size_t index, double *uniforms)
{
  const numbering *n = context;
  for (size_t i = 0; i < SONDE_LEAK_DRAWS; i++) uniforms[i] = sonde_uniform(n->draw, n->first + index, 2 + i);
}

PetscErrorCode sonde_leaks_draw(const sonde_inputs *inputs, const sonde_domain *domain, size_t realization,
                                size_t first, size_t count, sonde_outfall *leaks)
{
  const sonde_source_options *region = &domain->leak_region;
  const numbering n = {{inputs->config.samples.seed, SONDE_STREAM_LEAK, realization}, first};
  SONDE_SCRATCH(pool);
  double(*points)[3] = sonde_pool_take(&pool, count, 1, sizeof *points);
  PetscFunctionBeginUser;
  PetscCheck(points, PETSC_COMM_SELF, PETSC_ERR_MEM, "the leaks do not fit in memory");
  if (!region->outfall_count)
    PetscCall(sonde_region_draw(domain->mesh, domain->mesh ? NULL : domain->models->network, region, count,
                                draw_uniforms, &n, points));
  for (size_t i = 0; i < count; i++) {
    leaks[i] = (sonde_outfall){{points[i][0], points[i][1], points[i][2]}, region->rate, region->log_std};
    if (region->outfall_count) {
      const double chance = sonde_uniform(n.draw, first + i, 0) * inputs->leak_chances[region->outfall_count - 1];
      size_t point = 0;
      while (inputs->leak_chances[point] < chance) point++;
      leaks[i] = region->outfalls[point];
    }
    leaks[i].rate *= exp(leaks[i].log_std * sonde_normal_quantile(sonde_uniform(n.draw, first + i, 1)));
    leaks[i].log_std = 1; /* Its parameter is 0, unless it is to be switched off. */
  }
  PetscFunctionReturn(0);
}

sonde_status sonde_leaks_prepare(const sonde_inputs *inputs, sonde_domain *domain, sonde_error *error)
{
  sonde_outfall *first = sonde_pool_take(&domain->pool, 1, 1, sizeof *first);
  if (!first) return sonde_out_of_memory(error);
  domain->leak_region = domain->source;
  SONDE_TRY_PHYSICS(domain, sonde_leaks_draw(inputs, domain, 0, 0, 1, first), error);
  first->log_std = 0;
  domain->source = (sonde_source_options){.outfall_count = 1, .outfalls = first};
  return SONDE_OK;
}

static bool is_multiple(double time, double interval)
{
  return fabs(time / interval - round(time / interval)) < 1e-7;
}

/* The first time after this one at which any schedule samples. */
static double next_sampling(sonde_numbers intervals, double time)
{
  double next = INFINITY;
  for (size_t i = 0; i < intervals.count; i++)
    next = fmin(next, intervals.items[i] * (floor(time / intervals.items[i] + 1e-7) + 1));
  return next;
}

sonde_status sonde_sampling_list(const sonde_config *config, const sonde_domain *domain, sonde_pool *pool,
                                 sonde_sampling *sampling, sonde_error *error)
{
  const sonde_numbers intervals = config->candidates.interval;
  const double final_time = config->transport.final_time;
  const size_t count = domain->candidates.count + domain->receptors.count,
               dimension = (size_t)domain->summary.dimension;
  size_t T = 1;
  for (double time = 0; (time = next_sampling(intervals, time)) <= final_time * (1 + 1e-9);) T++;
  sampling->time_count = T;
  if (count * T > MAX_READINGS)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: %zu points at %zu times are over the limit of %d samples; use fewer points, or a longer "
                      "candidates.interval",
                      config->path, count, T - 1, MAX_READINGS);
  sampling->points = sonde_pool_doubles(pool, count * T, dimension),
  sampling->times = sonde_pool_doubles(pool, count, T);
  if (pool->failed) return sonde_out_of_memory(error);
  for (size_t i = 0; i < count * T; i++) {
    memcpy(sampling->points + i * dimension, domain->probes + i / T * dimension, dimension * sizeof(double));
    sampling->times[i] = fmin(next_sampling(intervals, i % T ? sampling->times[i - 1] : 0), final_time);
  }
  return SONDE_OK;
}

void sonde_sampling_first(const sonde_sampling *sampling, const sonde_domain *domain,
                          const sonde_response_map *response, size_t leak, double *times)
{
  const size_t K = domain->candidates.count, T = sampling->time_count;
  for (size_t i = 0; i <= K; i++) times[i] = -1;
  for (size_t i = 0; i < K + domain->receptors.count; i++) {
    const double level =
        i < K ? domain->candidates.attributes[SONDE_LIMIT][i] : domain->receptors.attributes[SONDE_THRESHOLD][i - K];
    double *own = &times[sonde_min(i, K)];
    size_t t = 0;
    const double *interval = i < K && domain->candidates.intervals ? &domain->candidates.intervals[i] : NULL;
    while (t + 1 < T && !(response->matrix[(i * T + t) * response->node_count + leak] >= level &&
                          (!interval || is_multiple(sampling->times[t], *interval))))
      t++;
    if (t + 1 < T && (*own < 0 || sampling->times[t] < *own)) *own = sampling->times[t];
  }
}
