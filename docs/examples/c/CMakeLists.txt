cmake_minimum_required(VERSION 3.16)
project(examples LANGUAGES CXX)

find_package(codedswitch 0.2 REQUIRED)

foreach(name buffer switch)
  add_executable(${name} ${name}.cpp)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_link_libraries(${name} PRIVATE codedswitch::codedswitch)
endforeach()
