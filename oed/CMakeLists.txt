find_package(OpenMP REQUIRED COMPONENTS C)
pkg_search_module(LAPACKE REQUIRED lapacke openblas) # Debian builds OpenBLAS without it, and conda-forge with
pkg_check_modules(DENSE_ALGEBRA REQUIRED IMPORTED_TARGET GLOBAL openblas ${LAPACKE_MODULE_NAME})
find_library(LBFGSB_LIBRARY NAMES liblbfgsb.a lbfgsb)

# These are compiled in double precision and in single; see kernel/kernel.h. Only avx2.c and avx512.c may use newer
# instructions, and kernel.c asks the processor before it calls them.
set(sweep_sources estimators/prior/block.c estimators/prior/fused.c kernel/kernel.c kernel/portable.c)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND sweep_sources kernel/avx2.c kernel/avx512.c)
  set_source_files_properties(kernel/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernel/avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq;-mfma")
  add_compile_definitions(SONDE_X86_KERNELS)
endif()
# Neither option changes a result. They let the compiler vectorise loops with comparisons and square roots.
add_compile_options(-fno-trapping-math -fno-math-errno)
set(CMAKE_C_VISIBILITY_PRESET hidden)

add_library(sonde_oed_single OBJECT ${sweep_sources})
sonde_layer(sonde_oed_single oed)
target_compile_definitions(sonde_oed_single PRIVATE SONDE_SINGLE)
target_link_libraries(sonde_oed_single PRIVATE OpenMP::OpenMP_C PkgConfig::DENSE_ALGEBRA)

add_library(sonde_oed_internal STATIC ${sweep_sources} $<TARGET_OBJECTS:sonde_oed_single>
  adaptive/adaptive.c problem/forward.c problem/reduction.c problem/source_map.c
  inference/annealing.c inference/posterior.c estimators/exceedance.c estimators/decision.c forecast/outliers.c forecast/forecast.c
  inference/lifting.c problem/likelihood.c estimators/prior/reweighted.c problem/observation.c
  plan/search.c plan/scoring.c
  plan/constraints.c support/minimize.c design/newton.c plan/exchange.c plan/regret.c
  plan/relaxation.c problem/resampling.c plan/rounding.c support/sparse.c
  estimators/mixture/kernel_density.c problem/ensemble.c estimators/mixture/mixture.c estimators/mixture/regression.c
  estimators/estimate.c estimators/prior/nested.c kernel/low_rank.c estimators/prior/plain.c
  estimators/prior/prior.c estimators/prior/sweep.c risk/score.c
  inference/gaussian.c inference/linearization.c
  kernel/small.c
  linear_gaussian/closed_form.c linear_gaussian/covariance.c linear_gaussian/exact_posterior.c linear_gaussian/model.c
  inference/chain.c estimators/mcmc/extrapolation.c estimators/mcmc/mcmc.c estimators/mcmc/readings.c
  plan/evaluator.c estimators/estimator.c design/choice.c estimators/diagnostics.c estimators/surrogate.c estimators/table.c
  design/optimize.c
  risk/measures.c risk/objective.c risk/quantile.c risk/spec.c
  problem/facts.c api/inquiry.c plan/sites.c
  support/random.c support/support.c support/monitor.c)
sonde_layer(sonde_oed_internal oed)
set_source_files_properties(kernel/small.c PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
target_link_libraries(sonde_oed_internal PUBLIC OpenMP::OpenMP_C m)

# conda-forge has no L-BFGS-B, so design/projected.c stands in. It is always compiled, for its test.
add_library(sonde_projected OBJECT design/projected.c)
sonde_layer(sonde_projected oed)
if(LBFGSB_LIBRARY)
  target_sources(sonde_oed_internal PRIVATE support/lbfgsb.c)
  target_link_libraries(sonde_oed_internal PRIVATE ${LBFGSB_LIBRARY})
else()
  target_sources(sonde_oed_internal PRIVATE design/projected.c)
endif()
target_link_libraries(sonde_oed_internal PRIVATE PkgConfig::DENSE_ALGEBRA) # after L-BFGS-B, which calls it

# See support/lbfgsb.c.
if(LBFGSB_LIBRARY MATCHES "\\.a$")
  target_compile_definitions(sonde_oed_internal PRIVATE SONDE_QUIET_LBFGSB)
  target_link_libraries(sonde_oed_internal PRIVATE gfortran)
  foreach(call st_write st_write_done transfer_array_write transfer_character_write transfer_integer_write
               transfer_real_write)
    target_link_options(sonde_oed_internal INTERFACE LINKER:--wrap=_gfortran_${call})
  endforeach()
endif()

# The installed library has the same objects, and exports what sonde.h declares.
add_library(sonde_oed SHARED $<TARGET_OBJECTS:sonde_oed_internal> $<TARGET_OBJECTS:sonde_oed_single>)
target_link_libraries(sonde_oed PRIVATE sonde_oed_internal)
target_link_options(sonde_oed PRIVATE LINKER:--exclude-libs,ALL)
target_include_directories(sonde_oed INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(sonde_oed PROPERTIES OUTPUT_NAME sonde EXPORT_NAME oed VERSION ${PROJECT_VERSION} SOVERSION 0)
