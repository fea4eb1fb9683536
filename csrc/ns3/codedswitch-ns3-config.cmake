include(CMakeFindDependencyMacro)
find_dependency(codedswitch)
include("${CMAKE_CURRENT_LIST_DIR}/codedswitch-ns3-targets.cmake")
