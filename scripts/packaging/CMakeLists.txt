# What is installed, and the Debian package. Nothing installed names its prefix, so the tree can be moved.
include(CMakePackageConfigHelpers)

install(TARGETS sonde_oed EXPORT Sonde)
install(FILES ${PROJECT_SOURCE_DIR}/oed/sonde.h TYPE INCLUDE)
install(EXPORT Sonde NAMESPACE Sonde:: FILE SondeConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/Sonde)
write_basic_package_version_file(SondeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/SondeConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/Sonde)
file(RELATIVE_PATH prefix_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(sonde.pc.in sonde.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sonde.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
if(SONDE_OED_ONLY)
  return()
endif()

add_custom_command(OUTPUT sonde.1 COMMAND sonde_program manual > sonde.1 DEPENDS sonde_program)
add_custom_target(manual ALL DEPENDS sonde.1)
install(TARGETS sonde_program)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sonde.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.sh DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME sonde)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/configs ${PROJECT_SOURCE_DIR}/meshes ${PROJECT_SOURCE_DIR}/scripts/figures
        DESTINATION ${CMAKE_INSTALL_DATADIR}/sonde PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/sonde)
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/sonde)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME sonde)
set(CPACK_PACKAGE_CONTACT "The Sonde project" CACHE STRING "The package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Sonde finds where to measure, so that a prediction downstream is as certain
as it can be. This package has the program, its example studies, and the C
library for optimal experimental design.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Open MPI's library cannot start without the files of openmpi-bin.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gmsh, openmpi-bin, python3-h5py, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-paraview")
include(CPack)
