#include "pipeline/study/wells.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline/io/names.h"
#include "pipeline/io/text.h"

/* A listed point, or a reading, under its well's name. */
typedef struct {
  const char *well;
  double time;
  size_t index;
} visit;

typedef struct {
  const sonde_config *config;
  const sonde_points *listed;
  sonde_reading_sheet *sheet;
  visit *sorted;      /* the listed points */
  const char **wells; /* by listed point: its name without its time */
  bool *read;         /* by listed point */
  double last;        /* the time of the latest reading */
  size_t count;
  size_t *origins; /* by candidate, like the next two: its listed point */
  double *times, *intervals;
  sonde_pool *pool;
} expansion;

static int compare_wells(const void *left, const void *right)
{
  return sonde_names_compare_folded(((const visit *)left)->well, ((const visit *)right)->well);
}

static int compare_visits(const void *left, const void *right)
{
  const visit *a = left, *b = right;
  const int folded = compare_wells(a, b), order = folded ? folded : strcmp(a->well, b->well);
  if (order || a->time != b->time) return order ? order : (a->time > b->time) - (a->time < b->time);
  return (a->index > b->index) - (a->index < b->index);
}

static void sort_listed(const expansion *e)
{
  for (size_t i = 0; i < e->listed->count; i++) {
    const char *name = e->listed->names[i], *at = strrchr(name, '@');
    const bool timed = e->listed->times && !isnan(e->listed->times[i]);
    if (timed && at && !strcmp(at + 1, sonde_text_format(e->pool, "%.10g", e->listed->times[i])))
      name = sonde_text_format(e->pool, "%.*s", (int)(at - name), name);
    e->sorted[i] = (visit){e->wells[i] = name, timed ? e->listed->times[i] : e->config->transport.final_time, i};
  }
  qsort(e->sorted, e->listed->count, sizeof *e->sorted, compare_visits);
}

/* The listed point at that well and time, or else any at that well; or NULL. Exact spelling comes first. */
static const visit *find_listed(const expansion *e, visit wanted)
{
  const visit *end = e->sorted + e->listed->count, *best = NULL;
  const visit *own = bsearch(&wanted, e->sorted, e->listed->count, sizeof wanted, compare_wells);
  int most = -1;
  while (own && own > e->sorted && !compare_wells(own - 1, &wanted)) own--;
  for (; own && own < end && !compare_wells(own, &wanted); own++) {
    const int fit = 2 * !strcmp(own->well, wanted.well) + (fabs(own->time - wanted.time) <= 1e-9 * fabs(own->time));
    if (fit > most) most = fit, best = own;
  }
  return best;
}

static void add(expansion *e, size_t origin, double time, double interval)
{
  if (e->origins) e->origins[e->count] = origin, e->times[e->count] = time, e->intervals[e->count] = interval;
  e->count++;
}

/* Keeps the readings that can be used. Those that need a candidate of their own go to `visits`. */
static sonde_status place_readings(expansion *e, visit *visits, size_t *count, sonde_error *error)
{
  sonde_reading_sheet *sheet = e->sheet;
  const bool scheduled = e->config->candidates.interval.count > 0;
  size_t kept = 0;
  for (size_t i = 0; i < sheet->count; i++) {
    const double time = sheet->times ? sheet->times[i] : NAN;
    const visit *own = find_listed(e, (visit){sheet->wells[i], .time = time});
    sonde_left_out *reason = !own                                                  ? &sheet->unknown
                             : time < 0                                            ? &sheet->early
                             : time > e->config->transport.final_time * (1 + 1e-9) ? &sheet->late
                                                                                   : NULL;
    if (isnan(time) && scheduled)
      return sonde_fail(error, SONDE_BAD_INPUT,
                        "%s, line %zu: the reading has no date or time, which candidates.interval needs; give it one",
                        sheet->path, sheet->lines[i]);
    if (isnan(time)) reason = NULL, own = NULL; /* It names its candidate. */
    if (reason) sonde_leave_out(reason, sheet->lines[i], sheet->wells[i]);
    if (reason) continue;
    sheet->measurements[kept] = sheet->measurements[i], sheet->lines[kept] = sheet->lines[i];
    sheet->wells[kept] = sheet->wells[i], sheet->times[kept] = time;
    sheet->measurements[kept].candidate = own ? own->index : SONDE_NO_NAME;
    if (own) e->read[own->index] = true, e->last = fmax(e->last, time);
    if (own && (scheduled || fabs(own->time - time) > 1e-9 * fabs(own->time)))
      visits[(*count)++] = (visit){own->well, time, kept};
    kept++;
  }
  if (!kept && sheet->count)
    return sonde_fail(
        error, SONDE_BAD_INPUT, "%s: none of its readings lies %s", sheet->path,
        sheet->unknown.count == sheet->count
            ? sonde_text_format(e->pool, "at a candidate. It has '%.80s', and they have '%.80s'; spell the names alike",
                                sheet->unknown.names[0], e->wells[0])
            : "between time 0 and the final time; check transport.start, time_unit and final_time");
  sheet->count = kept;
  return SONDE_OK;
}

