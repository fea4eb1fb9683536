# Stops at once, with the cause, where the Python extension would fail later with a page of errors.
if(NOT CMAKE_SIZEOF_VOID_P EQUAL 8) # the capture clocks use 128-bit integers
  message(FATAL_ERROR "codedswitch needs a 64-bit Python and compiler, and this is 32-bit.")
endif()

if(Python_EXECUTABLE) # the free-threaded build has no stable ABI
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c
      "import sysconfig; print(sysconfig.get_config_var('Py_GIL_DISABLED'), end='')"
    OUTPUT_VARIABLE gil_disabled)
  if(gil_disabled STREQUAL "1")
    message(FATAL_ERROR "codedswitch needs a Python with the GIL, and this one is free-threaded.")
  endif()
endif()
