/* The exchange algorithm (Fedorov, 1972), from several starts, under the surrogate. The referee picks among the
   results, and then tries the exchanges that the surrogate ranks highest. */
#include "oed/plan/exchange.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "oed/plan/constraints.h"

enum { SHORTLIST = 16, SCREENED = 10, FAVOURITES = 8, MAX_PASSES = 30, MAX_REFEREED_PASSES = 5, MEMORY = 1 << 16 };
#define MIN_GAIN 1e-4

/* A pass tries to move the measurements of this many sites at most. One exchange matters little in a plan with more,
   and costs most there. */
enum { MOST_MOVED = 48 };

typedef struct {
  const sonde_exchange_problem *problem;
  const sonde_constraints *constraints;
  size_t K;
  size_t *list, listed; /* the candidates that exchanges may add to */
  size_t questions;     /* that the surrogate has answered */
  size_t banned;        /* a candidate that gets nothing for now, or K */
  double *design, *trial, *shaken, *gains, *losses, *excess;
  double *favourites; /* FAVOURITES × K: the best neighbours of the last pass, by rising value */
  double favourite_values[FAVOURITES];
  struct remembered {
    uint64_t key;
    double value;
  } * memory;          /* of the surrogate's values, as many exchanges lead to the same plan */
  sonde_status status; /* after a failure every value is infinite, which ends each loop */
  sonde_error *error;
} search;

static double ask(search *s, sonde_criterion criterion, const double *plan)
{
  double value = INFINITY;
  for (size_t k = 0; k < s->K; k++) s->design[k] = plan[k] + s->constraints->installed[k];
  if (s->status == SONDE_OK) s->status = criterion.function(criterion.context, s->design, &value, NULL, s->error);
  return s->status == SONDE_OK ? value : INFINITY;
}

static double surrogate(search *s, const double *plan)
{
  uint64_t key = 1;
  for (size_t k = 0; k < s->K; k++) {
    if (plan[k] == 0) continue;
    key = (key + ((uint64_t)k << 32) + (uint64_t)plan[k]) * UINT64_C(0x9e3779b97f4a7c15);
    key ^= key >> 29;
  }
  struct remembered *slot = &s->memory[key % MEMORY];
  s->questions += slot->key != key;
  if (slot->key != key) *slot = (struct remembered){key, ask(s, s->problem->surrogate, plan)};
  return slot->value;
}

static double surrogate_with(search *s, double *plan, size_t k, double change)
{
  plan[k] += change;
  const double value = surrogate(s, plan);
  plan[k] -= change;
  return value;
}

static double cost_of_change(const sonde_constraints *c, const double *plan, size_t k, double change)
{
  return fabs(sonde_site_cost(c, k, plan[k] + change) - sonde_site_cost(c, k, plan[k]));
}

/* Lists the candidates in use with their wells' other schedules, and those where one more measurement gains most:
 * outright, and for its cost. */
static void draw_up_list(search *s, double *plan)
{
  const sonde_constraints *constraints = s->constraints;
  const double here = surrogate(s, plan);
  s->listed = 0;
  for (size_t k = 0; k < s->K; k++) {
    const bool open = constraints->cap[k] >= 1 && sonde_site_price(constraints, k) <= sonde_plan_funds(constraints);
    bool used = plan[k] + constraints->installed[k] > 0 && !sonde_site_is_past(constraints, k);
    for (size_t other = constraints->sibling[k]; other != k && open; other = constraints->sibling[other])
      used |= plan[other] > 0;
    if (used) s->list[s->listed++] = k;
    s->gains[k] = !used && open ? here - surrogate_with(s, plan, k, 1) : NAN;
  }
  for (size_t turn = 0; turn < SHORTLIST; turn++) {
    size_t best = s->K;
    for (size_t k = 0; k < s->K; k++) {
      const double price =
          turn % 2 && best < s->K ? sonde_site_price(constraints, k) / sonde_site_price(constraints, best) : 1;
      if (!isnan(s->gains[k]) && (best == s->K || s->gains[k] > s->gains[best] * price)) best = k;
    }
    if (best == s->K) return;
    s->list[s->listed++] = best;
    s->gains[best] = NAN;
  }
}

