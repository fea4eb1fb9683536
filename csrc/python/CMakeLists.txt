cmake_minimum_required(VERSION 3.26) # for the stable ABI
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.SABIModule)

file(GLOB private_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/*/*_ffi.h)
set(headers ${PROJECT_SOURCE_DIR}/include/codedswitch.h ${private_headers})
add_custom_command(
  OUTPUT _core.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/emit_bindings.py _core.c ${headers}
          > emit_bindings.log
  DEPENDS emit_bindings.py ${headers})

Python_add_library(_core MODULE USE_SABI 3.10 WITH_SOABI ${CMAKE_CURRENT_BINARY_DIR}/_core.c)
target_link_libraries(_core PRIVATE codedswitch)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
if(LINUX)
  # A host program may have another version of the C library loaded: keep ours to ourselves.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()

Python_add_library(_shortcuts MODULE USE_SABI 3.10 WITH_SOABI
  shortcuts.c bytes_calls.c array_calls.c)
target_include_directories(_shortcuts PRIVATE .. ../include)
target_compile_options(_shortcuts PRIVATE ${CS_WARNINGS})

install(TARGETS _shortcuts _core LIBRARY DESTINATION codedswitch)
