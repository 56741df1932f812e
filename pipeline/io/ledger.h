/* Each folder's list of the files that Sonde wrote there, with their fingerprints, by which an edit shows. HDF5 files
   are not listed: they carry checksums, and nobody types into them. */
#pragma once

#include <stdbool.h>

#define SONDE_LEDGER ".sonde-outputs"

/* Before a file is replaced by another, or removed where that is NULL: if it has been edited, renames it to
   NAME.edited.EXTENSION and says so. A table or a map that is not listed counts as edited. False if it could not. */
bool sonde_ledger_protect(const char *path, const char *replacement);

/* Lists the file as it is now, or strikes it off if it is gone. */
void sonde_ledger_record(const char *path);
