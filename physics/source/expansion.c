/* The Karhunen–Loève expansion: σ² ∫ k(x, y) φ(y) dy = λ φ(x) over the region, with ∫ φ² = 1.

   Pivoted Cholesky picks landmarks Z with k(Z, Z) = L Lᵀ, until the features f(x) = L⁻¹ k(Z, x) give
   k(x, y) ≈ f(x)·f(y). If G v = μ v for the small matrix G = ∫ f fᵀ, then λ = σ² μ and √λ φ(x) = σ v·f(x). The cost is
   linear in the number of quadrature points. PETSc's options reach the eigensolver under the prefix -source_.

   Signs make ∫ φ g > 0, where g is an exponential ramp in a direction that no ordinary symmetry preserves. */
#include "physics/source/expansion.h"

#include <cblas.h>
#include <slepceps.h>

enum { MAX_POOL = 4096, MAX_LANDMARKS = 1000, BLOCK = 256 };

static const double pivot_tolerance = 1e-9; /* variance left unexplained at any point of the pool, over σ² */
static const double max_blur = 0.1;         /* see check_resolved() */
static const double ramp_slopes[3] = {1.3, 0.7, 0.4};

typedef struct {
  int pool_count;
  PetscInt pool[MAX_POOL]; /* quadrature points that may become landmarks */
  double unexplained[MAX_POOL];
  double ramp_moments[MAX_LANDMARKS]; /* ∫ f g */
  double *pool_features;              /* MAX_LANDMARKS × pool_count */
  double *factor;                     /* L, with rows of MAX_LANDMARKS */
  double *features;                   /* BLOCK × landmark_count */
  double *gram;
  Mat matrix;
  Vec vector;
  EPS solver;
} workspace;

