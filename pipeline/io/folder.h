/* Output folders. */
#pragma once

#include "oed/support/support.h"

/* Makes the folder and its parents, and checks that it can be written to. */
sonde_status sonde_folder_create(const char *path, sonde_error *error);

/* Removes the files in a folder whose names end so. */
void sonde_folder_remove_files(const char *path, const char *ending);

/* Keeps other runs out of a folder until *lock, a file descriptor, is closed or this process ends. */
sonde_status sonde_folder_lock(const char *path, int *lock, sonde_error *error);
