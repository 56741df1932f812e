/* What people call their columns, and what they write below that as units. */
#pragma once

#include <stdbool.h>

/* Whether the cell is `name` in any letter case, with or without a unit in brackets. */
bool sonde_heading_is(const char *cell, const char *name);

/* Whether it is another usual word for "name", "sample", "value", "x", "y", "z", "elevation",
   "longitude" or "latitude". */
bool sonde_heading_is_kin(const char *cell, const char *name);

/* Whether it heads the labels of samples, as "run" and "real_name" do. */
bool sonde_heading_is_label(const char *cell);

/* Whether it stands for no unit, as a blank, "-" and "units" do. */
bool sonde_heading_is_no_unit(const char *cell);

/* Whether it is that, or a unit such as "m", "mg/L" or "[any]". */
bool sonde_heading_is_unit(const char *cell);
