add_library(synthetic STATIC synthetic.c)
target_link_libraries(synthetic PUBLIC sonde_oed_internal)

foreach(name decisions estimators forecast inquiry kernel lbfgsb nested optimize plan programmes resampling risk sampling shortcuts units)
  sonde_add_test(oed ${name} synthetic)
  add_dependencies(sanitized_tests test_oed_${name})
endforeach()

# Built here for the linters; the test end_to_end.install builds it against an installed copy.
add_executable(embed ${PROJECT_SOURCE_DIR}/docs/examples/embed.c)
target_link_libraries(embed PRIVATE sonde_oed m)

if(NOT SONDE_OED_ONLY)
  find_package(MPI REQUIRED COMPONENTS C)
  sonde_add_test(oed reference sonde_oed_internal PkgConfig::HDF5 PkgConfig::JANSSON MPI::MPI_C)
  add_dependencies(sanitized_tests test_oed_reference)
endif()
