cmake_minimum_required(VERSION 3.26) # for the stable ABI
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.SABIModule)

# cs_cffi_module(NAME HEADER...): an extension that offers what the headers declare.
function(cs_cffi_module name)
  add_custom_command(
    OUTPUT ${name}.c
    COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/emit_bindings.py ${name}.c ${ARGN}
            > ${name}.log
    DEPENDS emit_bindings.py ${ARGN})
  Python_add_library(${name} MODULE USE_SABI 3.10 WITH_SOABI ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
endfunction()

file(GLOB private_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/*/*_ffi.h)
cs_cffi_module(_core ${PROJECT_SOURCE_DIR}/include/codedswitch.h ${private_headers})
target_link_libraries(_core PRIVATE codedswitch)
if(LINUX)
  # A host program may have another version of the C library loaded: keep ours to ourselves.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()

Python_add_library(_shortcuts MODULE USE_SABI 3.10 WITH_SOABI
  shortcuts.c arguments.c chunks.c packet_calls.c array_calls.c lock.c stepper.c)
target_include_directories(_shortcuts PRIVATE .. ../include)
target_compile_options(_shortcuts PRIVATE ${CS_WARNINGS})

cs_cffi_module(_isal_loops ${PROJECT_SOURCE_DIR}/studies/isal.h)
target_sources(_isal_loops PRIVATE ../studies/isal.c)
set_source_files_properties(../studies/isal.c PROPERTIES COMPILE_OPTIONS "${CS_WARNINGS}")

install(TARGETS _shortcuts _core _isal_loops LIBRARY DESTINATION codedswitch)
