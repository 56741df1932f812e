/* The preconditioner is block triangular. It is built from the Jacobian without the entries that couple one component
   of the velocity to another, which are two thirds of all. The velocity gets a cycle of multigrid: from quadratic to
   linear elements, and algebraic from there. */
#include "physics/flow/split.h"
#include "physics/solver.h"

enum { PRESSURE = 3, SLIDING = 4, LONGEST_ROW = 4096 }; /* the second marks a velocity on a slip wall */

enum { MAX_ITERATIONS = 600 };
static const double forcing = 2e-3; /* by which each of Newton's steps lowers the linear residual */

static const char *const preferences[][2] = {{"-flow_ksp_gmres_restart", "60"},
                                             {"-flow_fieldsplit_velocity_mg_levels_ksp_type", "richardson"},
                                             {"-flow_fieldsplit_velocity_mg_levels_ksp_max_it", "1"},
                                             {"-flow_fieldsplit_velocity_mg_levels_pc_type", "bjacobi"},
                                             {"-flow_fieldsplit_velocity_mg_coarse_pc_type", "gamg"},
                                             {"-flow_fieldsplit_velocity_mg_coarse_pc_gamg_agg_nsmooths", "0"},
                                             {"-flow_fieldsplit_velocity_mg_coarse_mg_levels_ksp_type", "richardson"},
                                             {"-flow_fieldsplit_velocity_mg_coarse_mg_levels_ksp_max_it", "1"},
                                             {"-flow_fieldsplit_velocity_mg_coarse_mg_levels_pc_type", "bjacobi"}};

