foreach(name cache config points text)
  sonde_add_test(pipeline ${name} sonde_files)
  set_property(TEST pipeline.${name} APPEND PROPERTY LABELS parser)
  add_dependencies(sanitized_tests test_pipeline_${name})
endforeach()
sonde_add_test(pipeline jobs sonde_stages)

add_subdirectory(fuzz)
