# Lists the library's files in cs_sources, and sets their flags. The ns-3 module uses it too.
get_filename_component(cs_root ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)

# cs_glob(VARIABLE FOLDER...): the C files in and under these folders.
function(cs_glob variable)
  list(TRANSFORM ARGN REPLACE ".+" "${cs_root}/\\0/*.c" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${files} PARENT_SCOPE)
endfunction()

cs_glob(cs_sources common codec planning memory switch)
cs_glob(every_kernel codec/kernels)
list(REMOVE_ITEM cs_sources ${every_kernel})
include(${CMAKE_CURRENT_LIST_DIR}/kernels.cmake) # adds those for this processor

# The slot's loops run a handful of times, too few to repay a vector prologue.
cs_glob(slot_sources memory switch replay)
set_source_files_properties(${slot_sources} PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
