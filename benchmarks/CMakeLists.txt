find_package(benchmark CONFIG QUIET)
if(NOT benchmark_FOUND OR CMAKE_BUILD_TYPE STREQUAL Sanitize)
  return()
endif()

add_executable(splitray_benchmarks)
splitray_add_unit(splitray_benchmarks benchmarks FOLDERS ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(splitray_benchmarks PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(splitray_benchmarks PRIVATE splitray_static hwy::hwy
  opencv_core::opencv_core opencv_imgproc::opencv_imgproc benchmark::benchmark_main)
