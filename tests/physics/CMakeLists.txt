find_package(MPI REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS C)

add_library(physics_test_support STATIC fixtures.c)
target_include_directories(physics_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(physics_test_support PRIVATE SONDE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(physics_test_support PUBLIC sonde_physics sonde_oed_internal PkgConfig::CMOCKA OpenMP::OpenMP_C)

foreach(name formulas mesh mesh_files mesh_forms flow flow_balance flow_kinds source transport plumes errors paper)
  sonde_add_test(physics ${name} physics_test_support)
endforeach()

sonde_add_test(physics flow_files sonde_flow_readers)
sonde_add_test(physics random_field sonde_flow_readers)
sonde_add_test(physics factors sonde_physics)
sonde_add_test(physics network_transport sonde_physics)
foreach(name flow_files random_field factors network_transport)
  set_property(TEST physics.${name} APPEND PROPERTY LABELS sanitized)
  # Open MPI leaks, and its memory hooks would overwrite the sanitizer's.
  set_property(TEST physics.${name} APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0 OMPI_MCA_memory=^patcher)
  add_dependencies(sanitized_tests test_physics_${name})
endforeach()

add_executable(test_physics_ranks test_ranks.c)
target_compile_definitions(test_physics_ranks PRIVATE SONDE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_physics_ranks PRIVATE physics_test_support m)
foreach(ranks 2 3)
  sonde_add_mpi_test(physics ranks_${ranks} ${ranks} test_physics_ranks)
endforeach()
