# This repository as an ns-3 module, for when it lies in ns-3's contrib/ folder.
if(NOT COMMAND build_lib)
  message(FATAL_ERROR "This file is for ns-3's contrib/. For the C library, use `cmake -S csrc`.")
endif()

enable_language(C)
if(CMAKE_C_COMPILER_ID STREQUAL GNU) # with CXX=clang++ alone, ns-3 would give gcc these flags
  remove_definitions(-Xclang -fno-pch-timestamp -fcolor-diagnostics)
endif()
include(csrc/cmake/sources.cmake)
# The codec is of little use unoptimised, whatever ns-3's build profile.
add_compile_options($<$<COMPILE_LANGUAGE:C>:-O2>)
set_property(SOURCE ${cs_sources} APPEND PROPERTY INCLUDE_DIRECTORIES ${cs_root})
# ns-3 would put this header under ns3/.
configure_file(csrc/include/codedswitch.h ${CMAKE_OUTPUT_DIRECTORY}/include/codedswitch.h COPYONLY)
install(FILES csrc/include/codedswitch.h TYPE INCLUDE)

get_filename_component(module ${CMAKE_CURRENT_SOURCE_DIR} NAME)
file(GLOB disc_sources CONFIGURE_DEPENDS csrc/ns3/*.cc)
file(GLOB disc_headers RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} csrc/ns3/include/ns3/*.h)
build_lib(
  LIBNAME ${module}
  IGNORE_PCH # ns-3's precompiled header is C++ only
  SOURCE_FILES ${disc_sources} ${cs_sources}
  HEADER_FILES ${disc_headers}
  LIBRARIES_TO_LINK ${libinternet} ${libtraffic-control})

if(ENABLE_EXAMPLES)
  set(BLIB_LIBNAME ${module}) # as it is in an examples/ folder
  build_lib_example(
    NAME codedswitch-incast
    SOURCE_FILES docs/examples/ns3/incast.cc
    LIBRARIES_TO_LINK ${libpoint-to-point})
endif()
