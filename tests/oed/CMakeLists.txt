add_library(synthetic STATIC synthetic.c)
target_link_libraries(synthetic PUBLIC sonde_oed_internal)

foreach(name adaptive estimator kernel linear_gaussian optimize plan resampling risk sampling units)
  sonde_add_test(oed ${name} synthetic)
  add_dependencies(sanitized_tests test_oed_${name})
endforeach()

pkg_check_modules(REFERENCE_READERS REQUIRED IMPORTED_TARGET hdf5 jansson)
find_package(MPI REQUIRED COMPONENTS C)
sonde_add_test(oed reference sonde_oed_internal PkgConfig::REFERENCE_READERS MPI::MPI_C)
add_dependencies(sanitized_tests test_oed_reference)
