/* A .geo file is a script. One that meshes or exits by itself does so before Gmsh reads our settings, so Gmsh is given
   a copy that does neither out of turn. Nothing here calls PETSc. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  bool meshes, exits;
} sonde_script_habits;

/* Of the file and of those that it includes by a name in quotes. */
sonde_script_habits sonde_script_inspect(const char *file);

/* Writes the copy under `folder`, and its path to copy[size]. Lines keep their numbers. It creates folder/meshing as it
   starts to mesh, and saves nothing. Returns 0 or an errno value. */
int sonde_script_copy(const char *file, double size_factor, const char *folder, char *copy, size_t size);
