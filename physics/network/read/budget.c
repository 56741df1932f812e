/* A budget's record has a header, and then an array or a list of cells with their flows. */
#include "physics/network/read/budget.h"

#include <string.h>

enum { NAME = 16, ARRAY = 1, LIST = 6 };
enum { MAX_SCREENS = 1000 }; /* cells of one well */

typedef struct {
  char name[NAME + 1];
  int32_t method, columns;
  sonde_saved_step step;
  int64_t count, width; /* of its entries */
} record;

/* Leaves the file at the record's entries, once it is sure that they are there. */
static PetscErrorCode read_header(sonde_binary *file, record *found)
{
  int32_t numbers[2], sizes[4], count;
  double times[3];
  char what[64];

  PetscFunctionBeginUser;
  const int64_t first_byte = file->place;
  PetscCall(sonde_binary_read(file, 2, 4, "a record's header", numbers));
  PetscCall(sonde_binary_text(file, NAME, "a record's header", found->name));
  PetscCall(sonde_binary_read(file, 4, 4, "a record's header", sizes));
  PetscCall(sonde_binary_read(file, 3, 8, "a record's header", times));
  found->method = sizes[3];
  found->step = (sonde_saved_step){numbers[0], numbers[1], times[0], times[2] - times[1], times[2], first_byte, 0};
  sonde_insist(sizes[0] >= 0 && sizes[1] >= 0 && sizes[2] < 0 && (found->method == ARRAY || found->method == LIST) &&
                   fabs(times[1]) + fabs(times[2]) < 1e15 && numbers[1] >= 0 && numbers[1] < INT32_MAX,
               "%s: the record '%s' before byte %lld is not as MODFLOW 6 writes it; the file is damaged, or from an "
               "earlier MODFLOW, which Sonde cannot read",
               file->path, found->name, (long long)file->place);
  snprintf(what, sizeof what, "%s at time %.10g", found->name, found->step.end);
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

/* Counts the steps and, if there is room for them, lists them. One of no length ends when the one before it does. */
static PetscErrorCode scan(sonde_budget *budget)
{
  sonde_saved_step last = {.end = NAN};

  PetscFunctionBeginUser;
  budget->step_count = 0;
  PetscCall(sonde_binary_seek(&budget->file, 0));
  while (budget->file.place < budget->file.size) {
    record found;

    PetscCall(read_header(&budget->file, &found));
    PetscCall(sonde_binary_skip(&budget->file, found.count, found.width, found.name));
    if (found.step.end != last.end || found.step.period != last.period || found.step.number != last.number) {
      last = found.step;
      budget->step_count++;
    }
    last.end_byte = budget->file.place;
    if (budget->steps) budget->steps[budget->step_count - 1] = last;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_budget_index(sonde_budget *budget, sonde_arena *arena)
{
  PetscFunctionBeginUser;
  PetscCall(scan(budget));
  PetscCall(sonde_take(arena, budget->step_count, 1, &budget->steps));
  PetscCall(scan(budget));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The terms ---- */

typedef struct {
  PetscInt cell;
  int32_t feature; /* such as a well or a reach */
  double flow, auxiliary;
} entry;

/* One record, as it is read. */
typedef struct {
  sonde_budget *budget;
  const record *header;
  sonde_network *network;
  const sonde_step_flows *flows;
  double share;
  int screen_count;
  entry screens[MAX_SCREENS]; /* of the multi-aquifer well in hand */
} term;

/* Its cell is -1 where nothing flows. */
static PetscErrorCode read_entry(const term *in, int64_t index, entry *found)
{
  const record *header = in->header;
  sonde_binary *file = &in->budget->file;
  int32_t numbers[2] = {(int32_t)index + 1};
  double values[2] = {header->method == ARRAY ? in->flows->spare[index] : 0};

  PetscFunctionBeginUser;
  if (header->method == LIST) {
    PetscCall(sonde_binary_read(file, 2, 4, header->name, numbers));
    PetscCall(sonde_binary_read(file, PetscMin(header->columns, 2), 8, header->name, values));
    if (header->columns > 2) PetscCall(sonde_binary_skip(file, header->columns - 2, 8, header->name));
  }
  const bool active = numbers[0] >= 1 && numbers[0] <= in->network->cell_count && in->network->flags[numbers[0] - 1];
  sonde_insist(fabs(values[0]) < 1e20,
               "%s: %s is %g at time %.10g; the model has failed, so choose an earlier flow.time", file->path,
               header->name, values[0], header->step.end);
  sonde_insist(active || values[0] == 0, "%s has %s in cell %d, which is not active in %s; give the files of one model",
               file->path, header->name, numbers[0], in->budget->grid);
  *found = (entry){active ? numbers[0] - 1 : -1, numbers[1], values[0], values[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static sonde_exchange *exchange_of(const term *in)
{
  return sonde_network_exchange(in->network,
                                strcmp(in->header->name, "FLOW-JA-FACE") != 0 ? in->header->name : "other models");
}

static PetscErrorCode withdraw(const term *in, PetscInt cell, PetscInt destination, double rate)
{
  sonde_withdrawal *added;

  PetscFunctionBeginUser;
  if (!(rate > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSegBufferGet(in->flows->withdrawals, 1, &added));
  *added = (sonde_withdrawal){cell, destination, (int)(exchange_of(in) - in->network->exchanges), rate};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A well's bore mixes what enters it, with any clean water that is injected, and passes that mix on. */
static PetscErrorCode mix_bore(term *in)
{
  const entry *end = in->screens + in->screen_count;
  double taken = 0, given = 0;

  PetscFunctionBeginUser;
  for (const entry *screen = in->screens; screen < end; screen++)
    *(screen->flow > 0 ? &given : &taken) += fabs(screen->flow);
  for (const entry *from = in->screens; from < end; from++) {
    if (from->flow > 0) continue;
    const double share = -from->flow / fmax(taken, given);
    PetscCall(withdraw(in, from->cell, -1, share * (taken - given)));
    for (const entry *to = in->screens; to < end; to++) PetscCall(withdraw(in, from->cell, to->cell, share * to->flow));
  }
  if (taken > 0 && given > 0) in->network->summary.correction = "lost the solute that passes through a well's bore";
  in->screen_count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MODFLOW lists a well's screens together. */
static PetscErrorCode add_screen(term *in, entry screen)
{
  PetscFunctionBeginUser;
  if (in->screen_count && in->screens->feature != screen.feature) PetscCall(mix_bore(in));
  sonde_insist(in->screen_count < MAX_SCREENS, "%s: MAW well %d is open to over %d cells, which is the limit",
               in->budget->file.path, screen.feature, MAX_SCREENS);
  in->screens[in->screen_count++] = screen;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_term(term *in)
{
  const record *header = in->header;
  const sonde_step_flows *flows = in->flows;
  const char *name = header->name;
  const bool storage = !strncmp(name, "STO-", 4) || !strncmp(name, "CSUB-", 5), bores = !strcmp(name, "MAW");
  const bool evaporates = !in->budget->transpires_solute && (!strncmp(name, "EVT", 3) || !strcmp(name, "UZF-GWET"));
  const bool saturation = !strcmp(name, "DATA-SAT");
  double totals[2] = {0};

  PetscFunctionBeginUser;
  sonde_insist(header->method == LIST || header->count == in->network->cell_count,
               "%s has %lld values of %s, but %s has %" PetscInt_FMT " cells; give the files of one model",
               in->budget->file.path, (long long)header->count, name, in->budget->grid, in->network->cell_count);
  if (header->method == ARRAY) PetscCall(sonde_binary_read(&in->budget->file, header->count, 8, name, flows->spare));
  for (int64_t i = 0; i < header->count; i++) {
    entry found = {0};

    PetscCall(read_entry(in, i, &found));
    if (saturation && found.cell >= 0) flows->saturations[found.cell] = found.auxiliary;
    if (saturation || found.flow == 0) continue;
    totals[found.flow < 0] += fabs(found.flow);
    if (storage)
      flows->released[found.cell] += found.flow;
    else
      (found.flow > 0 ? flows->gains : flows->losses)[found.cell] += fabs(found.flow);
    if (evaporates) flows->evaporated[found.cell] += fmax(-found.flow, 0);
    if (bores) PetscCall(add_screen(in, found));
    if (!storage && !evaporates && !bores) PetscCall(withdraw(in, found.cell, -1, -found.flow));
  }
  PetscCall(mix_bore(in));
  if (totals[0] + totals[1] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (evaporates) in->network->summary.correction = "let evapotranspiration take solute";
  exchange_of(in)->in += in->share * totals[0];
  exchange_of(in)->out += in->share * totals[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_budget_read(sonde_budget *budget, const sonde_saved_step *step, double share,
                                 sonde_network *network, const sonde_step_flows *flows)
{
  sonde_binary *file = &budget->file;
  bool has_flows = false;

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < network->cell_count; c++) {
    flows->gains[c] = flows->losses[c] = flows->released[c] = flows->evaporated[c] = 0;
    flows->saturations[c] = NAN;
  }
  PetscCall(sonde_binary_seek(file, step->first_byte));
  while (file->place < step->end_byte) {
    record found;

    PetscCall(read_header(file, &found));
    if (!strncmp(found.name, "DATA-", 5) && !(!strcmp(found.name, "DATA-SAT") && found.width > 16)) {
      PetscCall(sonde_binary_skip(file, found.count, found.width, found.name));
    } else if (found.method == ARRAY && !strcmp(found.name, "FLOW-JA-FACE")) {
      sonde_insist(found.count == budget->connection_count,
                   "%s has %lld flows between cells, but %s has %lld connections; give the files of one model",
                   file->path, (long long)found.count, budget->grid, (long long)budget->connection_count);
      PetscCall(sonde_binary_read(file, found.count, 8, found.name, flows->between));
      has_flows = true;
    } else {
      sonde_insist(strncmp(found.name, "STORAGE-", 8) != 0 && strcmp(found.name, "SOURCE-SINK MIX") != 0,
                   "%s is the budget of a transport model; give that of the flow model", file->path);
      PetscCall(add_term(&(term){budget, &found, network, flows, .share = share}));
    }
  }
  sonde_insist(has_flows,
               "%s has no FLOW-JA-FACE at time %.10g; give the flow model's own budget, and run it with SAVE_FLOWS in "
               "its name file",
               file->path, step->end);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_heads_read(sonde_binary *file, const char *grid, const sonde_network *network,
                                const sonde_saved_step *step, double *heads)
{
  const PetscInt polygons = network->tiling.polygon_count;
  const double time = step->end;

  PetscFunctionBeginUser;
  for (PetscInt layer = 0; layer < network->layer_count;) {
    char name[NAME + 1];
    int32_t numbers[2], sizes[3];
    double times[2];

    sonde_insist(file->place < file->size,
                 "%s lacks the heads of layer %" PetscInt_FMT
                 " at time %.10g, for which %s has flows; it is cut off or "
                 "of another run, or the model must save heads whenever it saves the budget",
                 file->path, layer + 1, time, network->file);
    PetscCall(sonde_binary_read(file, 2, 4, "a record's header", numbers));
    PetscCall(sonde_binary_read(file, 2, 8, "a record's header", times));
    PetscCall(sonde_binary_text(file, NAME, "a record's header", name));
    sonde_insist(!strcmp(name, "HEAD"), "flow.heads: %s holds no heads of MODFLOW 6 at byte %lld; give its .hds file",
                 file->path, (long long)file->place);
    PetscCall(sonde_binary_read(file, 3, 4, "a record's header", sizes));
    sonde_insist((int64_t)sizes[0] * sizes[1] == polygons && sizes[2] <= network->layer_count,
                 "%s has %lld heads in layer %d, but %s has %" PetscInt_FMT " layers of %" PetscInt_FMT
                 " cells; give the files of one model",
                 file->path, (long long)sizes[0] * sizes[1], sizes[2], grid, network->layer_count, polygons);
    if (sizes[2] == layer + 1 && numbers[1] == step->period && fabs(times[1] - time) <= 1e-12 * fabs(time))
      PetscCall(sonde_binary_read(file, polygons, 8, "the heads", &heads[layer++ * polygons]));
    else
      PetscCall(sonde_binary_skip(file, polygons, 8, "the heads"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
