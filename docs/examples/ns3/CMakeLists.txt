cmake_minimum_required(VERSION 3.16)
project(incast LANGUAGES CXX)

find_package(codedswitch-ns3 0.2 REQUIRED COMPONENTS point-to-point)

add_executable(incast incast.cc)
target_link_libraries(incast PRIVATE codedswitch::ns3 codedswitch::ns3-point-to-point)
