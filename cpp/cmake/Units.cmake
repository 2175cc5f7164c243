# The sources of each folder are compiled as one unit, because most of a file's time goes into the
# headers and templates that its neighbours use too. The files of a folder thus see each other's
# private names, which must differ. CMAKE_UNITY_BUILD=OFF compiles file by file.
function(mpmrf_join_by_folder target)
  if(DEFINED CMAKE_UNITY_BUILD AND NOT CMAKE_UNITY_BUILD)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder)
    # Clang's analyser looks into the included files only if the unit's name has this word.
    string(MAKE_C_IDENTIFIER UnifiedSource_${folder} unit)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
endfunction()
