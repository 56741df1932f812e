foreach(name accuracy cache campaigns domains import estimators evidence experiments faults flows folders front_ends install
    invariance leaks manual models networks paper paraview pest plans python ranks regional report scale sites start study uncertain)
  add_test(NAME end_to_end.${name} COMMAND ${SONDE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(end_to_end.${name} PROPERTIES
    LABELS end_to_end SKIP_RETURN_CODE 77 ENVIRONMENT SONDE=$<TARGET_FILE:sonde_program>)
endforeach()
add_executable(client client.c)
target_include_directories(client PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(client PRIVATE sonde_oed)
set_property(TEST end_to_end.python end_to_end.front_ends APPEND PROPERTY ENVIRONMENT
  PYTHONPATH=${PROJECT_SOURCE_DIR}/oed/python SONDE_LIBRARY=$<TARGET_FILE:sonde_oed> CLIENT=$<TARGET_FILE:client>)
