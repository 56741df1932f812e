/* One run of Gmsh, as a child process in a private folder and without a shell. Nothing here calls PETSc. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

enum { SONDE_MAX_FOLDER = 1024, SONDE_MAX_PATH = SONDE_MAX_FOLDER + 320 };

typedef struct {
  char folder[SONDE_MAX_FOLDER];
  pid_t child;         /* 0 unless it runs or is paused */
  bool meshing;        /* its script has come as far as meshing */
  bool succeeded;      /* by its exit status */
  bool overgrown;      /* it was ended for the memory that it took */
  char complaint[512]; /* its first error */
} sonde_gmsh_run;

typedef struct {
  char text[SONDE_MAX_PATH];
} sonde_gmsh_path;

/* A file in the run's folder. The mesh is written to "mesh.msh". */
sonde_gmsh_path sonde_gmsh_file(const sonde_gmsh_run *run, const char *name);

/* These two return 0 or an errno value. Gmsh reads `file`, in which it is to scale all sizes by `size_factor`, and
   then the commands in `ending`. Close a run even if it fails to open. */
int sonde_gmsh_open(sonde_gmsh_run *run);
int sonde_gmsh_start(sonde_gmsh_run *run, const char *file, double size_factor, const char *ending);

/* Returns whether the run has ended. One that has meshed for that many seconds is paused until the next call. */
bool sonde_gmsh_wait(sonde_gmsh_run *run, double seconds);

/* Ends the process and removes its folder. */
void sonde_gmsh_close(sonde_gmsh_run *run);

bool sonde_has_extension(const char *file, const char *extension);
