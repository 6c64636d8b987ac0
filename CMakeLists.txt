cmake_minimum_required(VERSION 3.20)
project(qx LANGUAGES CXX)

option(QX_WERROR "Treat compiler warnings as errors" OFF)
set(QX_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
# Link-time optimisation could move AVX code into functions that every CPU runs.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 3.0 CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Without contraction into FMA, every instruction set computes the same bits.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow)
if(QX_WERROR)
  add_compile_options(-Werror)
endif()
if(QX_SANITIZE)
  add_compile_options(-fsanitize=${QX_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g)
  add_link_options(-fsanitize=${QX_SANITIZE})
endif()

# pip wipes the top CMakeFiles folder for each build. The objects of a subdirectory outlive that,
# so a second install compiles only the bindings again.
add_subdirectory(cpp)
