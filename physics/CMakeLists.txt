find_package(MPI REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18 SLEPc>=3.18)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET GLOBAL muparser)
pkg_check_modules(PHYSICS_BLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)

add_library(sonde_physics STATIC
  expression.c fields.c solver.c
  mesh/cells.c mesh/element.c mesh/gmsh.c mesh/groups.c mesh/locate.c mesh/maximin.c mesh/mesh.c mesh/msh.c mesh/plex.c
  mesh/quadrilateral.c mesh/refine.c
  flow/boundary.c flow/equations.c flow/flow.c flow/navier_stokes.c flow/slip.c
  source/expansion.c source/kernels.c source/region.c source/source.c
  transport/adjoint.c transport/assembly.c transport/forward.c transport/response.c transport/transport.c)
sonde_layer(sonde_physics physics)
# A loop over exp() vectorises only if it need not set errno.
set_source_files_properties(transport/response.c PROPERTIES COMPILE_OPTIONS -fno-math-errno)
# Imported targets give their headers as system headers, so our warnings stop at our own code.
target_link_libraries(sonde_physics
  PUBLIC PkgConfig::PETSC MPI::MPI_C
  PRIVATE PkgConfig::MUPARSER PkgConfig::PHYSICS_BLAS OpenMP::OpenMP_C m)