/* Adds what gains most for its cost, from the list or from all candidates. False if nothing fits. */
static bool add_best(search *s, double *plan, bool from_all)
{
  const sonde_usage usage = sonde_constraints_usage(s->constraints, plan);
  double best = -INFINITY, amount = 0, here = NAN;
  size_t chosen = 0;
  for (size_t i = 0; i < (from_all ? s->K : s->listed); i++) {
    const size_t k = from_all ? i : s->list[i];
    const double room = sonde_constraints_room(s->constraints, plan, usage, k), step = fmax(1, floor(room / 4));
    if (room < 1 || k == s->banned) continue;
    if (isnan(here)) here = surrogate(s, plan);
    const double gain = (here - surrogate_with(s, plan, k, step)) / cost_of_change(s->constraints, plan, k, step);
    if (!(gain > best)) continue;
    best = gain;
    chosen = k;
    amount = step;
  }
  plan[chosen] += amount;
  return amount > 0;
}

/* Of the measurements that break a constraint, removes those that lose least for their cost. One site is spared. */
static bool drop_worst(search *s, double *plan, bool whole, size_t spared)
{
  const sonde_constraints *constraints = s->constraints;
  const double here = surrogate(s, plan);
  double least = INFINITY, amount = 0;
  size_t chosen = 0;
  for (size_t k = 0; k < s->K; k++) {
    if (k == spared || s->excess[k] == 0) continue;
    const double step = whole ? plan[k] : fmin(plan[k], fmax(1, floor(s->excess[k] / 4)));
    const double loss =
        (surrogate_with(s, plan, k, -step) - here) / (whole ? 1 : cost_of_change(constraints, plan, k, -step));
    if (!(loss < least)) continue;
    least = loss;
    chosen = k;
    amount = step;
  }
  plan[chosen] -= amount;
  return amount > 0;
}

static void remember_favourite(search *s, double value)
{
  size_t place = 0;
  while (place < FAVOURITES && s->favourite_values[place] < value) place++;
  if (place == FAVOURITES || s->favourite_values[place] == value) return;
  const size_t behind = FAVOURITES - 1 - place;
  memmove(s->favourite_values + place + 1, s->favourite_values + place, behind * sizeof(double));
  memmove(s->favourites + (place + 1) * s->K, s->favourites + place * s->K, behind * s->K * sizeof(double));
  s->favourite_values[place] = value;
  memcpy(s->favourites + place * s->K, s->trial, s->K * sizeof(double));
}

/* Takes `amount` from one candidate and gives another what that frees, or at least one. Then it mends the plan. */
static void try_exchange(search *s, const double *plan, size_t from, double amount, size_t to)
{
  if (from == to || to == s->banned || plan[to] + 1 > s->constraints->cap[to]) return;
  double *trial = memcpy(s->trial, plan, s->K * sizeof *plan);
  trial[from] -= amount;
  trial[to] +=
      fmax(1, sonde_constraints_room(s->constraints, trial, sonde_constraints_usage(s->constraints, trial), to));
  for (const sonde_constraint_type *broken; (broken = sonde_constraints_broken(s->constraints, trial, s->excess));)
    if (!drop_worst(s, trial, broken->whole_sites, to)) return;
  while (add_best(s, trial, false)) continue;
  while (add_best(s, trial, true)) continue;
  if (memcmp(trial, plan, s->K * sizeof *plan) != 0) remember_favourite(s, surrogate(s, trial));
}

/* Wells have many schedules, so each is first tried alone, in the place of `from` and of its own well's. Those that
   gain most for their cost are marked with a gain of NaN, by their place in the list. So are the other schedules of
   `from`. */
