/* Units of concentration. */
#pragma once

/* Units of one family differ by a factor alone. */
typedef struct {
  int family;    /* 0 for what is no unit of concentration */
  double factor; /* to the family's first unit */
} sonde_unit;

/* Reads such as mg/L, µg/l, g m-3, ppb or pCi/L. A part per million is taken as 1 mg/L, as it is in fresh water. */
sonde_unit sonde_unit_parse(const char *text);