/* Against a leak, a schedule is one candidate, whose alarm may come at any of its samples. */
static void add_future(expansion *e)
{
  const sonde_numbers intervals = e->config->candidates.interval;
  const double end = e->config->transport.final_time;
  for (size_t i = 0; i < e->listed->count; i++) {
    if (!intervals.count) add(e, i, e->listed->times ? e->listed->times[i] : NAN, 0);
    for (const double *step = intervals.items; step && step < intervals.items + intervals.count; step++) {
      if (e->config->leaks) add(e, i, NAN, *step);
      for (size_t n = 1;
           !e->config->leaks && e->last + (double)n * *step <= end * (1 + 1e-9) && e->count <= SONDE_TABLE_MAX_ROWS;
           n++)
        add(e, i, fmin(e->last + (double)n * *step, end), *step);
    }
  }
}

static void add_past(expansion *e, size_t count, const visit *visits)
{
  for (const visit *v = visits; v < visits + count; v++) {
    size_t *candidate = &e->sheet->measurements[v->index].candidate;
    if (v == visits || strcmp(v->well, v[-1].well) != 0 || v->time - v[-1].time > 2e-9 * v->time)
      add(e, *candidate, v->time, 0);
    *candidate = e->count - 1;
  }
}

/* A well that has been read exists, unless its file says that it does not. */
static sonde_status describe(const expansion *e, size_t future, sonde_points *points, sonde_error *error)
{
  const sonde_points *listed = e->listed;
  const bool several = e->config->candidates.interval.count > 1,
             timed = e->config->candidates.interval.count && !e->config->leaks;
  SONDE_TRY(sonde_points_select(listed, e->count, e->origins, e->pool, points, error));
  const char **sites = sonde_pool_take(e->pool, e->count, 1, sizeof *sites);
  SONDE_POOL_ARRAYS(e->pool, e->count, 1, &points->existing, &points->installed);
  if (e->pool->failed) return sonde_out_of_memory(error);
  for (size_t k = 0; k < e->count; k++) {
    const size_t i = e->origins[k];
    const bool past = k >= future;
    if (past || timed) points->names[k] = sonde_text_format(e->pool, "%s@%.10g", e->wells[i], e->times[k]);
    if (!past && several) points->names[k] = sonde_text_format(e->pool, "%s/%.10g", points->names[k], e->intervals[k]);
    sites[k] = listed->sites ? listed->sites[i] : (past ? e->wells[i] : listed->names[i]);
    points->existing[k] = listed->existing && !isnan(listed->existing[i]) ? listed->existing[i] : e->read[i];
    points->installed[k] = past;
  }
  points->intervals = e->intervals;
  if (timed || several || e->count > future) points->sites = sites;
  if (timed || e->count > future) points->times = e->times;
  if (e->count == future) points->installed = NULL;
  return e->pool->failed ? sonde_out_of_memory(error) : SONDE_OK;
}

static sonde_status check_intervals(const expansion *e, sonde_error *error)
{
  const sonde_config *config = e->config;
  const sonde_numbers intervals = config->candidates.interval;
  if (intervals.count && e->listed->times)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s has a column of times, but candidates.interval gives them; remove one",
                      config->candidates.file);
  if (intervals.count && !config->leaks &&
      e->last + intervals.items[intervals.count - 1] > config->transport.final_time * (1 + 1e-9))
    return sonde_fail(
        error, SONDE_BAD_INPUT,
        "%s: an interval of %.10g gives no sample between the last reading, at %.10g, and the final time; "
        "remove it, or raise transport.final_time",
        config->path, intervals.items[intervals.count - 1], e->last);
  return SONDE_OK;
}

sonde_status sonde_wells_expand(const sonde_config *config, sonde_reading_sheet *sheet, sonde_pool *pool,
                                sonde_points *candidates, sonde_error *error)
{
  const sonde_points listed = *candidates;
  SONDE_SCRATCH(scratch);
  expansion e = {config,
                 &listed,
                 sheet,
                 sonde_pool_take(&scratch, listed.count, 1, sizeof(visit)),
                 sonde_pool_take(&scratch, listed.count, 1, sizeof(char *)),
                 sonde_pool_take(&scratch, listed.count, 1, sizeof(bool)),
                 .pool = pool};
  visit *visits = sonde_pool_take(&scratch, sheet->count, 1, sizeof *visits);
  size_t count = 0;
  if (scratch.failed) return sonde_out_of_memory(error);
  if (!sheet->times && !config->candidates.interval.count) return SONDE_OK;
  sort_listed(&e);
  if (sheet->times || config->candidates.interval.count > config->leaks)
    SONDE_TRY(place_readings(&e, visits, &count, error));
  SONDE_TRY(check_intervals(&e, error));
  if (!count && !config->candidates.interval.count) return SONDE_OK;
  qsort(visits, count, sizeof *visits, compare_visits);
  add_future(&e);
  const size_t future = e.count, most = future + count;
  if (most > SONDE_TABLE_MAX_ROWS)
    return sonde_fail(error, SONDE_BAD_INPUT,
                      "%s: the wells would give over %d samples to choose from, which is the limit; offer fewer wells, "
                      "or longer intervals",
                      config->path, SONDE_TABLE_MAX_ROWS);
  e.origins = sonde_pool_take(&scratch, most, 1, sizeof *e.origins), e.count = 0;
  SONDE_POOL_ARRAYS(pool, most, 1, &e.times, &e.intervals);
  if (scratch.failed || pool->failed) return sonde_out_of_memory(error);
  add_future(&e);
  add_past(&e, count, visits);
  return describe(&e, future, candidates, error);
}
