foreach(name cache config points text)
  sonde_add_test(pipeline ${name} sonde_files)
  set_property(TEST pipeline.${name} APPEND PROPERTY LABELS parser)
endforeach()
sonde_add_test(pipeline jobs sonde_stages)

# The tests labelled "parser" need no PETSc, and are meant to run with -DSONDE_SANITIZE=ON as well.
add_custom_target(parser_tests DEPENDS test_pipeline_cache test_pipeline_config test_pipeline_points test_pipeline_text)
