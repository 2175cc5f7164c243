# The library, its public headers and the files that find_package(mpmrf) reads.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/mpmrf)

install(TARGETS mpmrf EXPORT mpmrfTargets)
install(DIRECTORY include/mpmrf TYPE INCLUDE)
install(EXPORT mpmrfTargets NAMESPACE mpmrf:: DESTINATION ${package_dir})
# A program written against an earlier release still compiles.
write_basic_package_version_file(mpmrfConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/mpmrfConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/mpmrfConfigVersion.cmake
        DESTINATION ${package_dir})
