#include "oed/support/line_search.h"

#include <math.h>

#define DECREASE 1e-3 /* Armijo's constant */
#define CURVATURE 0.9
#define NARROW 0.1 /* a bracket's relative width at which the search ends */

/* The minimum of the cubic through two points, as a share of the way from the first to the second; or NaN. */
static double cubic_share(sonde_line_point a, sonde_line_point b)
{
  const double mean = 3 * (a.value - b.value) / (b.length - a.length) + a.slope + b.slope;
  const double root = copysign(sqrt(mean * mean - a.slope * b.slope), b.length - a.length);
  return (root - a.slope + mean) / (2 * root - a.slope + b.slope);
}

/* The paper's four cases: the trial is higher; its slope has changed sign; has flattened; or has steepened. */
static double interpolate(const sonde_line_search *s, sonde_line_point best, sonde_line_point other, sonde_line_point t)
{
  const double back = best.length - t.length, far = s->bracketed ? other.length - t.length : -4 * back;
  const double secant = back * t.slope / (t.slope - best.slope), share = cubic_share(t, best);
  if (t.value > best.value) {
    const double cubic = cubic_share(best, t), parabola = best.slope / ((t.value - best.value) / back + best.slope) / 2;
    return best.length - back * (fabs(cubic) < fabs(parabola) ? cubic : (cubic + parabola) / 2);
  }
  if (t.slope * best.slope < 0) return t.length + (fabs(share * back) > fabs(secant) ? share * back : secant);
  if (fabs(t.slope) >= fabs(best.slope)) return t.length + (s->bracketed ? cubic_share(t, other) : 1) * far;
  const double cubic = (share < 0 ? share * back : far) / far;
  if (s->bracketed) return t.length + far * fmin(fmin(cubic, secant / far), 0.66);
  return t.length + far * fmax(fmin(fmax(cubic, secant / far), 1), best.length > 0 ? 1.1 / 4 : -0.25);
}

static sonde_line_point tilted(sonde_line_point point, double slope)
{
  return (sonde_line_point){point.length, point.value - point.length * slope, point.slope - slope};
}

bool sonde_line_search_accepts(sonde_line_search *s, sonde_line_point *trial)
{
  const double needed = DECREASE * s->start.slope;
  const bool fell = trial->value <= s->start.value + trial->length * needed;
  if (fell && fabs(trial->slope) <= -CURVATURE * s->start.slope) return true;
  if (fell && trial->length == s->longest && trial->slope <= needed) return true;
  if (s->bracketed && trial->length == s->best.length) return true;
  s->turned |= fell && trial->slope >= 0;

  const double tilt = !s->turned && !fell && trial->value <= s->best.value ? needed : 0;
  const sonde_line_point best = tilted(s->best, tilt), t = tilted(*trial, tilt);
  double next = interpolate(s, best, tilted(s->other, tilt), t);
  if (t.value > best.value || t.slope * best.slope < 0) {
    s->other = t.value > best.value ? *trial : s->best;
    s->bracketed = true;
  }
  if (t.value <= best.value) s->best = *trial;
  if (s->bracketed) {
    const double low = fmin(s->best.length, s->other.length), high = fmax(s->best.length, s->other.length);
    if (high - low >= 0.66 * s->widths[1]) next = (low + high) / 2;
    s->widths[1] = s->widths[0], s->widths[0] = high - low;
    if (!(next > low && next < high) || high - low <= NARROW * high) next = s->best.length;
  }
  trial->length = fmin(next, s->longest);
  return false;
}
