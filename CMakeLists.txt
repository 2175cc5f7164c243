cmake_minimum_required(VERSION 3.26...4.1)

# The version stands once, in pyproject.toml.
file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(mpmrf VERSION ${version} LANGUAGES CXX
        DESCRIPTION "Tree-structured Markov random fields with Poisson margins")

option(MPMRF_BUILD_TESTS "Build the C++ tests, which need doctest" OFF)
option(MPMRF_PRECOMPILE_HEADERS "Precompile the standard headers, for a quicker build" ON)
option(MPMRF_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
if(MPMRF_BUILD_TESTS)
  enable_testing()
endif()

add_subdirectory(cpp)
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(python)
endif()
