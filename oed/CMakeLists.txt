find_package(OpenMP REQUIRED COMPONENTS C)
pkg_search_module(LAPACKE REQUIRED lapacke openblas) # Debian builds OpenBLAS without it, and conda-forge with
pkg_check_modules(DENSE_ALGEBRA REQUIRED IMPORTED_TARGET GLOBAL openblas ${LAPACKE_MODULE_NAME})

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

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(FILTER sources EXCLUDE REGEX "^(python|kernel/avx)")
add_library(sonde_oed_internal STATIC ${sources} ${sweep_sources} $<TARGET_OBJECTS:sonde_oed_single>)
sonde_layer(sonde_oed_internal oed)
set_source_files_properties(kernel/small.c PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
target_link_libraries(sonde_oed_internal PUBLIC OpenMP::OpenMP_C m PRIVATE PkgConfig::DENSE_ALGEBRA)

# The installed library has the same objects, and exports what sonde.h declares.
add_library(sonde_oed SHARED $<TARGET_OBJECTS:sonde_oed_internal> $<TARGET_OBJECTS:sonde_oed_single>)
target_link_libraries(sonde_oed PRIVATE sonde_oed_internal)
target_link_options(sonde_oed PRIVATE LINKER:--exclude-libs,ALL)
target_include_directories(sonde_oed INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
                                               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(sonde_oed PROPERTIES OUTPUT_NAME sonde EXPORT_NAME oed VERSION ${PROJECT_VERSION} SOVERSION 0)