static void screen_schedules(search *s, const double *plan, size_t from)
{
  const sonde_constraints *c = s->constraints;
  if (!c->scheduled) return;
  double *trial = memcpy(s->trial, plan, s->K * sizeof *plan);
  trial[from] = 0;
  const double here = surrogate(s, trial);
  for (size_t i = 0; i < s->listed; i++) {
    const size_t to = s->list[i];
    size_t other = c->sibling[to];
    while (other != to && plan[other] == 0) other = c->sibling[other];
    const double held = trial[other], price = sonde_site_price(c, to) - sonde_site_cost(c, other, held);
    s->gains[i] = other == from ? NAN : -INFINITY;
    if (other == from || price <= 0) continue;
    trial[other] = 0;
    s->gains[i] = (here - surrogate_with(s, trial, to, 1)) / price;
    trial[other] = held;
  }
  for (size_t turn = 0; turn < SCREENED; turn++) {
    size_t best = 0;
    for (size_t i = 0; i < s->listed; i++) best = s->gains[i] > s->gains[best] || isnan(s->gains[best]) ? i : best;
    s->gains[best] = NAN;
  }
}

/* Among the exchanges that take from candidates `first` to before `end`. */
static void find_favourites(search *s, const double *plan, size_t first, size_t end)
{
  for (size_t i = 0; i < FAVOURITES; i++) s->favourite_values[i] = INFINITY;
  for (size_t from = first; from < end; from++) {
    if (plan[from] > 0) screen_schedules(s, plan, from);
    for (size_t i = 0; i < s->listed && plan[from] > 0; i++) {
      if (s->constraints->scheduled && !isnan(s->gains[i])) continue;
      try_exchange(s, plan, from, 1, s->list[i]);
      if (plan[from] >= 6) try_exchange(s, plan, from, floor(plan[from] / 3), s->list[i]);
      if (plan[from] >= 2) try_exchange(s, plan, from, plan[from], s->list[i]);
    }
  }
}

/* Writes what each site in use would lose with one measurement less, and returns the most that a pass may move. */
static double weigh_losses(search *s, double *plan)
{
  double least[MOST_MOVED] = {0};
  size_t used = 0, kept = 0;
  for (size_t k = 0; k < s->K; k++) used += plan[k] > 0, s->losses[k] = 0;
  if (used <= MOST_MOVED) return INFINITY;
  for (size_t k = 0; k < s->K; k++) {
    if (plan[k] == 0) continue;
    size_t place = kept;
    s->losses[k] = (surrogate_with(s, plan, k, -1) - surrogate(s, plan)) / cost_of_change(s->constraints, plan, k, -1);
    kept = sonde_min(kept + 1, MOST_MOVED);
    for (; place > 0 && least[place - 1] > s->losses[k]; place--)
      if (place < MOST_MOVED) least[place] = least[place - 1];
    if (place < MOST_MOVED) least[place] = s->losses[k];
  }
  return least[MOST_MOVED - 1];
}

static void improve(search *s, double *plan)
{
  for (int pass = 0, moved = true; moved && pass < MAX_PASSES; pass++) {
    const double most = weigh_losses(s, plan);
    if (isfinite(most) && pass > 0 && s->questions > s->problem->effort) return;
    draw_up_list(s, plan);
    moved = false;
    for (size_t from = 0; from < s->K; from++) {
      if (plan[from] == 0 || s->losses[from] > most) continue;
      const double here = surrogate(s, plan);
      find_favourites(s, plan, from, from + 1);
      if (!(s->favourite_values[0] < here - MIN_GAIN * fabs(here))) continue;
      memcpy(plan, s->favourites, s->K * sizeof *plan);
      moved = true;
    }
  }
}

/* Further starts rarely gain much where there are many measurements, and there they cost most. */
static bool may_try_more(const search *s)
{
  return s->questions < s->problem->effort;
}

