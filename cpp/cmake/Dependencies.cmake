# xsimd and pocketfft are header-only, and needed only while building. Each is taken from the first
# place that has it:
#
#   1. the folder that MPMRF_XSIMD_INCLUDE_DIR or MPMRF_POCKETFFT_INCLUDE_DIR names;
#   2. the system, or CMAKE_PREFIX_PATH (except for a wheel, whose contents are pinned);
#   3. the pythran package from PyPI, which ships both: as installed, or else fetched by pip into
#      the build folder.

find_package(Threads REQUIRED)

set(MPMRF_XSIMD_INCLUDE_DIR "" CACHE PATH "The folder that holds xsimd/xsimd.hpp")
set(MPMRF_POCKETFFT_INCLUDE_DIR "" CACHE PATH "The folder that holds pocketfft_hdronly.h")

# Older releases, which several distributions carry, lack operations that the kernels use.
function(mpmrf_xsimd_is_recent result folder)
  file(STRINGS ${folder}/xsimd/config/xsimd_config.hpp line REGEX "define XSIMD_VERSION_MAJOR")
  string(REGEX MATCH "[0-9]+" major "${line}")
  if(major LESS 14)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

function(mpmrf_find_pythran result)
  file(STRINGS ${PROJECT_SOURCE_DIR}/pyproject.toml line REGEX "^requires = ")
  string(REGEX MATCH "pythran==([0-9.]+)" requirement "${line}")
  set(version ${CMAKE_MATCH_1})
  set(fetched ${CMAKE_CURRENT_BINARY_DIR}/pythran-${version})

  find_package(Python QUIET COMPONENTS Interpreter)
  set(locate "import importlib.metadata as m; d = m.distribution('pythran'); \
assert d.version == '${version}'; print(d.locate_file('pythran'))")
  execute_process(COMMAND ${Python_EXECUTABLE} -c "${locate}"
                  OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT folder)
    set(folder ${fetched}/pythran)
    if(NOT EXISTS ${folder} AND Python_FOUND AND NOT FETCHCONTENT_FULLY_DISCONNECTED)
      message(STATUS "Fetching ${requirement} with pip, for the headers of xsimd and pocketfft")
      execute_process(COMMAND ${Python_EXECUTABLE} -m pip install --quiet --no-deps --no-compile
                              --disable-pip-version-check --target ${fetched} ${requirement}
                      ERROR_VARIABLE complaint)
    endif()
  endif()
  if(NOT EXISTS ${folder})
    message(FATAL_ERROR "mpmrf needs the headers of xsimd (14 or later) and pocketfft. Set "
                        "MPMRF_XSIMD_INCLUDE_DIR and MPMRF_POCKETFFT_INCLUDE_DIR, or get both with "
                        "`pip install --no-deps ${requirement}`.\n${complaint}")
  endif()
  file(TO_CMAKE_PATH "${folder}" folder)
  # pip installs pythran in a new place for each build, which would outdate every object file.
  if(SKBUILD_STATE)
    set(copy ${CMAKE_CURRENT_BINARY_DIR}/headers-${version})
    if(NOT EXISTS ${copy}/pythonic/numpy/fft/pocketfft.hpp)
      file(COPY ${folder}/xsimd DESTINATION ${copy})
      file(COPY ${folder}/pythonic/numpy/fft/pocketfft.hpp DESTINATION ${copy}/pythonic/numpy/fft)
    endif()
    set(folder ${copy})
  endif()
  set(${result} ${folder} PARENT_SCOPE)
endfunction()

if(NOT SKBUILD)
  find_path(system_xsimd xsimd/xsimd.hpp VALIDATOR mpmrf_xsimd_is_recent NO_CACHE)
  find_path(system_pocketfft pocketfft_hdronly.h NO_CACHE)
  if(system_xsimd AND NOT MPMRF_XSIMD_INCLUDE_DIR)
    set(MPMRF_XSIMD_INCLUDE_DIR ${system_xsimd})
  endif()
  if(system_pocketfft AND NOT MPMRF_POCKETFFT_INCLUDE_DIR)
    set(MPMRF_POCKETFFT_INCLUDE_DIR ${system_pocketfft})
  endif()
endif()

if(NOT MPMRF_XSIMD_INCLUDE_DIR OR NOT MPMRF_POCKETFFT_INCLUDE_DIR)
  mpmrf_find_pythran(pythran)
  if(NOT MPMRF_XSIMD_INCLUDE_DIR)
    set(MPMRF_XSIMD_INCLUDE_DIR ${pythran})
  endif()
  if(NOT MPMRF_POCKETFFT_INCLUDE_DIR)
    set(MPMRF_POCKETFFT_INCLUDE_DIR ${pythran}/pythonic/numpy/fft)
  endif()
endif()

# The sources include <pocketfft.hpp>, pythran's name for the header. Forward it to upstream's.
if(NOT EXISTS ${MPMRF_POCKETFFT_INCLUDE_DIR}/pocketfft.hpp)
  file(CONFIGURE OUTPUT forward/pocketfft.hpp CONTENT "#include <pocketfft_hdronly.h>\n")
  list(APPEND MPMRF_POCKETFFT_INCLUDE_DIR ${CMAKE_CURRENT_BINARY_DIR}/forward)
endif()
