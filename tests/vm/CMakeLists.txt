# These programs change the machine that they run on, so ctest does not know them: `run` and the benchmarks start
# them in the guest.
if(PDGOV_SANITIZE)
  return()
endif()
pdgov_folder(tests/vm/harness USES util config)

file(GLOB scenarios CONFIGURE_DEPENDS scenarios/*.cpp)
add_executable(vm_scenarios ${scenarios})
target_link_libraries(vm_scenarios PRIVATE pdgov_harness pdgov_cli GTest::gmock)
target_compile_options(vm_scenarios PRIVATE -O0)
set_target_properties(vm_scenarios PROPERTIES UNITY_BUILD ON)

add_executable(vm_spin programs/spin.cpp)
find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  add_executable(vm_barriers programs/barriers.cpp)
  target_link_libraries(vm_barriers PRIVATE OpenMP::OpenMP_CXX)
endif()
add_executable(vm_parallel_bench EXCLUDE_FROM_ALL programs/parallel_bench.cpp)
target_link_libraries(vm_parallel_bench PRIVATE pdgov_harness)
add_executable(vm_bench EXCLUDE_FROM_ALL programs/bench.cpp)
target_link_libraries(vm_bench PRIVATE pdgov_harness pdgov_cli)
