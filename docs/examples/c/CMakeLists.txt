cmake_minimum_required(VERSION 3.16)
project(buffer_example LANGUAGES CXX)

find_package(codedswitch 0.1 REQUIRED)

add_executable(buffer buffer.cpp)
target_compile_features(buffer PRIVATE cxx_std_17)
target_link_libraries(buffer PRIVATE codedswitch::codedswitch)
