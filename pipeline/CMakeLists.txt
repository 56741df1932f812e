pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET GLOBAL hdf5-openmpi hdf5)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET GLOBAL libzip)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET GLOBAL expat)
pkg_check_modules(CRYPTO REQUIRED IMPORTED_TARGET GLOBAL libcrypto)
find_library(UNISTRING_LIBRARY unistring REQUIRED)
find_package(Iconv REQUIRED)
find_package(Threads REQUIRED)

# The readers and writers of files. They need no PETSc, so they can be tested alone under the sanitizers.
file(GLOB file_sources CONFIGURE_DEPENDS cache/*.c config/*.c import/*.c import/pest/*.c io/*.c design/constraints.c)
list(FILTER file_sources EXCLUDE REGEX "cache/field_file.c$")
add_library(sonde_files STATIC ${file_sources})
sonde_layer(sonde_files pipeline)
target_compile_definitions(sonde_files PUBLIC SONDE_VERSION="${PROJECT_VERSION}")
target_link_libraries(sonde_files
  PUBLIC sonde_oed_internal PkgConfig::JANSSON
  PRIVATE PkgConfig::HDF5 PkgConfig::YAML PkgConfig::ZIP PkgConfig::EXPAT PkgConfig::DENSE_ALGEBRA
          ${UNISTRING_LIBRARY} Iconv::Iconv)

# The program finds share/sonde beside itself in the build tree, and by this path once it is installed.
file(RELATIVE_PATH data_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/sonde)
set_source_files_properties(io/resources.c PROPERTIES COMPILE_DEFINITIONS SONDE_DATA_FROM_PROGRAM="${data_from_program}")
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/sonde)
foreach(folder configs meshes scripts/figures)
  cmake_path(GET folder FILENAME name)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/sonde/${name} SYMBOLIC)
endforeach()

# These files are compiled in, so that the program needs none of them beside it.
foreach(path export/view.py report/report.html report/report.css report/report.js)
  cmake_path(GET path FILENAME name)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "${bytes}\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
endforeach()

# The paper's linear-Gaussian example. It needs no PETSc either.
add_library(sonde_example STATIC experiments/linear_gaussian/closed_form.c experiments/linear_gaussian/covariance.c
  experiments/linear_gaussian/exact_posterior.c experiments/linear_gaussian/model.c)
sonde_layer(sonde_example pipeline)
target_link_libraries(sonde_example PUBLIC sonde_oed_internal PRIVATE PkgConfig::DENSE_ALGEBRA)

file(GLOB stage_sources CONFIGURE_DEPENDS
  cache/field_file.c design/*.c experiments/*.c export/*.c jobs/*.c report/*.c results/*.c simulate/*.c
  starter/*.c study/*.c)
list(REMOVE_ITEM stage_sources ${file_sources})
add_library(sonde_stages STATIC ${stage_sources})
target_include_directories(sonde_stages PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(sonde_stages PUBLIC sonde_files sonde_example sonde_physics Threads::Threads PRIVATE PkgConfig::CRYPTO)

add_executable(sonde_program
  cli/arguments.c cli/cache_commands.c cli/commands.c cli/forecast_command.c cli/help.c cli/import_command.c cli/main.c
  cli/plan_command.c cli/preference.c cli/setup_commands.c cli/study_commands.c)
target_link_libraries(sonde_program PRIVATE sonde_stages)
set_target_properties(sonde_program PROPERTIES OUTPUT_NAME sonde RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
