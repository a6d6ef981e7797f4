# These programs change the machine that they run on, so ctest does not know them: `run` and `bench` start
# them in the guest.
if(PDGOV_SANITIZE)
  return()
endif()
pdgov_folder(tests/vm/harness USES util)

file(GLOB scenarios CONFIGURE_DEPENDS scenarios/*.cpp)
add_executable(vm_scenarios ${scenarios})
target_link_libraries(vm_scenarios PRIVATE pdgov_harness pdgov_cli GTest::gmock)
target_compile_options(vm_scenarios PRIVATE -O0)
set_target_properties(vm_scenarios PROPERTIES UNITY_BUILD ON)

add_executable(vm_spin programs/spin.cpp)
add_executable(vm_bench EXCLUDE_FROM_ALL programs/bench.cpp)
target_link_libraries(vm_bench PRIVATE pdgov_harness pdgov_cli)
