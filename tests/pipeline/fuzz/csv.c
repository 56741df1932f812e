/* The same bytes as samples, as points, as areas, as readings, as a design and as the terms of sites. */
#include "fuzz.h"
#include "pipeline/design/constraints.h"
#include "pipeline/io/areas.h"
#include "pipeline/io/design_file.h"
#include "pipeline/io/readings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const char *path = as_file(data, size), *names[] = {"1", "2", "well"};
  const sonde_points candidates = {.count = SONDE_LENGTH(names), .names = names};
  sonde_pool pool = {0};
  sonde_error error = {0};
  sonde_matrix matrix;
  sonde_points points;
  sonde_constraints limits;
  sonde_areas areas;
  sonde_reading_sheet sheet;
  double *design;
  if (accepted(sonde_readings_read(&(sonde_reading_options){.path = path}, &candidates, &pool, &sheet, &error), &error))
    require_finite(&sheet.measurements->value, 1);
  if (accepted(sonde_areas_read(path, NULL, &pool, &areas, &error), &error))
    require(!sonde_areas_cover(&areas, -INFINITY, areas.lower[1]));
  if (accepted(sonde_matrix_read(path, &pool, &matrix, &error), &error))
    require_finite(matrix.values, matrix.rows * matrix.columns);
  if (accepted(sonde_points_read(path, NULL, "noise_std", false, &pool, &points, &error), &error))
    require_finite(points.coordinates, points.count * points.dimension);
  if (accepted(sonde_design_read(path, "U1", &candidates, false, &pool, &design, &error), &error))
    require_finite(design, candidates.count);
  sonde_site_list sites;
  if (accepted(sonde_sites_gather(&candidates, NULL, &pool, &sites, &error), &error) &&
      accepted(sonde_deployment_constraints(&(sonde_deployment){.sites = path, .budget = 5}, &sites,
                                            (sonde_listener){0}, &pool, &limits, &error),
               &error))
    require_finite(limits.cost, candidates.count);
  sonde_pool_release(&pool);
  return 0;
}
