/* A budget's record has a header, and then an array or a list of cells with their flows. */
#include "physics/network/read/budget.h"

#include <string.h>

enum { NAME = 16, ARRAY = 1, LIST = 6 };

typedef struct {
  char name[NAME + 1];
  int32_t method, columns;
  double length, end;
  int64_t count, width; /* of its entries */
} record;

/* Leaves the file at the record's entries, once it is sure that they are there. */
static PetscErrorCode read_header(sonde_binary *file, record *found)
{
  int32_t sizes[4], count;
  double times[3];
  char what[64];

  PetscFunctionBeginUser;
  PetscCall(sonde_binary_skip(file, 2, 4, "a record's header"));
  PetscCall(sonde_binary_text(file, NAME, "a record's header", found->name));
  PetscCall(sonde_binary_read(file, 4, 4, "a record's header", sizes));
  PetscCall(sonde_binary_read(file, 3, 8, "a record's header", times));
  found->method = sizes[3];
  found->length = times[0];
  found->end = times[2];
  sonde_insist(sizes[0] >= 0 && sizes[1] >= 0 && sizes[2] < 0 && (found->method == ARRAY || found->method == LIST) &&
                   fabs(found->end) < 1e15,
               "%s: the record '%s' before byte %lld is not as MODFLOW 6 writes it; the file is damaged, or from an "
               "earlier MODFLOW, which Sonde cannot read",
               file->path, found->name, (long long)file->place);
  snprintf(what, sizeof what, "%s at time %.10g", found->name, found->end);
  found->count = (int64_t)fmin(-(double)sizes[0] * sizes[1] * sizes[2], 1e18);
  found->width = 8;
  if (found->method == LIST) {
    PetscCall(sonde_binary_skip(file, 4, NAME, what));
    PetscCall(sonde_binary_read(file, 1, 4, what, &found->columns));
    PetscCall(sonde_binary_skip(file, (int64_t)found->columns - 1, NAME, what));
    PetscCall(sonde_binary_read(file, 1, 4, what, &count));
    found->count = count;
    found->width = 8 + 8 * (int64_t)found->columns;
  }
  PetscCall(sonde_binary_expect(file, found->count, found->width, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the steps and, if there is room for them, lists them. */
static PetscErrorCode scan(sonde_budget *budget)
{
  double end = NAN;

  PetscFunctionBeginUser;
  budget->step_count = 0;
  PetscCall(sonde_binary_seek(&budget->file, 0));
  while (budget->file.place < budget->file.size) {
    const int64_t place = budget->file.place;
    record found;

    PetscCall(read_header(&budget->file, &found));
    PetscCall(sonde_binary_skip(&budget->file, found.count, found.width, found.name));
    if (found.end == end) continue;
    end = found.end;
    if (budget->places) {
      budget->places[budget->step_count] = place;
      budget->ends[budget->step_count] = end;
      budget->lengths[budget->step_count] = found.length;
    }
    budget->step_count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_budget_index(sonde_budget *budget, sonde_arena *arena)
{
  PetscFunctionBeginUser;
  PetscCall(scan(budget));
  PetscCall(sonde_take(arena, budget->step_count + 1, 1, &budget->places));
  PetscCall(sonde_take(arena, budget->step_count, 1, &budget->ends));
  PetscCall(sonde_take(arena, budget->step_count, 1, &budget->lengths));
  PetscCall(scan(budget));
  budget->places[budget->step_count] = budget->file.size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_term(sonde_binary *file, const record *found, const char *grid, double share,
                               sonde_network *network, const sonde_step_flows *flows)
{
  const bool storage = !strncmp(found->name, "STO-", 4) || !strncmp(found->name, "CSUB-", 5);
  const char *name = strcmp(found->name, "FLOW-JA-FACE") != 0 ? found->name : "other models";
  double in = 0, out = 0;

  PetscFunctionBeginUser;
  sonde_insist(found->method == LIST || found->count == network->cell_count,
               "%s has %lld values of %s, but %s has %" PetscInt_FMT " cells; give the files of one model", file->path,
               (long long)found->count, found->name, grid, network->cell_count);
  if (found->method == ARRAY) PetscCall(sonde_binary_read(file, found->count, 8, found->name, flows->spare));
  for (int64_t i = 0; i < found->count; i++) {
    int32_t numbers[2] = {(int32_t)i + 1};
    double flow = found->method == ARRAY ? flows->spare[i] : 0;

    if (found->method == LIST) {
      PetscCall(sonde_binary_read(file, 2, 4, found->name, numbers));
      PetscCall(sonde_binary_read(file, 1, 8, found->name, &flow));
      if (found->columns > 1) PetscCall(sonde_binary_skip(file, found->columns - 1, 8, found->name));
    }
    if (flow == 0) continue;
    sonde_insist(fabs(flow) < 1e20, "%s: %s is %g at time %.10g; the model has failed, so choose an earlier flow.time",
                 file->path, found->name, flow, found->end);
    sonde_insist(numbers[0] >= 1 && numbers[0] <= network->cell_count && network->flags[numbers[0] - 1],
                 "%s has %s in cell %d, which is not active in %s; give the files of one model", file->path,
                 found->name, numbers[0], grid);
    (storage ? flows->released : (flow > 0 ? flows->gains : flows->losses))[numbers[0] - 1] +=
        storage ? flow : fabs(flow);
    *(flow > 0 ? &in : &out) += fabs(flow);
  }
  if (in + out == 0) PetscFunctionReturn(PETSC_SUCCESS);
  sonde_exchange *exchange = sonde_network_exchange(network, name);
  exchange->in += share * in;
  exchange->out += share * out;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_budget_read(sonde_budget *budget, PetscInt step, const char *grid, int64_t connection_count,
                                 double share, sonde_network *network, const sonde_step_flows *flows)
{
  sonde_binary *file = &budget->file;
  bool has_flows = false;

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < network->cell_count; c++) flows->gains[c] = flows->losses[c] = flows->released[c] = 0;
  PetscCall(sonde_binary_seek(file, budget->places[step]));
  while (file->place < budget->places[step + 1]) {
    record found;

    PetscCall(read_header(file, &found));
    if (!strncmp(found.name, "DATA-", 5)) {
      PetscCall(sonde_binary_skip(file, found.count, found.width, found.name));
    } else if (found.method == ARRAY && !strcmp(found.name, "FLOW-JA-FACE")) {
      sonde_insist(found.count == connection_count,
                   "%s has %lld flows between cells, but %s has %lld connections; give the files of one model",
                   file->path, (long long)found.count, grid, (long long)connection_count);
      PetscCall(sonde_binary_read(file, found.count, 8, found.name, flows->between));
      has_flows = true;
    } else {
      sonde_insist(strncmp(found.name, "STORAGE-", 8) != 0 && strcmp(found.name, "SOURCE-SINK MIX") != 0,
                   "%s is the budget of a transport model; give that of the flow model", file->path);
      PetscCall(add_term(file, &found, grid, share, network, flows));
    }
  }
  sonde_insist(has_flows,
               "%s has no FLOW-JA-FACE at time %.10g; give the flow model's own budget, and run it with SAVE_FLOWS in "
               "its name file",
               file->path, budget->ends[step]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_heads_read(sonde_binary *file, const char *grid, const sonde_network *network, double time,
                                double *heads)
{
  const PetscInt polygons = network->tiling.polygon_count;

  PetscFunctionBeginUser;
  for (PetscInt layer = 0; layer < network->layer_count;) {
    char name[NAME + 1];
    int32_t sizes[3];
    double times[2];

    sonde_insist(file->place < file->size,
                 "%s lacks the heads of layer %" PetscInt_FMT
                 " at time %.10g, for which %s has flows; it is cut off or "
                 "of another run, or the model must save heads whenever it saves the budget",
                 file->path, layer + 1, time, network->file);
    PetscCall(sonde_binary_skip(file, 2, 4, "a record's header"));
    PetscCall(sonde_binary_read(file, 2, 8, "a record's header", times));
    PetscCall(sonde_binary_text(file, NAME, "a record's header", name));
    sonde_insist(!strcmp(name, "HEAD"), "flow.heads: %s holds no heads of MODFLOW 6 at byte %lld; give its .hds file",
                 file->path, (long long)file->place);
    PetscCall(sonde_binary_read(file, 3, 4, "a record's header", sizes));
    sonde_insist((int64_t)sizes[0] * sizes[1] == polygons && sizes[2] <= network->layer_count,
                 "%s has %lld heads in layer %d, but %s has %" PetscInt_FMT " layers of %" PetscInt_FMT
                 " cells; give the files of one model",
                 file->path, (long long)sizes[0] * sizes[1], sizes[2], grid, network->layer_count, polygons);
    if (sizes[2] == layer + 1 && fabs(times[1] - time) <= 1e-12 * fabs(time))
      PetscCall(sonde_binary_read(file, polygons, 8, "the heads", &heads[layer++ * polygons]));
    else
      PetscCall(sonde_binary_skip(file, polygons, 8, "the heads"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
