find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})

# scikit-build-core leaves the component empty where there is no stable ABI, as in a free-threaded
# Python. The module is then built for that one interpreter.
set(stable_abi "")
if(SKBUILD_SABI_COMPONENT)
  set(stable_abi USE_SABI ${SKBUILD_SABI_VERSION})
endif()

file(GLOB cython_sources CONFIGURE_DEPENDS mpmrf/_core/*.pyx mpmrf/_core/*.px[di])
set(generated ${CMAKE_CURRENT_BINARY_DIR}/_native.cpp)
add_custom_command(
  OUTPUT ${generated}
  COMMAND Python::Interpreter -m cython --cplus --module-name mpmrf._core._native
          ${CMAKE_CURRENT_SOURCE_DIR}/mpmrf/_core/_native.pyx --output-file ${generated}
  DEPENDS ${cython_sources}
  VERBATIM)

python_add_library(_native MODULE ${generated} ${stable_abi} WITH_SOABI)
mpmrf_set_compile_options(_native)
target_include_directories(_native PRIVATE mpmrf/_core ${PROJECT_SOURCE_DIR}/cpp/src)
target_link_libraries(_native PRIVATE mpmrf::mpmrf)
if(NOT MSVC)
  # The generated code casts functions to void*, moves temporaries and has unused helpers. It only
  # converts and calls, so -O2 costs nothing at run time and shortens the build.
  target_compile_options(_native PRIVATE -Wno-pedantic -Wno-unused-function -Wno-pessimizing-move
                                         $<$<CONFIG:Release>:-O2>)
  # Its C++ locals are optionals, of which GCC cannot tell that they have been set.
  target_compile_options(_native PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
endif()

# Export the init symbol alone, so that nothing clashes with another module's C++.
if(APPLE)
  target_link_options(_native PRIVATE LINKER:-exported_symbol,_PyInit__native)
elseif(UNIX)
  file(CONFIGURE OUTPUT exports.map CONTENT "{ global: PyInit__native; local: *; };\n")
  target_link_options(_native PRIVATE
                      LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/exports.map)
endif()

install(TARGETS _native LIBRARY DESTINATION mpmrf/_core)
