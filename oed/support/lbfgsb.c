#include "oed/support/lbfgsb.h"

#include <string.h>

enum { PAIRS = 30, LOWER_BOUND_ONLY = 1 };

struct sonde_quasi_newton_state {
  double *bounds, *work, reals[29];
  int *bound_kinds, *integer_work, flags[4], integers[44];
  char task[60], text[60];
};

/* The library has no header. The last two arguments are the lengths of its two Fortran strings. */
void setulb_(const int *n, const int *m, double *x, const double *lower, const double *upper, const int *kinds,
             double *f, double *g, const double *factr, const double *pgtol, double *work, int *integer_work,
             char *task, const int *print_level, char *text, int *flags, int *integers, double *reals,
             size_t task_length, size_t text_length);

#ifdef SONDE_QUIET_LBFGSB
/* It writes to standard output when it backtracks, whatever its print level, which would spoil a caller's JSON. The
   build links its static archive and sends the archive's Fortran output calls here. */
#define SILENCE(call)                                             \
  __attribute__((visibility("hidden"))) void __wrap_##call(void); \
  void __wrap_##call(void)                                        \
  {                                                               \
  }
SILENCE(_gfortran_st_write)
SILENCE(_gfortran_st_write_done)
SILENCE(_gfortran_transfer_array_write)
SILENCE(_gfortran_transfer_character_write)
SILENCE(_gfortran_transfer_integer_write)
SILENCE(_gfortran_transfer_real_write)
#endif

sonde_quasi_newton sonde_quasi_newton_make(size_t count, sonde_pool *pool)
{
  struct sonde_quasi_newton_state *s = sonde_pool_take(pool, 1, 1, sizeof *s);
  if (s)
    *s = (struct sonde_quasi_newton_state){
        sonde_pool_doubles(pool, count, 1),
        sonde_pool_doubles(pool, (2 * PAIRS + 5) * count + (11 * PAIRS + 8) * PAIRS, 1),
        .bound_kinds = sonde_pool_take(pool, count, 1, sizeof(int)),
        .integer_work = sonde_pool_take(pool, count, 3, sizeof(int))};
  for (size_t k = 0; k < count && s && !pool->failed; k++) s->bound_kinds[k] = LOWER_BOUND_ONLY;
  return (sonde_quasi_newton){(int)count, sonde_pool_doubles(pool, count, 1), sonde_pool_doubles(pool, count, 1), 0, s};
}

void sonde_quasi_newton_start(sonde_quasi_newton *solver)
{
  memset(solver->state->task, ' ', sizeof solver->state->task);
  memcpy(solver->state->task, (char[]){'S', 'T', 'A', 'R', 'T'}, 5);
}

sonde_quasi_newton_event sonde_quasi_newton_next(sonde_quasi_newton *solver)
{
  struct sonde_quasi_newton_state *s = solver->state;
  const int pairs = PAIRS, quiet = -1;
  const double no_test = 0;
  setulb_(&solver->count, &pairs, solver->x, s->bounds, s->bounds, s->bound_kinds, &solver->value, solver->gradient,
          &no_test, &no_test, s->work, s->integer_work, s->task, &quiet, s->text, s->flags, s->integers, s->reals,
          sizeof s->task, sizeof s->text);
  if (strncmp(s->task, "FG", 2) == 0) return SONDE_WANTS_VALUE;
  return strncmp(s->task, "NEW_X", 5) == 0 ? SONDE_TOOK_STEP : SONDE_FOUND_NO_STEP;
}
