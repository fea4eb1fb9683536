# The ns-3 queue disc. Build it with csrc/ (-DCS_NS3=ON), or alone against the installed library.
cmake_minimum_required(VERSION 3.16...3.26)
project(codedswitch-ns3 LANGUAGES C CXX)
if(NOT TARGET codedswitch::codedswitch)
  find_package(codedswitch 0.2 REQUIRED)
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Debian's flags and CMake package for ns-3 name folders that need not exist, so take only these.
if(POLICY CMP0219) # they also hold a backslash
  cmake_policy(SET CMP0219 NEW)
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(NS3 ns3-internet ns3-traffic-control)
if(NOT NS3_FOUND)
  message(FATAL_ERROR "pkg-config does not find ns-3. Install libns3-dev, libgsl-dev and "
    "libsqlite3-dev, or add your own ns-3's lib/pkgconfig to PKG_CONFIG_PATH.")
endif()
pkg_get_variable(ns3_headers ns3-core includedir)
string(REPLACE "\"" "" ns3_headers "${ns3_headers}")

add_library(codedswitch-ns3 frames.cc helper.cc queue_disc.cc settings.cc switch.cc)
add_library(codedswitch::ns3 ALIAS codedswitch-ns3)
set_target_properties(codedswitch-ns3 PROPERTIES
  EXPORT_NAME ns3
  POSITION_INDEPENDENT_CODE ON
  INSTALL_RPATH $ORIGIN
  INSTALL_RPATH_USE_LINK_PATH ON
  DEFINE_SYMBOL ""
  VERSION ${codedswitch_VERSION}
  SOVERSION ${codedswitch_VERSION_MAJOR}.${codedswitch_VERSION_MINOR})
target_compile_features(codedswitch-ns3 PUBLIC cxx_std_17)
target_compile_options(codedswitch-ns3 PRIVATE
  -Wall -Wextra -Wpedantic $<$<BOOL:${CS_WERROR}>:-Werror>)
target_include_directories(codedswitch-ns3 PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_include_directories(codedswitch-ns3 SYSTEM PUBLIC ${ns3_headers})
target_link_libraries(codedswitch-ns3 PUBLIC codedswitch::codedswitch ${NS3_LINK_LIBRARIES})

install(TARGETS codedswitch-ns3 EXPORT codedswitch-ns3-targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ns3 TYPE INCLUDE)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/codedswitch-ns3)
install(EXPORT codedswitch-ns3-targets NAMESPACE codedswitch:: DESTINATION ${package_dir})
write_basic_package_version_file(codedswitch-ns3-config-version.cmake
  VERSION ${codedswitch_VERSION} COMPATIBILITY AnyNewerVersion)
install(FILES codedswitch-ns3-config.cmake
  ${PROJECT_BINARY_DIR}/codedswitch-ns3-config-version.cmake
  DESTINATION ${package_dir})

file(RELATIVE_PATH pc_to_include
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(codedswitch-ns3.pc.in codedswitch-ns3.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/codedswitch-ns3.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
