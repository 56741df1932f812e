pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# sonde_add_test(LAYER NAME LIBRARY...) builds test_NAME.c as the test LAYER.NAME, labelled LAYER. NAME may start with
# a subfolder.
function(sonde_add_test layer path)
  cmake_path(GET path FILENAME name)
  cmake_path(REPLACE_FILENAME path test_${name}.c)
  set(target test_${layer}_${name})
  add_executable(${target} ${path})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(${target} PRIVATE SONDE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE ${ARGN} PkgConfig::CMOCKA m)
  add_test(NAME ${layer}.${name} COMMAND ${target})
  set_tests_properties(${layer}.${name} PROPERTIES LABELS ${layer} ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endfunction()

# Runs the program TARGET on that many ranks, however few cores there are and whoever the user is.
function(sonde_add_mpi_test layer name ranks target)
  add_test(NAME ${layer}.${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${target}>)
  set(environment OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
      OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
      OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
      PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)
  set_tests_properties(${layer}.${name} PROPERTIES LABELS ${layer} TIMEOUT 300 ENVIRONMENT "${environment}")
endfunction()

# The tests labelled "oed", "parser" and "sanitized", which run with -DSONDE_SANITIZE=ON as well.
add_custom_target(sanitized_tests)

# The Python that was installed with PETSc has the tests' packages; the first one on PATH may not.
find_program(SONDE_PYTHON python3 HINTS ${PETSC_PETSc_PREFIX}/bin /usr/bin REQUIRED)
add_test(NAME layout COMMAND ${SONDE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_layout.py)

add_subdirectory(oed)
if(NOT SONDE_OED_ONLY)
  add_subdirectory(physics)
  add_subdirectory(pipeline)
  add_subdirectory(end_to_end)
endif()
