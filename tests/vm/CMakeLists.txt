# These programs change the machine that they run on, so ctest does not know them: `run` and the benchmarks start
# them in the guest.
pdgov_folder(tests/vm/harness USES hardware)

file(GLOB scenarios CONFIGURE_DEPENDS scenarios/*.cpp)
add_executable(vm_scenarios ${scenarios})
target_link_libraries(vm_scenarios PRIVATE pdgov_harness pdgov_cli GTest::gmock SQLite::SQLite3)
target_compile_options(vm_scenarios PRIVATE -O0)
set_target_properties(vm_scenarios PROPERTIES UNITY_BUILD ON)

add_executable(vm_spin programs/spin.cpp)
add_executable(vm_stalls programs/stalls.cpp)
foreach(program vm_spin vm_stalls)
  target_include_directories(${program} PRIVATE ${PROJECT_SOURCE_DIR})
endforeach()
find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
  add_executable(vm_barriers programs/barriers.cpp)
  target_link_libraries(vm_barriers PRIVATE OpenMP::OpenMP_CXX)
endif()
foreach(program bench foreground_bench parallel_bench)
  add_executable(vm_${program} EXCLUDE_FROM_ALL programs/${program}.cpp)
  target_link_libraries(vm_${program} PRIVATE pdgov_harness)
endforeach()
