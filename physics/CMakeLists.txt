find_package(MPI REQUIRED COMPONENTS C)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18 SLEPc>=3.18)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET GLOBAL muparser)
pkg_check_modules(PHYSICS_BLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)

add_library(sonde_physics STATIC expression.c)
sonde_layer(sonde_physics physics)
# Imported targets give their headers as system headers, so our warnings stop at our own code.
target_link_libraries(sonde_physics PUBLIC PkgConfig::PETSC MPI::MPI_C PRIVATE PkgConfig::MUPARSER PkgConfig::PHYSICS_BLAS m)
