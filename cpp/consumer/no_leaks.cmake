# Fails unless all that mpmrf hands to its consumer is C++20 and the folder of its public headers.
foreach(property COMPILE_DEFINITIONS COMPILE_OPTIONS LINK_OPTIONS PRECOMPILE_HEADERS)
  file(GENERATE OUTPUT ${property}.txt CONTENT "$<TARGET_PROPERTY:consumer,${property}>")
  list(APPEND checks COMMAND ${CMAKE_COMMAND} -E compare_files ${property}.txt nothing.txt)
endforeach()
file(GENERATE OUTPUT nothing.txt CONTENT "")
add_custom_target(no_leaked_flags ALL ${checks} COMMENT "Checking that no flag leaks")

file(CONFIGURE OUTPUT no_leaked_headers.cpp CONTENT [[
#include <mpmrf/mpmrf.hpp>
#if __has_include(<runtime/job.hpp>) || __has_include(<pocketfft.hpp>) || defined(XSIMD_HPP)
#error "a private header is in reach"
#endif
]])
target_sources(consumer PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/no_leaked_headers.cpp)