/* Leaves a local optimum: does without each site in turn, settles, and then allows the site again. */
static void shake(search *s, double *plan)
{
  double *other = s->shaken;
  for (size_t k = 0; k < s->K && may_try_more(s); k++) {
    if (plan[k] == 0) continue;
    memcpy(other, plan, s->K * sizeof *plan);
    other[s->banned = k] = 0;
    while (add_best(s, other, true)) continue;
    improve(s, other);
    s->banned = s->K;
    while (add_best(s, other, true)) continue;
    improve(s, other);
    if (surrogate(s, other) < surrogate(s, plan)) memcpy(plan, other, s->K * sizeof *plan);
  }
}

/* Grows a plan from one measurement at each candidate in turn, and keeps the best. False if none was tried. */
static bool grow_from_each(search *s, double *best)
{
  double *plan = s->shaken, least = INFINITY;
  for (size_t k = 0; k < s->K && may_try_more(s); k++) {
    memset(plan, 0, s->K * sizeof *plan);
    plan[k] = 1;
    if (sonde_constraints_broken(s->constraints, plan, NULL)) continue;
    while (add_best(s, plan, true)) continue;
    improve(s, plan);
    if (!(surrogate(s, plan) < least)) continue;
    least = surrogate(s, plan);
    memcpy(best, plan, s->K * sizeof *plan);
  }
  return isfinite(least);
}

static bool keep_if_better(search *s, const double *other, double *plan, double *value)
{
  const sonde_criterion referee = s->problem->referee;
  if (isfinite(*value) && memcmp(other, plan, s->K * sizeof *plan) == 0) return false;
  const double found = referee.function ? ask(s, referee, other) : surrogate(s, other);
  if (!(found < *value)) return false;
  memcpy(plan, other, s->K * sizeof *plan);
  *value = found;
  return true;
}

static sonde_status run(search *s, double *start, double *plan)
{
  const sonde_exchange_problem *problem = s->problem;
  double value = INFINITY;
  SONDE_TRY(sonde_plan_relax(s->constraints, problem->surrogate, s->gains, s->error));
  SONDE_TRY(sonde_constraints_round(s->constraints, s->gains, start, s->error));
  improve(s, start);
  shake(s, start);
  keep_if_better(s, start, plan, &value);

  if (problem->baseline) keep_if_better(s, problem->baseline, plan, &value);
  if (problem->baseline && may_try_more(s)) {
    improve(s, memcpy(start, problem->baseline, s->K * sizeof *start));
    keep_if_better(s, start, plan, &value);
  }
  if (grow_from_each(s, start)) keep_if_better(s, start, plan, &value);
  for (int pass = 0, moved = problem->referee.function != NULL; moved && pass < MAX_REFEREED_PASSES; pass++) {
    draw_up_list(s, plan);
    find_favourites(s, plan, 0, s->K);
    moved = false;
    for (size_t i = 0; i < FAVOURITES && isfinite(s->favourite_values[i]); i++)
      moved |= keep_if_better(s, s->favourites + i * s->K, plan, &value);
  }
  return s->status;
}

sonde_status sonde_exchange_search(const sonde_exchange_problem *problem, double *plan, sonde_error *error)
{
  const size_t K = problem->constraints->count;
  SONDE_SCRATCH(pool);
  search s = {problem,     problem->constraints, K, sonde_pool_take(&pool, K, 1, sizeof(size_t)),
              .banned = K, .error = error};
  s.favourites = sonde_pool_doubles(&pool, FAVOURITES, K);
  s.memory = sonde_pool_take(&pool, MEMORY, 1, sizeof(struct remembered));
  double *start;
  SONDE_POOL_ARRAYS(&pool, K, 1, &start, &s.design, &s.trial, &s.shaken, &s.gains, &s.losses, &s.excess);
  SONDE_TRY(sonde_constraints_check(problem->constraints, error));
  return pool.failed ? sonde_out_of_memory(error) : run(&s, start, plan);
}
