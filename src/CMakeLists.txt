# The library's layers. A folder includes only those before it; scripts/lint checks that.
set(layers core sets solvers scan projectors phantom prepare quality reconstruct io report volume)
if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
  list(REMOVE_ITEM layers report volume)  # Only the program uses them.
endif()
list(TRANSFORM layers PREPEND splitray/)

add_library(splitray STATIC)
add_library(splitray::splitray ALIAS splitray)
splitray_add_folders(splitray ${layers})
# Highway includes this file once for each instruction set.
set_source_files_properties(splitray/projectors/kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

file(GLOB phantoms CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/phantoms/*.txt)
splitray_embed_texts(${CMAKE_CURRENT_BINARY_DIR}/built_in_phantoms.inc ${phantoms})
file(GLOB page_parts CONFIGURE_DEPENDS splitray/report/page/*)
splitray_embed_texts(${CMAKE_CURRENT_BINARY_DIR}/page_parts.inc ${page_parts})

target_include_directories(splitray
  PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}
  PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_features(splitray PUBLIC cxx_std_20)
# These let loops with square roots and comparisons vectorise, and change no result.
target_compile_options(splitray PRIVATE -fno-math-errno -fno-trapping-math)
target_compile_definitions(splitray PUBLIC EIGEN_DONT_PARALLELIZE)
target_link_libraries(splitray
  PUBLIC Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE Boost::headers HDF5::HDF5 hwy::hwy matio::matio OpenCV::imgproc OpenMP::OpenMP_CXX
          PNG::PNG TIFF::TIFF)

if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
  # Only the folders that parse are traced for the fuzzer, since tracing slows the solvers.
  foreach(folder core phantom io)
    set_property(SOURCE ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/splitray.dir/Unity/unity_splitray_${folder}_cxx.cxx
                 APPEND PROPERTY COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
  endforeach()
  return()
endif()

add_executable(splitray_cli)
splitray_add_folders(splitray_cli cli)
set_target_properties(splitray_cli PROPERTIES OUTPUT_NAME splitray)
target_link_libraries(splitray_cli PRIVATE splitray Boost::program_options ${CMAKE_DL_LIBS})

if(SPLITRAY_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(SPLITRAY_MPI AND MPI_FOUND)
  add_library(splitray_mpi MODULE)
  splitray_add_folders(splitray_mpi mpi)
  set_target_properties(splitray_mpi PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_link_libraries(splitray_mpi PRIVATE MPI::MPI_CXX)
  add_dependencies(splitray_cli splitray_mpi)
endif()

# See cli/process_defaults.cc.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  find_library(STATIC_GOMP libgomp.a HINTS ${CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES})
  if(STATIC_GOMP)
    target_link_libraries(splitray_cli PRIVATE ${STATIC_GOMP})
  endif()
endif()
