/* PEST's binary matrices: .jco, .jcb, and the dense .bin of PEST++. */
#pragma once

#include "pipeline/import/matrix.h"
#include "pipeline/import/pest/reading.h"

/* Whether the file's first bytes are those of such a matrix, and not of text in any encoding. */
bool sonde_pest_is_binary(const char *path);

/* The rows' names become `labels`, and all names are in lower case. The values need not be finite. */
sonde_status sonde_pest_binary_read(const char *path, sonde_pest_reading *reading, sonde_matrix *matrix);
