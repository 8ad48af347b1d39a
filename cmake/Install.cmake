# What `cmake --install` puts in place.

include(CMakePackageConfigHelpers)

# Appends to `headers` the project's headers that this one includes, however indirectly.
function(splitray_collect_headers header)
  if(NOT header IN_LIST headers)
    list(APPEND headers ${header})
    file(STRINGS ${PROJECT_SOURCE_DIR}/src/${header} lines REGEX "^#include \"")
    foreach(line IN LISTS lines)
      string(REGEX REPLACE "#include \"(.*)\".*" "\\1" included "${line}")
      splitray_collect_headers(${included})
    endforeach()
    set(headers ${headers} PARENT_SCOPE)
  endif()
endfunction()

set(headers "")
splitray_collect_headers(splitray/splitray.h)
foreach(header IN LISTS headers)
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES src/${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/${folder})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/${header})
endforeach()

install(TARGETS splitray_cli)
install(TARGETS splitray splitray_headers EXPORT splitray INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
if(TARGET splitray_mpi)
  install(TARGETS splitray_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/splitray)
endif()

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/splitray)
install(EXPORT splitray NAMESPACE splitray:: FILE splitray-targets.cmake DESTINATION ${config_folder})
write_basic_package_version_file(splitray-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/splitray-config.cmake ${PROJECT_BINARY_DIR}/splitray-config-version.cmake
        DESTINATION ${config_folder})

install(FILES src/cli/completion.bash RENAME splitray
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs data DESTINATION ${CMAKE_INSTALL_DOCDIR})
