/* Discontinuous Galerkin with linear functions. With q the discharge per width, κ the dispersion tensor times the water
   per area, and [·] and {·} the jump and a weighted mean across an edge, for each basis function v

     vᵀ K c = −(c q, ∇v) + ⟨q·n c_upwind, [v]⟩ + (sink c, v) / area
              + (κ ∇c, ∇v) − ⟨{κ ∇c}·n, [v]⟩ − ⟨{κ ∇v}·n, [c]⟩ + ⟨σ [c], [v]⟩.

   Only q·n on the edges is known. By parts, it gives the first term exactly where c is constant, and its symmetric part
   otherwise, which keeps constants and never makes energy. Means are weighted against κ, after Ern, Stephansen and
   Zunino, so that a film beside deep water does no harm. Layers share their basis, and exchange each unknown by itself:
   centrally, or as far upwind as keeps that monotone. */
#include "physics/network/transport/operator.h"
#include "physics/network/locate.h"

enum { N = SONDE_UNKNOWNS, PAIR = 2 * N };

static const double penalty = 1.25; /* over the least that keeps the form coercive */

typedef double block[PAIR][PAIR]; /* of a face's two cells, as [test][trial] */

/* Burnett and Frind's, as in MODFLOW. */
sonde_dispersion sonde_dispersion_at(const sonde_transport *transport, const double velocity[3])
{
  const double along = sonde_on_network(transport)->dispersivity[0],
               across = sonde_on_network(transport)->dispersivity[1];
  const double upward = sonde_on_network(transport)->dispersivity[2],
               speed = fmax(sqrt(sonde_dot(velocity, velocity)), 1e-150);
  const double level = (PetscSqr(velocity[0]) + PetscSqr(velocity[1])) / speed, rising = PetscSqr(velocity[2]) / speed;
  sonde_dispersion tensor = {.vertical = transport->diffusivity + along * rising + upward * level};

  for (int i = 0; i < 2; i++) {
    for (int j = 0; j < 2; j++) tensor.plane[i][j] = (along - across) * velocity[i] * velocity[j] / speed;
    tensor.plane[i][i] += transport->diffusivity + across * level + upward * rising;
  }
  return tensor;
}

static void basis_gradients(const sonde_polygon *polygon, double gradients[N][2])
{
  const double *l = polygon->cholesky;

  gradients[0][0] = gradients[0][1] = gradients[1][1] = 0;
  gradients[1][0] = 1 / l[0];
  gradients[2][0] = -l[1] / (l[0] * l[2]);
  gradients[2][1] = 1 / l[2];
}

static double form(const sonde_dispersion *tensor, const double a[2], const double b[2])
{
  return a[0] * (tensor->plane[0][0] * b[0] + tensor->plane[0][1] * b[1]) +
         a[1] * (tensor->plane[1][0] * b[0] + tensor->plane[1][1] * b[1]);
}

/* One cell's part in an edge. */
typedef struct {
  double values[2][N]; /* at Gauss's two points */
  double fluxes[N];    /* n·κ ∇v */
  double across;       /* n·κ n */
  double narrowness;   /* perimeter over area */
} flank;

static flank flank_of(const sonde_transport *transport, const sonde_current *current, PetscInt cell,
                      const sonde_segment *segment)
{
  const sonde_polygon *polygon = sonde_network_polygon(sonde_on_network(transport)->network, cell);
  const sonde_dispersion tensor = sonde_dispersion_at(transport, current->velocities[cell]);
  const double water = current->volumes[cell] / polygon->area;
  flank own = {.across = water * form(&tensor, segment->normal, segment->normal),
               .narrowness = polygon->perimeter / polygon->area};
  double gradients[N][2], at[2];

  basis_gradients(polygon, gradients);
  for (int i = 0; i < N; i++) own.fluxes[i] = water * form(&tensor, segment->normal, gradients[i]);
  for (int g = 0; g < 2; g++) {
    for (int d = 0; d < 2; d++) at[d] = segment->middle[d] + (segment->ends[g][d] - segment->middle[d]) / sqrt(3);
    sonde_polygon_basis(polygon, at, own.values[g]);
  }
  return own;
}

static double mean_product(const flank *a, int i, const flank *b, int j)
{
  return (a->values[0][i] * b->values[0][j] + a->values[1][i] * b->values[1][j]) / 2;
}

