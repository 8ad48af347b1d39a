find_package(GTest CONFIG QUIET)
if(NOT TARGET GTest::gmock_main)
  message(STATUS "GoogleTest was not found, so the tests are not built; scripts/test installs it")
  return()
endif()

add_executable(splitray_tests)
splitray_add_unit(splitray_tests numerical FOLDERS core sets solvers priors)
splitray_add_unit(splitray_tests tomographic
                  FOLDERS scan projectors phantom prepare model methods reconstruct io)
target_include_directories(splitray_tests PRIVATE ${PROJECT_SOURCE_DIR})
# The tests' time is spent in the library, and optimising them takes longer than running them.
target_compile_options(splitray_tests PRIVATE $<IF:$<CONFIG:Sanitize>,-O0,-O1>)
target_link_libraries(splitray_tests PRIVATE splitray_static GTest::gmock_main)
add_test(NAME splitray_tests COMMAND splitray_tests)

# Other builds only compile the fuzzer, so that it is linted.
if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
  add_executable(splitray_fuzz)
  target_link_options(splitray_fuzz PRIVATE -fsanitize=fuzzer)
else()
  add_library(splitray_fuzz OBJECT)
endif()
splitray_add_unit(splitray_fuzz fuzz FOLDERS fuzz)
target_compile_options(splitray_fuzz PRIVATE -O0)
target_link_libraries(splitray_fuzz PRIVATE splitray_static)
