# splitray_add_unit(TARGET UNIT [OPTIMIZE LEVEL] FOLDERS FOLDER...)
#
# Adds the .cc files in and below the folders to a target, to be compiled as one unit. Most of the
# compiler's time goes on instantiating Eigen's, fmt's and JSON's templates, which a unit does once.
# With SPLITRAY_UNITY_BUILD off, each file is compiled by itself. In a release, -O<LEVEL> replaces
# CMake's -O3.
function(splitray_add_unit target unit)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" OPTIMIZE FOLDERS)
  list(TRANSFORM arg_FOLDERS APPEND /*.cc)
  foreach(pattern IN LISTS arg_FOLDERS)
    file(GLOB_RECURSE found CONFIGURE_DEPENDS ${pattern})
    list(APPEND sources ${found})
  endforeach()
  # Highway includes a file of vector code once for each instruction set, so it stands alone, and
  # keeps -O3.
  foreach(source IN LISTS sources)
    file(STRINGS ${source} is_vector_code REGEX "^#define HWY_TARGET_INCLUDE")
    if(is_vector_code)
      list(APPEND kernels ${source})
      list(REMOVE_ITEM sources ${source})
    endif()
  endforeach()

  if(SPLITRAY_UNITY_BUILD)
    list(TRANSFORM sources REPLACE ".+" "#include \"\\0\"\n")
    string(JOIN "" text ${sources})
    set(sources ${CMAKE_CURRENT_BINARY_DIR}/${unit}_unit.cc)
    file(CONFIGURE OUTPUT ${sources} CONTENT "${text}" @ONLY)
  endif()
  target_sources(${target} PRIVATE ${sources} ${kernels})
  set(unit_sources ${sources} PARENT_SCOPE)
  if(DEFINED arg_OPTIMIZE)
    set_property(SOURCE ${sources} APPEND PROPERTY
                 COMPILE_OPTIONS $<$<CONFIG:Release>:-O${arg_OPTIMIZE}>)
  endif()

  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
    $<$<BOOL:${SPLITRAY_WERROR}>:-Werror>)
  # GCC would otherwise spend a tenth of a unit's time collecting garbage. The size is in KiB.
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_compile_options(${target} PRIVATE --param=ggc-min-heapsize=1048576)
  endif()
  # GCC 12 warns falsely of overlapping copies inside std::string's operator+.
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
endfunction()

# Writes `output` as a list of {"name", R"(text)"} initialisers, one for each file.
function(splitray_embed_texts output)
  set(entries "")
  foreach(file IN LISTS ARGN)
    get_filename_component(name ${file} NAME_WLE)
    file(READ ${file} text)
    string(APPEND entries "{\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(WRITE ${output}.new "${entries}")
  configure_file(${output}.new ${output} COPYONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
endfunction()
