# The total's kernels alone, built for this processor beside a loop that runs at its peak.
cmake_minimum_required(VERSION 3.26)
project(mpmrf_kernels LANGUAGES CXX)
add_subdirectory(../.. mpmrf EXCLUDE_FROM_ALL)  # For its headers, and those of xsimd.

add_executable(kernels main.cpp ../../cpp/src/numeric/kernels_isa.cpp)
target_compile_features(kernels PRIVATE cxx_std_20)
target_compile_definitions(kernels PRIVATE MPMRF_ISA=native)
target_compile_options(kernels PRIVATE -O3 -march=native -ffp-contract=off)
target_include_directories(kernels PRIVATE $<TARGET_PROPERTY:mpmrf,INCLUDE_DIRECTORIES>)
