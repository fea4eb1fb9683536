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

include(find_ns3.cmake)

file(GLOB disc_sources CONFIGURE_DEPENDS *.cc)
add_library(codedswitch-ns3 ${disc_sources})
add_library(codedswitch::ns3 ALIAS codedswitch-ns3)
set_target_properties(codedswitch-ns3 PROPERTIES
  EXPORT_NAME ns3
  UNITY_BUILD ON # most of the time goes on ns-3's headers
  POSITION_INDEPENDENT_CODE ON
  INSTALL_RPATH $ORIGIN
  INSTALL_RPATH_USE_LINK_PATH ON
  DEFINE_SYMBOL ""
  VERSION ${codedswitch_VERSION}
  SOVERSION ${codedswitch_VERSION_MAJOR}.${codedswitch_VERSION_MINOR})
target_compile_features(codedswitch-ns3 PUBLIC cxx_std_${ns3_standard})
target_compile_options(codedswitch-ns3 PRIVATE
  -Wall -Wextra -Wpedantic $<$<BOOL:${CS_WERROR}>:-Werror>)
target_include_directories(codedswitch-ns3 PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_include_directories(codedswitch-ns3 SYSTEM PUBLIC ${ns3_headers})
target_link_libraries(codedswitch-ns3 PUBLIC codedswitch::codedswitch)
foreach(module internet bridge traffic-control network stats core)
  string(REPLACE <module> ${module} library ${ns3_library})
  if(NOT EXISTS ${library})
    message(FATAL_ERROR "The queue disc needs ns-3's ${module} module, and ${library} is missing.")
  endif()
  target_link_libraries(codedswitch-ns3 PUBLIC ${library})
endforeach()

install(TARGETS codedswitch-ns3 EXPORT codedswitch-ns3-targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ns3 TYPE INCLUDE)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/codedswitch-ns3)
install(EXPORT codedswitch-ns3-targets NAMESPACE codedswitch:: DESTINATION ${package_dir})
write_basic_package_version_file(codedswitch-ns3-config-version.cmake
  VERSION ${codedswitch_VERSION} COMPATIBILITY AnyNewerVersion)
configure_file(codedswitch-ns3-config.cmake.in codedswitch-ns3-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/codedswitch-ns3-config.cmake
  ${PROJECT_BINARY_DIR}/codedswitch-ns3-config-version.cmake
  DESTINATION ${package_dir})

file(RELATIVE_PATH pc_to_include
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
if(ns3_standard GREATER 17) # the compilers' default needs no flag, which would undo a user's own
  set(pc_standard -std=c++${ns3_standard})
endif()
configure_file(codedswitch-ns3.pc.in codedswitch-ns3.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/codedswitch-ns3.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
