include(GNUInstallDirs)
include(cmake/CompileOptions.cmake)
include(cmake/Dependencies.cmake)
include(cmake/InstructionSets.cmake)
include(cmake/Units.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB_RECURSE isa_sources CONFIGURE_DEPENDS src/*_isa.cpp)
list(FILTER sources EXCLUDE REGEX "_isa\\.cpp$")

add_library(mpmrf ${sources})
add_library(mpmrf::mpmrf ALIAS mpmrf)
mpmrf_use_internals(mpmrf)
mpmrf_join_by_folder(mpmrf ${sources})
mpmrf_precompile_headers(mpmrf)
mpmrf_add_isa_sources(mpmrf ${isa_sources})
target_compile_features(mpmrf PUBLIC cxx_std_20)
target_include_directories(mpmrf PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(mpmrf PRIVATE Threads::Threads)
set_target_properties(mpmrf PROPERTIES VERSION ${PROJECT_VERSION}
                                       SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
                                       WINDOWS_EXPORT_ALL_SYMBOLS ON)

if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  include(cmake/Install.cmake)
endif()
if(MPMRF_BUILD_TESTS)
  add_subdirectory(tests)
endif()