static PetscErrorCode number_nodes(sonde_flow_split *split, Mat jacobian)
{
  const sonde_flow_equations *equations = split->equations;
  const sonde_mesh *mesh = equations->mesh;
  PetscInt size, start, end, *node_at, nodes = 0, vertices = 0;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(jacobian, &size, NULL));
  PetscCall(MatGetOwnershipRange(jacobian, &start, &end));
  PetscCall(sonde_allocate(mesh->node_count, 1, &split->nodes));
  PetscCall(sonde_allocate(mesh->vertex_count, 1, &split->vertices));
  PetscCall(sonde_allocate(size, 1, &split->components));
  PetscCall(sonde_allocate(size, 1, &node_at));
  for (PetscInt node = 0; node < mesh->node_count; node++) node_at[equations->rows[node]] = node;
  for (PetscInt row = 0; row < size;) {
    const PetscInt node = node_at[row];
    const bool own = row >= start && row < end, vertex = node < mesh->vertex_count;
    double(*held)[3] = equations->boundary->held[node];
    const bool sliding = !equations->boundary->fixed[node] && held[0][0] + held[1][1] + held[2][2] > 0;

    split->nodes[node] = nodes++;
    if (vertex) split->vertices[node] = vertices++;
    split->own_nodes += own;
    split->own_vertices += own && vertex;
    for (int c = 0; c < 3 + vertex; c++) split->components[row++] = (unsigned char)(c + SLIDING * (sliding && c < 3));
  }
  PetscCall(PetscFree(node_at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The matrix ---- */

static bool is_kept(const sonde_flow_split *split, PetscInt row, PetscInt column)
{
  const int own = split->components[row], other = split->components[column] % SLIDING;

  return own == PRESSURE ? row == column : own >= SLIDING || other == own || other == PRESSURE;
}

/* Fills the filtered matrix or, given room for them, counts its rows' entries: in this rank's columns, and in others.
 */
static PetscErrorCode filter(sonde_flow_split *split, Mat jacobian, PetscInt *counts)
{
  PetscInt start, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(jacobian, &start, &end));
  for (PetscInt row = start; row < end; row++) {
    PetscInt count, kept = 0, kept_columns[LONGEST_ROW];
    PetscScalar kept_values[LONGEST_ROW];
    const PetscInt *columns;
    const PetscScalar *values;

    PetscCall(MatGetRow(jacobian, row, &count, &columns, &values));
    for (PetscInt i = 0; i < count && kept < LONGEST_ROW; i++) {
      if (!is_kept(split, row, columns[i])) continue;
      if (counts) counts[row - start + (columns[i] < start || columns[i] >= end) * (end - start)]++;
      kept_values[kept] = values[i];
      kept_columns[kept++] = columns[i];
    }
    PetscCall(MatRestoreRow(jacobian, row, &count, &columns, &values));
    if (!counts) PetscCall(MatSetValues(split->filtered, 1, &row, kept, kept_columns, kept_values, INSERT_VALUES));
  }
  if (!counts) PetscCall(sonde_matrix_finish(split->filtered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create_filtered(sonde_flow_split *split, Mat jacobian, PetscInt owned, PetscInt *counts)
{
  PetscFunctionBeginUser;
  PetscCall(filter(split, jacobian, counts));
  PetscCall(MatCreateAIJ(split->equations->mesh->comm, owned, owned, PETSC_DETERMINE, PETSC_DETERMINE, 0, counts, 0,
                         counts + owned, &split->filtered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode differentiate(SNES newton, Vec unknowns, Mat jacobian, PETSC_UNUSED Mat filtered, void *context)
{
  sonde_flow_split *split = context;

  PetscFunctionBeginUser;
  PetscCall(sonde_flow_jacobian(newton, unknowns, jacobian, jacobian, (void *)split->equations));
  PetscCall(filter(split, jacobian, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The fields ---- */

/* A prescribed vertex stands for itself alone, and so does not reach along its edges. */
static PetscErrorCode create_interpolation(sonde_flow_split *split)
{
  const sonde_mesh *mesh = split->equations->mesh;
  const bool *fixed = split->equations->boundary->fixed;
  PetscInt start, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(mesh->comm, 3 * split->own_nodes, 3 * split->own_vertices, PETSC_DETERMINE, PETSC_DETERMINE, 2,
                         NULL, 2, NULL, &split->interpolation));
  PetscCall(MatGetOwnershipRange(split->interpolation, &start, &end));
  for (PetscInt cell = 0; cell < mesh->cell_count; cell++)
    for (int i = 0; i < 2 * mesh->element->node_count; i++) {
      const int k = i / 2, edge = k - mesh->element->vertex_count;
      const PetscInt node = mesh->cells[cell][k], row = 3 * split->nodes[node];
      const PetscInt vertex = edge < 0 ? node : mesh->cells[cell][mesh->element->edges[edge][i % 2]];

      if (row < start || row >= end || (edge >= 0 && (fixed[node] || fixed[vertex]))) continue;
      for (int d = 0; d < 3; d++)
        PetscCall(MatSetValue(split->interpolation, row + d, 3 * split->vertices[vertex] + d, edge < 0 ? 1 : 0.5,
                              INSERT_VALUES));
    }
  PetscCall(sonde_matrix_finish(split->interpolation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_field(const sonde_flow_split *split, PC pc, bool pressure)
{
  PetscInt start, end, count = 0, *rows;
  IS field;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(split->filtered, &start, &end));
  PetscCall(sonde_allocate(end - start, 1, &rows));
  for (PetscInt row = start; row < end; row++)
    if ((split->components[row] == PRESSURE) == pressure) rows[count++] = row;
  PetscCall(ISCreateGeneral(split->equations->mesh->comm, count, rows, PETSC_OWN_POINTER, &field));
  sonde_call_finally(PCFieldSplitSetIS(pc, pressure ? "pressure" : "velocity", field), ISDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode configure_fields(sonde_flow_split *split, KSP *fields)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(fields[0], &pc));
  PetscCall(sonde_flow_schur_create(split, pc));
  PetscCall(create_interpolation(split));
  PetscCall(KSPGetPC(fields[1], &pc));
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, 2, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscCall(PCMGSetInterpolation(pc, 1, split->interpolation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_split_create(const sonde_flow_equations *equations, Mat jacobian, SNES newton,
                                       sonde_flow_split *split)
{
  PetscInt owned, *counts;
  PetscReal enough;
  KSP linear, *fields;
  PC pc;

  PetscFunctionBeginUser;
  split->equations = equations;
  PetscCall(number_nodes(split, jacobian));
  PetscCall(MatGetLocalSize(jacobian, &owned, NULL));
  PetscCall(sonde_allocate(owned, 2, &counts));
  sonde_call_finally(create_filtered(split, jacobian, owned, counts), PetscFree(counts));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(preferences); i++)
    PetscCall(sonde_solver_prefer(preferences[i][0], preferences[i][1]));

  PetscCall(SNESSetJacobian(newton, jacobian, split->filtered, differentiate, split));
  PetscCall(SNESGetKSP(newton, &linear));
  PetscCall(KSPSetPCSide(linear, PC_RIGHT));
  PetscCall(SNESGetTolerances(newton, &enough, NULL, NULL, NULL, NULL));
  PetscCall(KSPSetTolerances(linear, forcing, enough / 2, PETSC_CURRENT, MAX_ITERATIONS));
  PetscCall(KSPGetPC(linear, &pc));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  PetscCall(PCFieldSplitSetType(pc, PC_COMPOSITE_MULTIPLICATIVE));
  PetscCall(add_field(split, pc, true));
  PetscCall(add_field(split, pc, false));
  PetscCall(PCFieldSplitGetSubKSP(pc, NULL, &fields));
  sonde_call_finally(configure_fields(split, fields), PetscFree(fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_flow_split_clear(sonde_flow_split *split)
{
  Mat *const matrices[] = {&split->filtered, &split->interpolation, &split->laplacian, &split->convection};
  Vec *const vectors[] = {&split->mass, &split->inside, &split->side, &split->potential};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(MatDestroy(matrices[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(KSPDestroy(&split->poisson));
  PetscCall(PetscFree(split->nodes));
  PetscCall(PetscFree(split->vertices));
  PetscCall(PetscFree(split->components));
  PetscFunctionReturn(PETSC_SUCCESS);
}
