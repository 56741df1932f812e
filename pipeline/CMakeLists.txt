pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET GLOBAL hdf5-openmpi hdf5)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)
find_library(CSV_LIBRARY csv REQUIRED)

# The readers and writers of files. They need no PETSc, so they can be tested alone under the sanitizers.
add_library(sonde_files STATIC
  cache/cache.c cache/store_read.c cache/store_write.c
  config/config.c config/document.c config/schema.c config/value.c
  io/digest.c io/output.c io/points.c io/table.c io/text.c)
sonde_layer(sonde_files pipeline)
target_compile_definitions(sonde_files PUBLIC SONDE_VERSION="${PROJECT_VERSION}")
target_link_libraries(sonde_files PUBLIC sonde_oed_internal PRIVATE PkgConfig::HDF5 PkgConfig::YAML ${CSV_LIBRARY})