static void advect(const flank *flanks, int count, double discharge, block entries)
{
  const int upwind = discharge < 0;

  for (int side = 0; side < count; side++) {
    const double out = side ? -discharge : discharge;

    for (int i = 0; i < N; i++) {
      for (int j = 0; j < N; j++) {
        const double by_parts = i == 0 ? 0 : (j == 0 ? 1 : 0.5);

        entries[side * N + i][side * N + j] -=
            out * by_parts * (mean_product(&flanks[side], i, &flanks[side], j) - (i == j));
        if (upwind < count)
          entries[side * N + i][upwind * N + j] += out * mean_product(&flanks[side], i, &flanks[upwind], j);
      }
    }
  }
}

static void disperse(const flank flanks[2], double length, block entries)
{
  const double sum = flanks[0].across + flanks[1].across;
  double sigma = 0, jumps[PAIR], means[PAIR];

  if (!(sum > 0)) return;
  for (int side = 0; side < 2; side++) {
    const flank *own = &flanks[side];
    const double weight = flanks[!side].across / sum;

    sigma += penalty * weight * weight * own->across * own->narrowness;
    for (int i = 0; i < N; i++) {
      jumps[side * N + i] = (side ? -1 : 1) * mean_product(own, i, own, 0);
      means[side * N + i] = weight * own->fluxes[i];
    }
  }
  for (int a = 0; a < PAIR; a++)
    for (int b = 0; b < PAIR; b++)
      entries[a][b] +=
          length * ((a / N == b / N ? sigma : -sigma) * mean_product(&flanks[a / N], a % N, &flanks[b / N], b % N) -
                    jumps[a] * means[b] - means[a] * jumps[b]);
}

/* Beyond the cut of a cropped network the water is clean, so that solute disperses out too, and is counted. This is the
   rate of that, over the concentration. */
static double leakage(const flank *own, const sonde_segment *segment)
{
  return segment->length * own->across * own->narrowness / 2;
}

/* Each rank assembles its own rows, from `owned[0]` to before `owned[1]`. */
typedef struct {
  Mat matrix;
  PetscInt owned[2];
} target;

static PetscInt own_row(const target *to, PetscInt row)
{
  return N * row >= to->owned[0] && N * row < to->owned[1] ? row : -1;
}

static PetscErrorCode add_pair(const target *to, const PetscInt rows[2], block entries)
{
  return MatSetValuesBlocked(to->matrix, 2, (PetscInt[]){own_row(to, rows[0]), own_row(to, rows[1])}, 2, rows, *entries,
                             ADD_VALUES);
}

static void join_layers(const sonde_transport *transport, const sonde_current *current, const PetscInt cells[2],
                        double discharge, block entries)
{
  const sonde_network *network = sonde_on_network(transport)->network;
  double resistance = 0, heights[2];

  for (int side = 0; side < 2; side++) {
    const PetscInt c = cells[side];

    heights[side] = sonde_network_depth(network, c, current->volumes[c]);
    resistance +=
        heights[side] / 2 / network->porosities[c] / sonde_dispersion_at(transport, current->velocities[c]).vertical;
  }
  const double conductance = sonde_network_polygon(network, cells[0])->area / resistance;
  const double downwind = heights[discharge < 0] / (heights[0] + heights[1]); /* its share of the face's value */
  const double mixing = fmax(conductance - downwind * fabs(discharge), 0);
  const double down = mixing + fmax(discharge, 0), up = mixing + fmax(-discharge, 0);
  for (int i = 0; i < N; i++) {
    entries[i][i] = down;
    entries[i][N + i] = -up;
    entries[N + i][i] = -down;
    entries[N + i][N + i] = up;
  }
}

