/* Figures, which a Python script draws from the files in an output folder. */
#pragma once

#include "oed/support/support.h"

/* `what` and `fingerprint` are the script's arguments. Where no Python has the libraries, this says how to get the
   figures and is no error. Where SONDE_PYTHON is "none", it does nothing. */
sonde_status sonde_figures_draw(const char *what, const char *folder, const char *fingerprint, sonde_error *error);
