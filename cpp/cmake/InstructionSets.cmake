# A file named *_isa.cpp is compiled once per instruction set, with MPMRF_ISA defined as its name.
# runtime/isa.hpp chooses among the copies at run time.

include(CheckCXXSourceCompiles)

# Asks the compiler, not the host, so that cross builds and universal binaries get it right.
check_cxx_source_compiles("
  #if !(defined(__x86_64__) || defined(_M_X64)) || defined(_M_ARM64EC)
  #error
  #endif
  int main() {}" MPMRF_X86_KERNELS)

function(mpmrf_add_isa_sources target)
  if(NOT ARGN)
    return()
  endif()
  set(names baseline)
  if(MPMRF_X86_KERNELS)
    list(APPEND names avx2 avx512)
  endif()
  if(MSVC)
    set(flags_avx2 /arch:AVX2)
    set(flags_avx512 /arch:AVX512)
  else()
    set(flags_avx2 -mavx2 -mfma)
    if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
      # There GCC does not align the stack for the wide vectors that it spills (its bug 54412).
      list(APPEND flags_avx2 -Wa,-muse-unaligned-vector-move)
    endif()
    set(flags_avx512 ${flags_avx2} -mavx512f -mavx512cd -mavx512dq -mavx512bw)
  endif()
  foreach(isa IN LISTS names)
    add_library(${target}_${isa} OBJECT ${ARGN})
    mpmrf_use_internals(${target}_${isa})
    target_compile_definitions(${target}_${isa} PRIVATE MPMRF_ISA=${isa})
    target_compile_options(${target}_${isa} PRIVATE ${flags_${isa}})
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${target}_${isa}>)
  endforeach()
endfunction()
