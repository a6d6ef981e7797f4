find_package(GTest REQUIRED)
include(GoogleTest)

# A GoogleTest program NAME_test of every source file in the calling folder, linked to the remaining arguments.
function(pdgov_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_test ${sources})
  target_link_libraries(${name}_test PRIVATE pdgov_support GTest::gmock GTest::gtest_main ${ARGN})
  if(NOT PDGOV_SANITIZE)
    target_compile_options(${name}_test PRIVATE -O0)
  endif()
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 120)
endfunction()

pdgov_add_folders()
