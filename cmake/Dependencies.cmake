# System packages only. All that are missing are named at once.

set(missing_names "")
set(missing_packages "")
macro(splitray_need name package)
  if(NOT (${ARGN}))
    list(APPEND missing_names ${name})
    list(APPEND missing_packages ${package})
  endif()
endmacro()

find_package(Boost 1.74 QUIET CONFIG COMPONENTS program_options)
splitray_need("Boost.Program_options 1.74" libboost-program-options-dev Boost_FOUND)
find_package(Eigen3 3.4 QUIET CONFIG)
splitray_need("Eigen 3.4" libeigen3-dev Eigen3_FOUND)
find_package(fmt QUIET CONFIG)
splitray_need(fmt libfmt-dev fmt_FOUND)
find_package(HDF5 QUIET COMPONENTS C)
splitray_need(HDF5 libhdf5-dev HDF5_FOUND)
find_package(hwy QUIET CONFIG)
splitray_need(Highway libhwy-dev hwy_FOUND)
find_package(nlohmann_json 3.10 QUIET CONFIG)
splitray_need("nlohmann-json 3.10" nlohmann-json3-dev nlohmann_json_FOUND)
find_package(OpenMP QUIET COMPONENTS CXX)
splitray_need(OpenMP libomp-dev OpenMP_CXX_FOUND)  # GCC has its own.
find_package(PNG QUIET)
splitray_need(libpng libpng-dev PNG_FOUND)
find_package(TIFF QUIET)
splitray_need(libtiff libtiff-dev TIFF_FOUND)

find_path(MATIO_INCLUDE_DIR matio.h)
find_library(MATIO_LIBRARY matio)
splitray_need(matio libmatio-dev MATIO_INCLUDE_DIR AND MATIO_LIBRARY)

find_path(OLECF_INCLUDE_DIR libolecf.h)
find_library(OLECF_LIBRARY olecf)
splitray_need(libolecf libolecf-dev OLECF_INCLUDE_DIR AND OLECF_LIBRARY)
find_path(BFIO_INCLUDE_DIR libbfio.h)  # Which libolecf's header includes.
splitray_need(libbfio libbfio-dev BFIO_INCLUDE_DIR)

# OpenCV's own CMake files come only with the package that installs all of it, GUI included.
find_path(OPENCV_INCLUDE_DIR opencv2/imgproc.hpp PATH_SUFFIXES opencv4)
find_library(OPENCV_CORE_LIBRARY opencv_core)
find_library(OPENCV_IMGPROC_LIBRARY opencv_imgproc)
splitray_need("OpenCV core and imgproc" libopencv-imgproc-dev
              OPENCV_INCLUDE_DIR AND OPENCV_CORE_LIBRARY AND OPENCV_IMGPROC_LIBRARY)

if(SPLITRAY_PYTHON)
  find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
  splitray_need("the headers of Python 3.10 or later" python3-dev Python_FOUND)
endif()

if(missing_packages)
  list(JOIN missing_names ", " missing_names)
  list(JOIN missing_packages " " missing_packages)
  message(FATAL_ERROR "Splitray needs ${missing_names}. On Debian or Ubuntu, run:\n"
                      "  sudo apt-get install ${missing_packages}\n")
endif()

add_library(matio::matio INTERFACE IMPORTED)
target_include_directories(matio::matio INTERFACE ${MATIO_INCLUDE_DIR})
target_link_libraries(matio::matio INTERFACE ${MATIO_LIBRARY})

add_library(olecf::olecf INTERFACE IMPORTED)
target_include_directories(olecf::olecf INTERFACE ${OLECF_INCLUDE_DIR} ${BFIO_INCLUDE_DIR})
target_link_libraries(olecf::olecf INTERFACE ${OLECF_LIBRARY})

add_library(OpenCV::imgproc INTERFACE IMPORTED)
target_include_directories(OpenCV::imgproc INTERFACE ${OPENCV_INCLUDE_DIR})
target_link_libraries(OpenCV::imgproc INTERFACE ${OPENCV_IMGPROC_LIBRARY} ${OPENCV_CORE_LIBRARY})
