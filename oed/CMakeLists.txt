find_package(OpenMP REQUIRED COMPONENTS C)

add_library(sonde_oed_internal STATIC sampling.c support.c)
sonde_layer(sonde_oed_internal oed)
target_link_libraries(sonde_oed_internal PUBLIC OpenMP::OpenMP_C m)
