find_package(GTest CONFIG QUIET)
if(NOT TARGET GTest::gmock_main)
  message(STATUS "GoogleTest was not found, so the tests are not built; scripts/test installs it")
  return()
endif()

add_executable(splitray_tests)
splitray_add_folders(splitray_tests core sets solvers scan projectors phantom prepare reconstruct io)
target_include_directories(splitray_tests PRIVATE ${PROJECT_SOURCE_DIR})
# The tests' time is spent in the library, and optimising them takes longer than running them.
target_compile_options(splitray_tests PRIVATE -O1)
target_link_libraries(splitray_tests PRIVATE splitray GTest::gmock_main)
add_test(NAME splitray_tests COMMAND splitray_tests)
