find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.SABIModule)

file(GLOB private_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/*/*_ffi.h)
set(headers ${PROJECT_SOURCE_DIR}/include/codedswitch.h ${private_headers})
add_custom_command(
  OUTPUT _core.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/emit_bindings.py _core.c ${headers}
  DEPENDS emit_bindings.py ${headers})

Python_add_library(_core MODULE USE_SABI 3.10 WITH_SOABI ${CMAKE_CURRENT_BINARY_DIR}/_core.c)
target_link_libraries(_core PRIVATE codedswitch)

Python_add_library(_packet_calls MODULE USE_SABI 3.10 WITH_SOABI packet_calls.c)
target_include_directories(_packet_calls PRIVATE .. ../include)
target_compile_options(_packet_calls PRIVATE ${CS_WARNINGS})

install(TARGETS _packet_calls _core LIBRARY DESTINATION codedswitch)