static PetscErrorCode add_face(const sonde_transport *transport, const sonde_current *current, PetscInt index,
                               const target *to)
{
  const sonde_network *network = sonde_on_network(transport)->network;
  const sonde_face *face = &network->faces[index];
  const int count = face->cells[1] < 0 ? 1 : 2;
  const PetscInt rows[] = {network->rows[face->cells[0]], count == 2 ? network->rows[face->cells[1]] : -1};
  block entries = {{0}};

  PetscFunctionBeginUser;
  if (own_row(to, rows[0]) < 0 && own_row(to, rows[1]) < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (face->edge < 0) {
    join_layers(transport, current, face->cells, current->discharges[index], entries);
  } else {
    const sonde_segment segment = sonde_network_segment(network, index);
    flank flanks[2];

    for (int side = 0; side < count; side++) flanks[side] = flank_of(transport, current, face->cells[side], &segment);
    advect(flanks, count, current->discharges[index], entries);
    if (count == 2) disperse(flanks, segment.length, entries);
    for (int i = 0; i < N * N && sonde_network_is_cut(network, face); i++)
      entries[i / N][i % N] += leakage(flanks, &segment) * mean_product(flanks, i / N, flanks, i % N);
  }
  PetscCall(add_pair(to, rows, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_cell(const sonde_transport *transport, const sonde_current *current, PetscInt cell,
                               Mat matrix)
{
  const sonde_dispersion tensor = sonde_dispersion_at(transport, current->velocities[cell]);
  const PetscInt row = sonde_on_network(transport)->network->rows[cell];
  double gradients[N][2], entries[N][N];

  PetscFunctionBeginUser;
  basis_gradients(sonde_network_polygon(sonde_on_network(transport)->network, cell), gradients);
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++)
      entries[i][j] =
          current->volumes[cell] * form(&tensor, gradients[i], gradients[j]) + (i == j) * current->sinks[cell];
  PetscCall(MatSetValuesBlocked(matrix, 1, &row, 1, &row, *entries, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double share_of(const sonde_network *network, PetscInt base_cell, PetscInt child)
{
  return network->mean_volumes[child] / network->base->mean_volumes[base_cell];
}

static bool is_transfer(const sonde_network *base, const sonde_withdrawal *w)
{
  return w->destination >= 0 && base->rows[w->cell] >= 0 && base->rows[w->destination] >= 0;
}

/* What a bore takes from one cell's mean, it gives to another's. Zeros keep the pattern symmetric. */
static PetscErrorCode add_transfer(const sonde_network *network, const sonde_withdrawal *w, double rate,
                                   const target *matrix)
{
  const sonde_children givers = sonde_network_children(network, w->cell),
                       takers = sonde_network_children(network, w->destination);

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < givers.count; i++)
    for (PetscInt j = 0; j < takers.count; j++) {
      const PetscInt from = sonde_child(givers, i), to = sonde_child(takers, j);
      block entries = {{0}};

      entries[N][0] = -rate * share_of(network, w->cell, from) * share_of(network, w->destination, to);
      PetscCall(add_pair(matrix, (PetscInt[]){network->rows[from], network->rows[to]}, entries));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first assembly fixes the pattern, so it takes in the transfers of every period. */
static PetscErrorCode add_transfers(const sonde_network *network, const sonde_current *current, const target *to)
{
  const sonde_network *base = network->base;
  PetscBool assembled;

  PetscFunctionBeginUser;
  PetscCall(MatAssembled(to->matrix, &assembled));
  for (PetscInt period = 0; period < base->period_count; period++) {
    if (assembled && current->shares[period] == 0) continue;
    for (size_t i = base->withdrawal_starts[period]; i < base->withdrawal_starts[period + 1]; i++) {
      const sonde_withdrawal *w = &base->withdrawals[i];

      if (is_transfer(base, w)) PetscCall(add_transfer(network, w, current->shares[period] * w->rate, to));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_operator_assemble(const sonde_transport *transport, const sonde_current *current, bool transposed,
                                       Mat matrix)
{
  const sonde_network *network = sonde_on_network(transport)->network;

  target to = {.matrix = matrix};

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(matrix, &to.owned[0], &to.owned[1]));
  PetscCall(MatZeroEntries(matrix));
  PetscCall(MatSetOption(matrix, MAT_ROW_ORIENTED, transposed ? PETSC_FALSE : PETSC_TRUE));
  PetscCall(add_transfers(network, current, &to));
  for (PetscInt c = 0; c < network->cell_count; c++)
    if (own_row(&to, network->rows[c]) >= 0) PetscCall(add_cell(transport, current, c, matrix));
  for (PetscInt f = 0; f < network->face_count; f++) PetscCall(add_face(transport, current, f, &to));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `lengths` has each row's blocks in the owner's own columns, and after those, in the others. */
static void count_pair(const sonde_network *network, const target *to, const PetscInt cells[2], PetscInt *lengths)
{
  for (int side = 0; side < 2; side++) {
    const PetscInt row = own_row(to, network->rows[cells[side]]);

    if (row >= 0) lengths[row + (own_row(to, network->rows[cells[!side]]) < 0) * network->row_count]++;
  }
}

PetscErrorCode sonde_operator_create(MPI_Comm comm, const sonde_network *network, Mat *matrix)
{
  const PetscInt count = network->row_count;
  PetscInt *lengths;
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  const PetscInt first = (PetscInt)((int64_t)count * rank / size),
                 own = (PetscInt)((int64_t)count * (rank + 1) / size) - first;
  const target to = {NULL, {N * first, N * (first + own)}};
  PetscCall(sonde_allocate(count, 2, &lengths));
  for (const sonde_face *face = network->faces; face < network->faces + network->face_count; face++)
    if (face->cells[1] >= 0) count_pair(network, &to, face->cells, lengths);
  for (size_t i = 0; i < network->base->withdrawal_starts[network->period_count]; i++) {
    const sonde_withdrawal *w = &network->base->withdrawals[i];

    if (!is_transfer(network->base, w)) continue;
    const sonde_children givers = sonde_network_children(network, w->cell),
                         takers = sonde_network_children(network, w->destination);
    for (PetscInt k = 0; k < givers.count * takers.count; k++)
      count_pair(network, &to,
                 (PetscInt[]){sonde_child(givers, k / takers.count), sonde_child(takers, k % takers.count)}, lengths);
  }
  for (PetscInt row = first; row < first + own; row++)
    lengths[row] = PetscMin(lengths[row] + 1, own), lengths[count + row] = PetscMin(lengths[count + row], count - own);
  sonde_call_finally(MatCreateBAIJ(comm, N, N * own, N * own, N * count, N * count, 0, lengths + first, 0,
                                   lengths + count + first, matrix),
                     PetscFree(lengths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double sonde_operator_mean(const sonde_network *network, PetscInt base_cell, const double *concentration)
{
  const sonde_children children = sonde_network_children(network, base_cell);
  double mean = 0;

  for (PetscInt i = 0; i < children.count; i++) {
    const PetscInt child = sonde_child(children, i);

    if (network->rows[child] >= 0)
      mean += share_of(network, base_cell, child) * concentration[N * network->rows[child]];
  }
  return mean;
}

static double value_at(const sonde_network *network, PetscInt cell, const double at[2], const double *concentration)
{
  double basis[N];

  sonde_polygon_basis(sonde_network_polygon(network, cell), at, basis);
  return sonde_dot(basis, &concentration[N * network->rows[cell]]);
}

static void note_jumps(const sonde_network *network, const double *concentration, double (*jumps)[2])
{
  for (PetscInt f = 0; f < network->face_count; f++) {
    const PetscInt *cells = network->faces[f].cells;
    const bool vertical = network->faces[f].edge < 0;

    if (cells[1] < 0 || !(network->flags[cells[0]] & network->flags[cells[1]] & SONDE_WET)) continue;
    const double *at =
        vertical ? sonde_network_polygon(network, cells[0])->centre : sonde_network_segment(network, f).ends[0];
    const double jump =
        fabs(value_at(network, cells[0], at, concentration) - value_at(network, cells[1], at, concentration));
    for (int side = 0; side < 2; side++) jumps[cells[side]][vertical] = fmax(jumps[cells[side]][vertical], jump);
  }
}

void sonde_operator_note(const sonde_network *network, const double *concentration, const sonde_trace *trace)
{
  for (PetscInt c = 0; c < network->base->cell_count; c++)
    sonde_trace_note(trace, c,
                     network->base->flags[c] & SONDE_WET ? sonde_operator_mean(network, c, concentration) : 0);
  if (trace->jumps) note_jumps(network, concentration, trace->jumps);
}

void sonde_operator_audit(const sonde_transport *transport, const sonde_current *current, const double *concentration,
                          double duration, sonde_mass *mass)
{
  const sonde_network *network = sonde_on_network(transport)->network, *base = network->base;

  for (PetscInt c = 0; c < network->cell_count; c++)
    if (network->rows[c] >= 0) mass->left += duration * current->sinks[c] * concentration[N * network->rows[c]];
  for (PetscInt f = 0; f < network->face_count; f++) {
    const sonde_face *face = &network->faces[f];

    if (face->cells[1] >= 0) continue;
    const sonde_segment segment = sonde_network_segment(network, f);
    const flank own = flank_of(transport, current, face->cells[0], &segment);
    const double rate =
        fmax(current->discharges[f], 0) + (sonde_network_is_cut(network, face) ? leakage(&own, &segment) : 0);
    const double out = duration * rate * value_at(network, face->cells[0], segment.middle, concentration);
    mass->left += out;
    mass->left_by[face->exchange] += out;
  }
  for (PetscInt period = 0; period < base->period_count; period++)
    for (size_t i = base->withdrawal_starts[period];
         i < base->withdrawal_starts[period + 1] && current->shares[period] > 0; i++) {
      const sonde_withdrawal *w = &base->withdrawals[i];
      const double out =
          duration * current->shares[period] * w->rate * sonde_operator_mean(network, w->cell, concentration);

      if (is_transfer(base, w))
        mass->left -= out;
      else
        mass->left_by[w->exchange] += out;
    }
}
