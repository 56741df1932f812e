foreach(path cache/cache config/config design/terms import/matrix import/pest io/maps io/points io/readings io/text io/workbook)
  cmake_path(GET path FILENAME name)
  sonde_add_test(pipeline ${path} sonde_files)
  set_property(TEST pipeline.${name} APPEND PROPERTY LABELS parser)
  add_dependencies(sanitized_tests test_pipeline_${name})
endforeach()
target_link_libraries(test_pipeline_workbook PRIVATE PkgConfig::ZIP)
sonde_add_test(pipeline jobs/jobs sonde_stages)

add_executable(test_pipeline_claims jobs/test_claims.c)
target_include_directories(test_pipeline_claims PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_pipeline_claims PRIVATE sonde_stages PkgConfig::CMOCKA m)
sonde_add_mpi_test(pipeline claims 3 test_pipeline_claims)

add_executable(stuck_rank jobs/stuck_rank.c)
target_link_libraries(stuck_rank PRIVATE sonde_stages)
sonde_add_mpi_test(pipeline stuck_rank 2 stuck_rank)
set_tests_properties(pipeline.stuck_rank PROPERTIES
  PASS_REGULAR_EXPRESSION "sonde: on rank 1: out of order" FAIL_REGULAR_EXPRESSION "went on")

add_subdirectory(fuzz)
