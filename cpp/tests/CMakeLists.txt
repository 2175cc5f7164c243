find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(mpmrf_tests ${sources})
mpmrf_use_internals(mpmrf_tests)
mpmrf_precompile_headers(mpmrf_tests <doctest/doctest.h>)
target_link_libraries(mpmrf_tests PRIVATE mpmrf::mpmrf doctest::doctest Threads::Threads)
if(NOT MSVC)
  # Optimising doctest would take longer than running the tests.
  target_compile_options(mpmrf_tests PRIVATE $<$<CONFIG:Release>:-O1>)
  set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
endif()
set_source_files_properties(main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
add_test(NAME mpmrf_tests COMMAND mpmrf_tests)
