/* HDF5 reads what was never written as a fill value, by default 0, and says nothing. These find such gaps. */
#pragma once

#include <hdf5.h>

#include "pipeline/cache/store.h"

/* Why the dataset's storage may not hold all its values, as the end of a sentence, or NULL. */
const char *sonde_store_find_gap(hid_t dataset);

/* The rows of a matrix before a tail that looks unwritten, or all of them. HDF5 records nothing finer than a chunk, so
   this goes by the values: the last rows hold only the fill value, and no earlier row does. */
size_t sonde_store_written_rows(hid_t dataset, sonde_array_shape shape, const double *numbers);
