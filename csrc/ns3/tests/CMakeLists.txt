cmake_minimum_required(VERSION 3.16)
project(test_queue_disc LANGUAGES CXX)

find_package(codedswitch-ns3 REQUIRED COMPONENTS csma flow-monitor nix-vector-routing)

add_executable(test_queue_disc test_queue_disc.cc)
target_compile_options(test_queue_disc PRIVATE -Wall -Wextra -Werror)
target_link_libraries(test_queue_disc PRIVATE codedswitch::ns3 codedswitch::ns3-csma
  codedswitch::ns3-flow-monitor codedswitch::ns3-nix-vector-routing ${CMAKE_DL_LIBS})
