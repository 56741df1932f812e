foreach(variable PETSC_DIR PETSC_ARCH SLEPC_DIR)
  if(NOT ${variable})
    set(${variable} "$ENV{${variable}}" CACHE STRING "As in PETSc's makefiles; empty leaves it to pkg-config" FORCE)
  endif()
endforeach()

# Links PACKAGE's .pc file from ROOT, a prefix or a source tree, into the folder `chosen`. It goes there under both
# spellings, or SLEPc's file could call for the system's PETSc by the other one.
function(sonde_choose package root)
  string(TOLOWER ${package} lower)
  string(TOUPPER ${package} upper)
  set(description "")
  foreach(folder "${root}/${PETSC_ARCH}/lib" "${root}/lib" "${root}/lib64")
    foreach(name ${package} ${lower})
      if(NOT description AND EXISTS "${folder}/pkgconfig/${name}.pc")
        set(description "${folder}/pkgconfig/${name}.pc")
      endif()
    endforeach()
  endforeach()
  if(NOT description OR NOT IS_ABSOLUTE "${root}")
    message(FATAL_ERROR "Found no lib/pkgconfig/${package}.pc in \"${root}\" with PETSC_ARCH=\"${PETSC_ARCH}\". "
      "Give -D${upper}_DIR the full path of ${package}'s prefix, or of its source tree along with -DPETSC_ARCH.")
  endif()
  message(STATUS "Using ${description}")
  foreach(name ${package} ${lower})
    file(CREATE_LINK "${description}" ${chosen}/${name}.pc SYMBOLIC)
  endforeach()
endfunction()

set(chosen ${CMAKE_CURRENT_BINARY_DIR}/pkgconfig)
file(REMOVE_RECURSE ${chosen})
file(MAKE_DIRECTORY ${chosen})
set(ENV{PKG_CONFIG_PATH} "${chosen}:$ENV{PKG_CONFIG_PATH}")
if(PETSC_DIR)
  sonde_choose(PETSc "${PETSC_DIR}")
  # Sonde must use the MPI that PETSc was built with.
  pkg_get_variable(petsc_compiler PETSc ccompiler)
  if(NOT MPI_C_COMPILER AND petsc_compiler MATCHES "^/.*/mpi[^/]*$" AND EXISTS "${petsc_compiler}")
    set(MPI_C_COMPILER "${petsc_compiler}" CACHE FILEPATH "MPI compiler for C" FORCE)
  endif()
endif()
if(SLEPC_DIR)
  sonde_choose(SLEPc "${SLEPC_DIR}")
elseif(PETSC_DIR)
  # The system's SLEPc belongs to another PETSc. This is where --download-slepc puts it.
  sonde_choose(SLEPc "${PETSC_DIR}")
endif()
# CMake's cache would keep an earlier choice.
unset(PETSC_FOUND CACHE)
foreach(library IN LISTS PETSC_LIBRARIES)
  unset(pkgcfg_lib_PETSC_${library} CACHE)
endforeach()
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18 SLEPc>=3.18)
if(PETSC_DIR OR SLEPC_DIR)
  # Unlike the run path that CMake adds, this one survives installation.
  foreach(folder IN LISTS PETSC_LIBRARY_DIRS)
    target_link_options(PkgConfig::PETSC INTERFACE "LINKER:-rpath,${folder}")
  endforeach()
endif()

find_package(MPI REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET GLOBAL muparser)
# Debian's plain netcdf would load a second, serial HDF5 beside PETSc's.
pkg_search_module(NETCDF REQUIRED IMPORTED_TARGET GLOBAL netcdf-mpi netcdf)
# Its description on Debian 12 leaves out the folder of its header.
find_path(NETCDF_HEADERS netcdf.h REQUIRED
  HINTS ${NETCDF_LIBDIR}/netcdf/mpi/include /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/netcdf/mpi/include ${NETCDF_INCLUDEDIR})
target_include_directories(PkgConfig::NETCDF INTERFACE ${NETCDF_HEADERS})
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET GLOBAL fftw3)

add_library(sonde_flow_readers STATIC
  expression.c logic.c arena.c factors.c kernels.c network/aquifer/darcy.c network/aquifer/random_field.c
  network/cells.c network/load.c network/stream.c network/tiling.c
  network/read/balance.c network/read/binary.c network/read/budget.c network/read/classic.c network/read/cli.c
  network/read/dataset.c network/read/grid.c network/read/modflow.c network/read/openings.c network/read/record.c
  network/read/river.c network/read/selafin.c network/read/steps.c network/read/topology.c network/read/ugrid.c)
sonde_layer(sonde_flow_readers physics)
# Imported targets give their headers as system headers, so our warnings stop at our own code.
target_link_libraries(sonde_flow_readers PUBLIC PkgConfig::PETSC MPI::MPI_C PRIVATE PkgConfig::MUPARSER PkgConfig::NETCDF
  PkgConfig::FFTW OpenMP::OpenMP_C m)

add_library(sonde_physics STATIC
  transport/fields.c solver.c spacing.c
  mesh/cells.c mesh/discretize.c mesh/element.c mesh/forecast.c mesh/gmsh.c mesh/groups.c mesh/load.c mesh/locate.c
  mesh/maximin.c mesh/mesh.c mesh/msh.c mesh/plex.c mesh/process.c mesh/quadrilateral.c mesh/refine.c mesh/script.c
  mesh/tangled.c mesh/unmix.c
  flow/balance.c flow/boundary.c flow/equations.c flow/flow.c flow/navier_stokes.c flow/slip.c
  flow/schur.c flow/split.c
  source/create.c source/expansion.c source/region.c source/source.c
  network/crop.c network/current.c network/derive.c network/locate.c network/maximin.c network/refine.c network/trace.c
  network/transport/arnoldi.c network/transport/krylov.c network/transport/march.c network/transport/marking.c
  network/transport/operator.c network/transport/reach.c network/transport/scheme.c network/transport/screens.c
  network/transport/show.c network/transport/stepper.c network/transport/sweep.c
  transport/adjoint.c transport/assembly.c transport/assessment.c transport/audit.c transport/elements.c
  transport/finer.c transport/forward.c transport/multigrid.c transport/panels.c transport/response.c transport/schedule.c transport/show.c transport/transport.c)
sonde_layer(sonde_physics physics)
target_link_libraries(sonde_physics PUBLIC sonde_flow_readers PRIVATE PkgConfig::DENSE_ALGEBRA OpenMP::OpenMP_C m)
