# A project of its own that uses mpmrf: as installed or, given MPMRF_SOURCE_DIR, from its source.
cmake_minimum_required(VERSION 3.26)
project(consumer LANGUAGES CXX)

if(MPMRF_SOURCE_DIR)
  add_subdirectory(${MPMRF_SOURCE_DIR} mpmrf)
else()
  find_package(mpmrf 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE mpmrf::mpmrf)

enable_testing()
add_test(NAME consumer COMMAND consumer)
include(no_leaks.cmake)
if(MPMRF_DOCS_DIR)
  include(examples.cmake)
endif()
