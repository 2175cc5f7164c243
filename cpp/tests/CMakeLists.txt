find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(mpmrf_tests ${sources})
mpmrf_use_internals(mpmrf_tests)
target_link_libraries(mpmrf_tests PRIVATE mpmrf::mpmrf doctest::doctest Threads::Threads)
add_test(NAME mpmrf_tests COMMAND mpmrf_tests)
