#include "pipeline/simulate/layers.h"

#include <math.h>

#include "pipeline/results/phrases.h"
#include "pipeline/results/warnings.h"

static sonde_status elevate(sonde_domain *domain, const char *file, const sonde_points *listed, size_t i,
                            double point[3], sonde_error *error)
{
  const sonde_network *network = domain->models->network;
  const size_t count = sonde_network_summarize(network).layer_count;
  const double layer = listed->layers[i];
  bool inside;
  if (layer < 1 || layer > (double)count || layer != floor(layer))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: the point '%s' needs a layer from 1, at the top, to %zu, in one column of that name",
                      file, listed->unit, listed->lines[i], listed->names[i], count);
  if (sonde_network_elevate(network, (int)layer, point)) return SONDE_OK;
  sonde_network_elevate(network, 0, point);
  sonde_network_snap(network, (double[]){point[0], point[1], point[2]}, &inside);
  if (!inside) return SONDE_OK; /* and it is refused for that */
  return sonde_fail(error, SONDE_BAD_INPUT, "%s, %s %zu: layer %.0f is not active at the point '%s'; choose another",
                    file, listed->unit, listed->lines[i], layer, listed->names[i]);
}

static sonde_status place_screen(const sonde_domain *domain, const char *file, const sonde_points *listed, size_t i,
                                 double point[3], sonde_error *error)
{
  sonde_screen screen = {{point[0], point[1]}, listed->tops[i], listed->bottoms[i]};
  if (!(screen.top > screen.bottom) || !sonde_network_place_screen(domain->models->network, &screen))
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s, %s %zu: the screen of '%s' %s; give its top and bottom as elevations, and not as depths",
                      file, listed->unit, listed->lines[i], listed->names[i],
                      screen.top > screen.bottom ? "lies in no active layer"
                                                 : "needs two numbers, with the top above the bottom");
  point[2] = screen.point[2];
  return SONDE_OK;
}

sonde_status sonde_layers_take(sonde_domain *domain, const char *file, const sonde_points *listed, sonde_points *placed,
                               sonde_error *error)
{
  const sonde_network_summary model = sonde_network_summarize(domain->models->network);
  sonde_roll unplaced = {0};
  if (listed->absent_axis)
    return sonde_fail(error, SONDE_BAD_INPUT, "%s needs a column %c, which is an axis of the model", file,
                      listed->absent_axis);
  if (model.aquifer) placed->tops = listed->tops, placed->bottoms = listed->bottoms;
  for (size_t i = 0; i < listed->count; i++) {
    double point[3] = {0};
    for (size_t d = 0; d < listed->dimension; d++) point[d] = listed->coordinates[i * listed->dimension + d];
    if (model.aquifer && listed->layers && !isnan(listed->layers[i])) {
      SONDE_TRY(elevate(domain, file, listed, i, point, error));
    } else if (model.layer_count > 1 && listed->tops && !isnan(listed->tops[i])) {
      SONDE_TRY(place_screen(domain, file, listed, i, point, error));
    } else if (model.layer_count > 1 && listed->dimension < 3) {
      sonde_network_elevate(domain->models->network, 0, point);
      if (!i || listed->lines[i] > listed->lines[i - 1])
        sonde_roll_add(&unplaced, listed->sites ? listed->sites[i] : listed->names[i]);
    }
    for (size_t d = 0; d < placed->dimension; d++) placed->coordinates[i * placed->dimension + d] = point[d];
  }
  if (unplaced.count)
    sonde_warn(domain->warnings, "%s gives no layer or z for %s, so the uppermost wet layer was taken",
               sonde_path_name(file), sonde_roll_text(&unplaced, &domain->pool));
  return SONDE_OK;
}

static sonde_status review(sonde_domain *domain, const sonde_regime *regime, const sonde_domain_model *model,
                           const sonde_points *points, const char *role, sonde_error *error)
{
  sonde_roll stranded = {0};
  const bool releases = points == &domain->outfalls;
  double farthest = 0;
  for (size_t i = 0; i < points->count; i++) {
    const sonde_whereabouts found =
        sonde_network_whereabouts(model->network, points->coordinates + i * points->dimension);
    if (!found.inside)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "the %s '%s' lies outside %s, the flow of the regime '%s'; regimes share their points, so move "
                        "or remove it",
                        role, points->names[i], sonde_flow_name(&regime->flow), regime->name);
    if (points->layers && model == domain->models) points->layers[i] = found.layer;
    if (releases ? found.to_water > 0 : !found.wet) sonde_roll_add(&stranded, points->names[i]);
    farthest = fmax(farthest, found.to_water);
  }
  if (!stranded.count) return SONDE_OK;
  const char *names = sonde_roll_text(&stranded, &domain->pool);
  if (releases)
    sonde_warn(model->warnings,
               "the ground falls dry at the outfall%s %s, so the release was moved by up to %.3g, to water",
               stranded.count > 1 ? "s" : "", names, farthest);
  else
    sonde_warn(model->warnings, "no water reaches the %s%s %s, where the concentration is taken as 0", role,
               stranded.count > 1 ? "s" : "", names);
  if (releases || stranded.count < points->count) return SONDE_OK;
  return sonde_fail(error, SONDE_BAD_INPUT,
                    "every %s lies on dry ground in %s; move them into the water, or choose another flow.time", role,
                    sonde_flow_name(&regime->flow));
}

static void list_screens(sonde_domain *domain)
{
  const size_t K = domain->candidates.count, count = K + domain->receptors.count;
  sonde_screen *screens = sonde_pool_take(&domain->pool, count, 1, sizeof *screens), *end = screens;
  for (size_t p = 0; p < count && screens; p++) {
    const sonde_points *own = p < K ? &domain->candidates : &domain->receptors;
    const size_t i = p < K ? p : p - K;
    const double *point = domain->probes + 3 * p;
    if (own->tops && !isnan(own->tops[i]))
      *end++ = (sonde_screen){{point[0], point[1], point[2]}, own->tops[i], own->bottoms[i]};
  }
  domain->transport.screens = screens, domain->transport.screen_count = (size_t)(end - screens);
  if (screens) qsort(screens, domain->transport.screen_count, sizeof *screens, sonde_screen_compare);
}

sonde_status sonde_layers_review(const sonde_config *config, sonde_domain *domain, sonde_error *error)
{
  sonde_points *const lists[] = {&domain->candidates, &domain->receptors, &domain->outfalls};
  static const char *const roles[] = {"candidate", "receptor", "outfall"};
  for (size_t i = 0; i < SONDE_LENGTH(lists); i++) {
    if (domain->summary.dimension == 3 && lists[i]->count)
      lists[i]->layers = sonde_pool_doubles(&domain->pool, lists[i]->count, 1);
    for (size_t r = 0; r < config->regime_count; r++)
      if (domain->models[r].network)
        SONDE_TRY(review(domain, &config->regimes[r], &domain->models[r], lists[i], roles[i], error));
  }
  if (domain->summary.dimension == 3) list_screens(domain);
  return domain->pool.failed ? sonde_out_of_memory(error) : SONDE_OK;
}
