# Every setting here is private: none reaches a project that links mpmrf::mpmrf.

function(mpmrf_set_compile_options target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_SCAN_FOR_MODULES OFF
    POSITION_INDEPENDENT_CODE ON
    UNITY_BUILD OFF  # Only the library can be joined, and only as in Units.cmake.
    VISIBILITY_INLINES_HIDDEN ON
    COMPILE_WARNING_AS_ERROR ${MPMRF_WARNINGS_AS_ERRORS})
  if(NOT BUILD_SHARED_LIBS)
    set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden)
  endif()
  if(MSVC)
    target_compile_options(${target} PRIVATE /W3 /fp:precise /utf-8 /permissive-)
    target_compile_definitions(${target} PRIVATE NOMINMAX _CRT_SECURE_NO_WARNINGS)
    # From Visual Studio 17.10 on, locking a std::mutex crashes if the host program has already
    # loaded an older msvcp140.dll. This lets whichever runtime is loaded set the mutex up.
    target_compile_definitions(${target} PRIVATE _DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
  else()
    # A multiply-add is fused only where the source says so: error bounds and seeded samples must
    # not depend on the compiler.
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -ffp-contract=off
                                             -fno-math-errno)
    # GCC takes a source file that a unit includes for a header.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
endfunction()

# Any further arguments are headers to add to the standard ones.
function(mpmrf_precompile_headers target)
  if(MPMRF_PRECOMPILE_HEADERS)
    target_precompile_headers(${target} PRIVATE <algorithm> <chrono> <cmath> <complex> <functional>
                              <map> <memory> <mutex> <numeric> <ranges> <span> <thread> <vector>
                              ${ARGN})
  endif()
endfunction()

# For a target that includes the headers under cpp/src.
function(mpmrf_use_internals target)
  mpmrf_set_compile_options(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/include
                                               ${PROJECT_SOURCE_DIR}/cpp/src)
  target_include_directories(${target} SYSTEM PRIVATE ${MPMRF_XSIMD_INCLUDE_DIR}
                                                      ${MPMRF_POCKETFFT_INCLUDE_DIR})
  if(MPMRF_X86_KERNELS)
    target_compile_definitions(${target} PRIVATE MPMRF_X86_KERNELS)
  endif()
endfunction()
