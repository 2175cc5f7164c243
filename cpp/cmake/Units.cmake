# The sources of each folder are compiled as one unit, because most of a file's time goes into the
# headers and templates that its neighbours use too. CMAKE_UNITY_BUILD=OFF compiles file by file.
#
# The files of a folder thus see each other's private names, so their functions and types must
# differ. Constants may repeat, as kStage does in most files: here a repeat gets a name of its own,
# which CMake's own unity build could not give it.

function(mpmrf_write_unit unit)
  set(text "// NOLINTBEGIN(bugprone-suspicious-include)\n")
  set(taken "")
  foreach(source IN LISTS ARGN)
    cmake_path(GET source STEM stem)
    file(READ ${source} code)
    string(REGEX MATCHALL "\nconstexpr [^=;\n]* k[A-Z][A-Za-z0-9]*" constants "${code}")
    list(TRANSFORM constants REPLACE ".* " "")
    set(undefine "")
    foreach(name IN LISTS constants)
      if(name IN_LIST taken)
        string(APPEND text "#define ${name} ${name}_in_${stem}\n")
        string(APPEND undefine "#undef ${name}\n")
      endif()
    endforeach()
    list(APPEND taken ${constants})
    string(APPEND text "#include \"${source}\"\n${undefine}")
  endforeach()
  file(CONFIGURE OUTPUT ${unit} CONTENT "@text@// NOLINTEND(bugprone-suspicious-include)\n" @ONLY)
endfunction()

# Sets `result` to the files to compile for the sources that follow it.
function(mpmrf_join_by_folder result)
  if(DEFINED CMAKE_UNITY_BUILD AND NOT CMAKE_UNITY_BUILD)
    set(${result} ${ARGN} PARENT_SCOPE)
    return()
  endif()
  set(folders "")
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} folder)
    list(APPEND folders ${folder})
    list(APPEND sources_in_${folder} ${source})
  endforeach()
  list(REMOVE_DUPLICATES folders)

  set(units "")
  foreach(folder IN LISTS folders)
    # Clang's analyser looks into the included files only if the unit's name has this word.
    set(unit ${CMAKE_CURRENT_BINARY_DIR}/units/UnifiedSource_${folder}.cpp)
    mpmrf_write_unit(${unit} ${sources_in_${folder}})
    list(APPEND units ${unit})
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(${result} ${units} PARENT_SCOPE)
endfunction()
