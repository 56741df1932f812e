#include "physics/transport/schedule.h"
#include "physics/expression.h"

enum { PIECES = 1 << 16, BISECTIONS = 30 };

typedef struct {
  MPI_Comm comm;
  sonde_expression *formula;
  double final_time;
} timetable;

static PetscErrorCode evaluate(const timetable *over, double share, double *value)
{
  PetscFunctionBeginUser;
  *value = sonde_expression_evaluate(over->formula, (double[3]){share * over->final_time});
  sonde_require(isfinite(*value) && *value >= 0, over->comm,
                "source.schedule: it is %g at t = %.6g; give a formula that is 0 or more up to transport.final_time",
                *value, share * over->final_time);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The trapezoidal rule, on an interval that closes in on a jump where there is one. */
static PetscErrorCode integrate_piece(const timetable *over, double start, double end, double *sum)
{
  double first, middle, last;

  PetscFunctionBeginUser;
  PetscCall(evaluate(over, start, &first));
  PetscCall(evaluate(over, end, &last));
  for (int i = 0; i < BISECTIONS && fabs(last - first) > 0.01 * (first + last); i++) {
    const double half = (end - start) / 2;

    PetscCall(evaluate(over, start + half, &middle));
    if (fabs(middle - first) < fabs(last - middle)) {
      *sum += half * (first + middle) / 2;
      start += half;
      first = middle;
    } else {
      *sum += half * (middle + last) / 2;
      end -= half;
      last = middle;
    }
  }
  *sum += (end - start) * (first + last) / 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode integrate(const timetable *over, const char *formula, double *integral)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < PIECES; i++) {
    integral[i + 1] = integral[i];
    PetscCall(integrate_piece(over, (double)i / PIECES, (i + 1.0) / PIECES, &integral[i + 1]));
  }
  sonde_require(integral[PIECES] > 0, over->comm,
                "source.schedule: \"%.200s\" releases nothing from t = 0 to %g; check its times, and let a spill last "
                "at least %.2g",
                formula, over->final_time, 2 * over->final_time / PIECES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode sonde_schedule_fill(MPI_Comm comm, const char *formula, double final_time, sonde_schedule *schedule)
{
  timetable over = {comm, NULL, final_time};

  PetscFunctionBeginUser;
  PetscCall(sonde_allocate(PIECES + 1, 1, &schedule->integral));
  PetscCall(sonde_expression_create_timed(comm, "source.schedule", formula, &over.formula));
  sonde_call_finally(integrate(&over, formula, schedule->integral), sonde_expression_destroy(&over.formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double integral_at(const sonde_schedule *schedule, double share)
{
  const int piece = PetscMin((int)(share * PIECES), PIECES - 1);
  const double *ends = &schedule->integral[piece];

  return ends[0] + (share * PIECES - piece) * (ends[1] - ends[0]);
}

double sonde_schedule_mean(const sonde_schedule *schedule, int step, int count)
{
  if (step < 0 || !schedule->integral) return step >= 0;
  return count * (integral_at(schedule, (step + 1.0) / count) - integral_at(schedule, (double)step / count));
}
