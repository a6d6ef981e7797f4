find_package(GTest REQUIRED)
include(GoogleTest)

# A GoogleTest program NAME_test of every source file in the calling folder, linked to the remaining arguments.
function(pdgov_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_test ${sources})
  # Most of a test file's compile time is GoogleTest's headers.
  pdgov_unite_by_folder(${name}_test)
  set_target_properties(${name}_test PROPERTIES UNITY_BUILD ON)
  target_link_libraries(${name}_test PRIVATE pdgov_support GTest::gmock GTest::gtest_main ${ARGN})
  if(NOT PDGOV_SANITIZE)
    target_compile_options(${name}_test PRIVATE -O0)
  endif()
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 120)
endfunction()

# ctest counts a skipped test as passed, so its run ends with a summary of ours. Its log has a temporary name then.
file(WRITE ${PROJECT_BINARY_DIR}/CTestCustom.cmake "set(CTEST_CUSTOM_POST_TEST
  [[/usr/bin/python3 -B \"${CMAKE_CURRENT_SOURCE_DIR}/summary.py\" Testing/Temporary/LastTest.log.tmp*]])\n")

pdgov_folder(tests/support USES hardware)
target_compile_definitions(pdgov_support PUBLIC PDGOV_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                PDGOV_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

set(folders build core config hardware engine simulate daemon cli)
if(PDGOV_FUZZ)
  list(APPEND folders fuzz)
elseif(NOT PDGOV_SANITIZE)
  # Sanitizers would find nothing in these: they test text, or ctest does not run them.
  list(APPEND folders manual fuzz bench vm)
endif()
foreach(folder ${folders})
  add_subdirectory(${folder})
endforeach()
