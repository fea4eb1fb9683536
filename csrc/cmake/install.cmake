# The library, its header, a CMake package and a pkg-config file. The tree can be moved as a whole.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The SONAME names the last version in which a struct grew, so a program linked since then loads
# this library unchanged. tests/test_released.c holds the structs' sizes.
# No source reads DEFINE_SYMBOL, and without it the static and the shared library share objects.
set_target_properties(codedswitch PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION 0.2
  DEFINE_SYMBOL "")
install(TARGETS codedswitch EXPORT codedswitch-targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/codedswitch.h TYPE INCLUDE)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/codedswitch)
install(EXPORT codedswitch-targets NAMESPACE codedswitch:: DESTINATION ${package_dir})
# Source written for an earlier version still compiles, so a request for one is met.
write_basic_package_version_file(codedswitch-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/codedswitch-config.cmake ${PROJECT_BINARY_DIR}/codedswitch-config-version.cmake
  DESTINATION ${package_dir})

file(RELATIVE_PATH pc_to_include
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/codedswitch.pc.in codedswitch.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/codedswitch.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
