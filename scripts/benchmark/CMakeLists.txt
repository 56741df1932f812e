add_executable(sonde_measure measure.c peak.c)
target_link_libraries(sonde_measure PRIVATE sonde_stages)
set_target_properties(sonde_measure PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