static PetscErrorCode destroy(workspace **work)
{
  PetscFunctionBeginUser;
  PetscCall(EPSDestroy(&(*work)->solver));
  PetscCall(VecDestroy(&(*work)->vector));
  PetscCall(MatDestroy(&(*work)->matrix));
  PetscCall(PetscFree((*work)->pool_features));
  PetscCall(PetscFree((*work)->factor));
  PetscCall(PetscFree((*work)->features));
  PetscCall(PetscFree((*work)->gram));
  PetscCall(PetscFree(*work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Samples the quadrature points evenly by volume, however the mesh is graded. */
static void fill_pool(const sonde_source *source, workspace *work)
{
  const double share = source->volume / MAX_POOL;
  double gathered = 0;

  for (PetscInt q = 0; q < source->point_count && work->pool_count < MAX_POOL; q++) {
    gathered += source->weights[q];
    if (source->point_count > MAX_POOL && gathered < share) continue;
    gathered = fmod(gathered, share);
    work->unexplained[work->pool_count] = 1;
    work->pool[work->pool_count++] = q;
  }
}

static void choose_landmarks(sonde_source *source, workspace *work)
{
  const int count = work->pool_count;

  for (int l = 0; l < MAX_LANDMARKS; l++) {
    const int pivot = (int)cblas_idamax(count, work->unexplained, 1);
    double *feature = &work->pool_features[l * count], *row = &work->factor[l * MAX_LANDMARKS];

    if (work->unexplained[pivot] <= pivot_tolerance) return;
    cblas_dcopy(3, source->points[work->pool[pivot]], 1, source->landmarks[source->landmark_count++], 1);
    cblas_dcopy(l, &work->pool_features[pivot], count, row, 1);
    row[l] = sqrt(work->unexplained[pivot]);
    for (int i = 0; i < count; i++)
      feature[i] = sonde_source_correlation(source, source->points[work->pool[i]], source->landmarks[l]);
    cblas_dgemv(CblasRowMajor, CblasTrans, l, count, -1, work->pool_features, count, row, 1, 1, feature, 1);
    for (int i = 0; i < count; i++) {
      feature[i] /= row[l];
      work->unexplained[i] -= PetscSqr(feature[i]);
    }
  }
}

/* Sums G and the ramp's moments over blocks of quadrature points. Both are divided by the volume, to have no units. */
static void integrate(const sonde_source *source, workspace *work)
{
  const int rank = source->landmark_count;

  for (PetscInt start = 0; start < source->point_count; start += BLOCK) {
    const int count = (int)PetscMin(BLOCK, source->point_count - start);
    double ramp[BLOCK];

    for (int i = 0; i < count; i++) {
      const double *point = source->points[start + i], root = sqrt(source->weights[start + i] / source->volume);

      ramp[i] = root * exp(sonde_dot(ramp_slopes, point) / source->diagonal);
      for (int l = 0; l < rank; l++)
        work->features[i * rank + l] = root * sonde_source_correlation(source, point, source->landmarks[l]);
    }
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, rank, 1, work->factor,
                MAX_LANDMARKS, work->features, rank);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, rank, count, 1, work->features, rank, 1, work->gram, rank);
    cblas_dgemv(CblasRowMajor, CblasTrans, count, rank, 1, work->features, rank, ramp, 1, 1, work->ramp_moments, 1);
  }
  for (int i = 0; i < rank; i++)
    for (int j = 0; j < i; j++) work->gram[j * rank + i] = work->gram[i * rank + j];
}

/* A dense solver, because Krylov methods can miss one of two equal eigenvalues. */
static PetscErrorCode solve(const sonde_source *source, workspace *work)
{
  const int wanted = PetscMin(source->terms ? source->terms : SONDE_MAX_TERMS, source->landmark_count);
  PetscInt converged;

  PetscFunctionBeginUser;
  PetscCall(
      MatCreateSeqDense(PETSC_COMM_SELF, source->landmark_count, source->landmark_count, work->gram, &work->matrix));
  PetscCall(MatCreateVecs(work->matrix, &work->vector, NULL));
  PetscCall(EPSCreate(PETSC_COMM_SELF, &work->solver));
  PetscCall(EPSSetOptionsPrefix(work->solver, "source_"));
  PetscCall(EPSSetOperators(work->solver, work->matrix, NULL));
  PetscCall(EPSSetProblemType(work->solver, EPS_HEP));
  PetscCall(EPSSetType(work->solver, EPSLAPACK));
  PetscCall(EPSSetWhichEigenpairs(work->solver, EPS_LARGEST_REAL));
  PetscCall(EPSSetDimensions(work->solver, wanted, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(EPSSetFromOptions(work->solver));
  PetscCall(EPSSolve(work->solver));
  PetscCall(EPSGetConverged(work->solver, &converged));
  PetscCheck(converged >= wanted, source->comm, PETSC_ERR_NOT_CONVERGED,
             "source: the eigensolver found %" PetscInt_FMT " of %d terms; drop the -source_ options", converged,
             wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rough kernel always has variance on scales finer than the landmarks. That is harmless while it is spread thinly: it
   fills at least as many modes as there are landmarks, and its share in each must be small beside the first mode's. */
static PetscErrorCode check_resolved(const sonde_source *source, double explained, const workspace *work)
{
  double leading;

  PetscFunctionBeginUser;
  PetscCall(EPSGetEigenvalue(work->solver, 0, &leading, NULL));
  sonde_require(
      (1 - explained) / source->landmark_count <= max_blur * leading, source->comm,
      "source.correlation_length: %g is too short for the %d points that resolve the source's region; check its "
      "units, lengthen it, or shrink the region",
      fmin(fmin(source->lengths[0], source->lengths[1]), source->lengths[2]), source->landmark_count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode count_terms(sonde_source *source, const workspace *work)
{
  double kept = 0, share;

  PetscFunctionBeginUser;
  while (kept < source->variance && source->terms < PetscMin(SONDE_MAX_TERMS, source->landmark_count)) {
    PetscCall(EPSGetEigenvalue(work->solver, source->terms++, &share, NULL));
    kept += share;
  }
  sonde_require(
      kept >= source->variance, source->comm,
      "source.variance: %d terms, the most there can be, keep only %.3f of it; ask for less, or choose a longer "
      "correlation_length or a smoother kernel",
      source->terms, floor(1000 * kept) / 1000);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode take_mode(sonde_source *source, int term, workspace *work)
{
  const int rank = source->landmark_count;
  double *coefficients = &source->coefficients[term * rank], share;
  const PetscScalar *vector;

  PetscFunctionBeginUser;
  PetscCall(EPSGetEigenpair(work->solver, term, &share, NULL, work->vector, NULL));
  source->eigenvalues[term] = PetscSqr(source->log_std) * source->volume * fmax(share, 0);
  PetscCall(VecGetArrayRead(work->vector, &vector));
  cblas_daxpy(rank, copysign(source->log_std, cblas_ddot(rank, vector, 1, work->ramp_moments, 1)), vector, 1,
              coefficients, 1);
  PetscCall(VecRestoreArrayRead(work->vector, &vector));
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, rank, work->factor, MAX_LANDMARKS, coefficients, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode expand(sonde_source *source, workspace *work)
{
  PetscFunctionBeginUser;
  fill_pool(source, work);
  PetscCall(sonde_allocate(MAX_LANDMARKS, work->pool_count, &work->pool_features));
  PetscCall(sonde_allocate(MAX_LANDMARKS, MAX_LANDMARKS, &work->factor));
  PetscCall(sonde_allocate(MAX_LANDMARKS, 1, &source->landmarks));
  choose_landmarks(source, work);

  const int rank = source->landmark_count;
  PetscCall(sonde_allocate(BLOCK, rank, &work->features));
  PetscCall(sonde_allocate(rank, rank, &work->gram));
  integrate(source, work);
  const double explained = cblas_dasum(rank, work->gram, rank + 1);
  PetscCall(solve(source, work));
  PetscCall(check_resolved(source, explained, work));
  if (source->variance > 0) PetscCall(count_terms(source, work));

  /* Terms beyond the kernel's numerical rank have no variance, and stay zero. */
  const int wanted = PetscMin(source->terms, rank);
  PetscCall(sonde_allocate(source->terms, 1, &source->eigenvalues));
  PetscCall(sonde_allocate(source->terms, rank, &source->coefficients));
  for (int term = 0; term < wanted; term++) PetscCall(take_mode(source, term, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_source_expand(sonde_source *source)
{
  workspace *work;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&work));
  sonde_call_finally(expand(source, work), destroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
