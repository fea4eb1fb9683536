# Finds one ns-3 through pkg-config. Sets ns3_version, ns3_standard and ns3_headers, and
# ns3_library, the path of a module's library with <module> for its name.
if(POLICY CMP0219) # Debian's flags hold a backslash
  cmake_policy(SET CMP0219 NEW)
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(NS3_CORE ns3-core)
if(NOT NS3_CORE_FOUND)
  message(FATAL_ERROR "pkg-config does not find ns-3. Install libns3-dev, or add your own ns-3's "
    "lib/pkgconfig to PKG_CONFIG_PATH. For a source tree, put this repository in its contrib/.")
endif()

# ns-3 does not export its C++ standard. The development tree calls itself 3.dev.
set(ns3_version ${NS3_CORE_VERSION})
if(ns3_version MATCHES dev OR ns3_version VERSION_GREATER_EQUAL 3.46)
  set(ns3_standard 23)
elseif(ns3_version VERSION_GREATER_EQUAL 3.41)
  set(ns3_standard 20)
else()
  set(ns3_standard 17)
endif()

# The flags name folders and libraries of the machine that built ns-3, so only these are taken.
foreach(folder libdir includedir pcfiledir)
  pkg_get_variable(${folder} ns3-core ${folder})
  string(REPLACE "\"" "" ${folder} "${${folder}}")
endforeach()
if(NOT EXISTS ${libdir}) # it has been moved, as the PyPI package has
  get_filename_component(libdir ${pcfiledir}/.. ABSOLUTE)
  get_filename_component(includedir ${libdir}/../include ABSOLUTE)
endif()
set(ns3_headers ${includedir})

# Debian's name is ns3-core, and upstream's is like ns3.44-core-default.
list(GET NS3_CORE_LIBRARIES 0 core)
string(REPLACE core <module> name ${core})
set(ns3_library ${libdir}/lib${name}${CMAKE_SHARED_LIBRARY_SUFFIX})
