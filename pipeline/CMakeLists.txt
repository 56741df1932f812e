pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET GLOBAL hdf5-openmpi hdf5)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET GLOBAL jansson)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET GLOBAL libzip)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET GLOBAL expat)
find_library(UNISTRING_LIBRARY unistring REQUIRED)
find_package(Iconv REQUIRED)

# The readers and writers of files. They need no PETSc, so they can be tested alone under the sanitizers.
add_library(sonde_files STATIC
  cache/cache.c cache/diagnostics.c cache/point_group.c cache/store_gaps.c cache/store_read.c cache/store_write.c
  config/document.c config/format.c config/read.c config/reference.c config/rules.c config/schema.c
  config/value.c
  design/constraints.c
  import/csv.c import/import.c import/labels.c import/loops.c import/matrix.c import/npy.c import/order.c
  import/pest/binary.c import/pest/control.c import/pest/covariance.c import/pest/ensemble.c import/pest/external.c
  import/pest/jacobian.c import/pest/lines.c import/pest/listing.c import/pest/lookup.c import/pest/matrix_file.c
  import/pest/pest.c import/pest/prior.c import/pest/reading.c import/pest/roles.c
  io/archive.c io/areas.c io/cell.c io/design_file.c io/digest.c io/features.c io/folder.c io/geojson.c io/grid.c
  io/heading.c io/input.c io/json.c io/layout.c io/names.c io/output.c io/points.c io/readings.c io/resources.c io/sites.c
  io/table.c io/text.c io/attributes.c io/vtk.c io/workbook.c io/worksheet.c)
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

# view.py is compiled in, so that the program needs no file beside it.
file(READ export/view.py view_script HEX)
string(REGEX REPLACE "(..)" "0x\\1," view_script "${view_script}")
file(CONFIGURE OUTPUT view_script.inc CONTENT "${view_script}\n")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS export/view.py)

# The paper's linear-Gaussian example. It needs no PETSc either.
add_library(sonde_example STATIC experiments/linear_gaussian/closed_form.c experiments/linear_gaussian/covariance.c
  experiments/linear_gaussian/exact_posterior.c experiments/linear_gaussian/model.c)
sonde_layer(sonde_example pipeline)
target_link_libraries(sonde_example PUBLIC sonde_oed_internal PRIVATE PkgConfig::DENSE_ALGEBRA)

add_library(sonde_stages STATIC
  cache/field_file.c
  design/design.c design/planner.c design/trials.c
  experiments/closed_forms.c experiments/convergence.c experiments/ig_sweep.c
  export/accuracy.c export/export.c export/figures.c export/forecast_report.c export/page.c export/plan_report.c
  export/report.c export/scene.c export/writer.c
  jobs/claims.c jobs/jobs.c jobs/journal.c jobs/progress.c jobs/team.c
  results/diagnostics.c results/forecast.c results/likely_source.c results/maps.c results/meaning.c results/posterior.c
  results/evidence.c results/outcome.c results/phrases.c results/plans.c results/results.c results/sheets.c
  results/summary.c results/tables.c results/warnings.c
  simulate/accuracy.c simulate/basis.c simulate/calibrated.c simulate/cautions.c simulate/error_warnings.c simulate/inventory.c
  simulate/layers.c simulate/meshed.c simulate/petsc.c simulate/placement.c simulate/sampler.c simulate/setup.c
  simulate/memory.c simulate/simulate.c
  starter/guess.c starter/starter.c starter/from_model.c
  study/caches.c study/campaign.c study/corrections.c study/inputs.c study/workspace.c)
target_include_directories(sonde_stages PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(sonde_stages PUBLIC sonde_files sonde_example sonde_physics)

add_executable(sonde_program
  cli/arguments.c cli/cache_commands.c cli/commands.c cli/forecast_command.c cli/help.c cli/import_command.c cli/main.c
  cli/plan_command.c cli/preference.c cli/setup_commands.c cli/study_commands.c)
target_link_libraries(sonde_program PRIVATE sonde_stages)
set_target_properties(sonde_program PROPERTIES OUTPUT_NAME sonde RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
