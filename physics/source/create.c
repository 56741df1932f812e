/* Makes a source from its options: places its region, expands it, and adds the outfalls. */
#include "physics/network/locate.h"
#include "physics/source/expansion.h"
#include "physics/source/region.h"

#include <cblas.h>

static PetscErrorCode read_covariance(const sonde_source_options *options, sonde_source *source)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_correlation_find(source->comm, options->kernel, &source->correlation));
  sonde_require(options->length_count == 1 || options->length_count == (size_t)source->dimension, source->comm,
                "source.correlation_length: give one length, or %d for the axes of this mesh, not %zu",
                source->dimension, options->length_count);
  for (size_t d = 0; d < 3; d++) {
    source->lengths[d] = options->correlation_lengths[d < options->length_count ? d : 0];
    PetscCall(sonde_require_positive(source->comm, "source.correlation_length", source->lengths[d]));
  }
  PetscCall(sonde_require_positive(source->comm, "source.log_std", options->log_std));
  sonde_require(!options->terms || options->variance == 0, source->comm,
                "source.variance: it stands in place of source.terms; remove one, or set it to null");
  sonde_require(options->variance >= 0 && options->variance < 1, source->comm,
                "source.variance: give a share below 1, such as 0.9, not %g", options->variance);
  sonde_require(options->variance > 0 || (options->terms >= 1 && options->terms <= SONDE_MAX_TERMS), source->comm,
                "source.terms: give a number from 1 to %d, not %zu", SONDE_MAX_TERMS, options->terms);
  source->log_std = options->log_std;
  source->terms = (int)options->terms;
  source->variance = options->variance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode read_options(const sonde_source_options *options, sonde_source *source)
{
  PetscFunctionBeginUser;
  sonde_require(
      sonde_source_has_region(options) || options->outfall_count, source->comm,
      "source: say where it is, with %s, a condition as source.where, or a table of outfalls as source.points",
      source->mesh ? "a group of cells as source.region" : "an outline as source.polygon");
  sonde_require(
      options->outfall_count <= SONDE_MAX_TERMS, source->comm,
      "source.points: there are %zu outfalls, and the limit is %d; join those that lie close, or give a region",
      options->outfall_count, SONDE_MAX_TERMS);
  if (sonde_source_has_region(options)) PetscCall(read_covariance(options, source));
  PetscCall(sonde_source_place(options, source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode locate(const sonde_source *source, const double *point, sonde_location *location)
{
  if (source->mesh) return sonde_mesh_find(source->mesh, point, 0, location);
  const sonde_network_location snapped = sonde_network_snap_release(source->network, point);
  *location = (sonde_location){snapped.cell, {snapped.at[0], snapped.at[1], snapped.at[2]}};
  return PETSC_SUCCESS;
}

static PetscErrorCode add_outfalls(const sonde_source_options *options, sonde_source *source)
{
  PetscFunctionBeginUser;
  for (const sonde_outfall *outfall = options->outfalls; outfall < options->outfalls + options->outfall_count;
       outfall++) {
    const PetscInt q = source->point_count++;

    PetscCall(sonde_require_positive(source->comm, "source.points: rate", outfall->rate));
    PetscCall(locate(source, outfall->point, &source->locations[q]));
    source->weights[q] = 1;
    source->medians[q] = outfall->rate;
    source->outfall_count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static sonde_source on_mesh(const sonde_mesh *mesh)
{
  return (sonde_source){mesh, NULL, mesh->comm, mesh->dimension,
                        .diagonal = sqrt(sonde_dot(mesh->extent, mesh->extent))};
}

static sonde_source on_network(const sonde_network *network)
{
  return (sonde_source){NULL, network, network->comm, network->summary.dimension,
                        .diagonal = hypot(network->tiling.extent[0], network->tiling.extent[1])};
}

static PetscErrorCode check(sonde_source empty, const sonde_source_options *options, size_t *node_count)
{
  sonde_source *source;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&source));
  *source = empty;
  const PetscErrorCode status = read_options(options, source);
  if (node_count) *node_count = source->point_count;
  sonde_call_finally(status, sonde_source_destroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_check(const sonde_mesh *mesh, const sonde_source_options *options, size_t *node_count)
{
  return check(on_mesh(mesh), options, node_count);
}

PetscErrorCode sonde_network_source_check(const sonde_network *network, const sonde_source_options *options)
{
  return check(on_network(network), options, NULL);
}

static PetscErrorCode fill(const sonde_source_options *options, sonde_source *source)
{
  const int blas_threads = openblas_get_num_threads();

  PetscFunctionBeginUser;
  PetscCall(read_options(options, source));
  /* Round-off picks the basis where a symmetric region has equal eigenvalues, so it must not vary with the threads. */
  openblas_set_num_threads(1);
  const PetscErrorCode status = source->point_count ? sonde_source_expand(source) : PETSC_SUCCESS;
  openblas_set_num_threads(blas_threads);
  PetscCall(status);

  const size_t in_region = source->point_count,
               width = source->parameter_count = source->terms + (int)options->outfall_count;
  PetscCall(add_outfalls(options, source));
  PetscCall(sonde_allocate(source->point_count, width, &source->modes));
  for (size_t q = 0; q < in_region; q++) sonde_source_modes(source, source->points[q], &source->modes[q * width]);
  for (size_t i = 0; i < options->outfall_count; i++)
    source->modes[(in_region + i) * width + source->terms + i] = options->outfalls[i].log_std;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(sonde_source empty, const sonde_source_options *options, sonde_source **source)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(source));
  **source = empty;
  sonde_call_or_undo(fill(options, *source), sonde_source_destroy(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_create(const sonde_mesh *mesh, const sonde_source_options *options, sonde_source **source)
{
  return create(on_mesh(mesh), options, source);
}

PetscErrorCode sonde_network_source_create(const sonde_network *network, const sonde_source_options *options,
                                           sonde_source **source)
{
  return create(on_network(network), options, source);
}

bool sonde_source_fits(const sonde_source *source, const sonde_network *network)
{
  if (source->network == network->base) return true;
  if (!source->network || !sonde_network_same_cells(source->network, network->base)) return false;
  for (PetscInt q = 0; q < source->point_count; q++)
    if (!(network->base->flags[source->locations[q].cell] & SONDE_ALWAYS_WET)) return false;
  return true;
}

PetscErrorCode sonde_region_draw(const sonde_mesh *mesh, const sonde_network *network,
                                 const sonde_source_options *options, size_t count,
                                 void (*draw)(const void *context, size_t index, double *uniforms), const void *context,
                                 double (*points)[3])
{
  sonde_source *source;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&source));
  *source = mesh ? on_mesh(mesh) : on_network(network);
  sonde_call_or_undo(sonde_source_place(options, source), sonde_source_destroy(&source));
  sonde_region_accumulate(source);
  for (size_t i = 0; i < count; i++) {
    double uniforms[SONDE_LEAK_DRAWS];

    draw(context, i, uniforms);
    sonde_region_pick(source, options, uniforms, points[i]);
  }
  PetscCall(sonde_source_destroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_cells(const sonde_network *network, const sonde_source_options *options, bool *releases)
{
  sonde_source *source;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&source));
  *source = on_network(network);
  sonde_call_or_undo(sonde_source_place(options, source), sonde_source_destroy(&source));
  for (PetscInt q = 0; q < source->point_count; q++) releases[source->locations[q].cell] = true;
  for (size_t i = 0; i < options->outfall_count; i++)
    releases[sonde_network_snap_release(network, options->outfalls[i].point).cell] = true;
  PetscCall(sonde_source_destroy(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill_mean(const sonde_source_options *options, const sonde_source *random, sonde_source *mean)
{
  PetscFunctionBeginUser;
  PetscCall(sonde_source_place(options, mean));
  for (PetscInt q = 0; q < mean->point_count; q++) mean->medians[q] *= sonde_source_mean_strength(random, 0);
  PetscCall(add_outfalls(options, mean));
  for (PetscInt i = 1; i <= mean->outfall_count; i++)
    mean->medians[mean->point_count - i] *= sonde_source_mean_strength(random, random->point_count - i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_create_mean(const sonde_mesh *mesh, const sonde_source_options *options,
                                        const sonde_source *random, sonde_source **mean)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(mean));
  **mean = on_mesh(mesh);
  sonde_call_or_undo(fill_mean(options, random, *mean), sonde_source_destroy(mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_destroy(sonde_source **source)
{
  PetscFunctionBeginUser;
  if (!*source) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*source)->points));
  PetscCall(PetscFree((*source)->locations));
  PetscCall(PetscFree((*source)->weights));
  PetscCall(PetscFree((*source)->medians));
  PetscCall(PetscFree((*source)->vertex_medians));
  PetscCall(PetscFree((*source)->landmarks));
  PetscCall(PetscFree((*source)->coefficients));
  PetscCall(PetscFree((*source)->eigenvalues));
  PetscCall(PetscFree((*source)->modes));
  PetscCall(PetscFree(*source));
  PetscFunctionReturn(PETSC_SUCCESS);
}
