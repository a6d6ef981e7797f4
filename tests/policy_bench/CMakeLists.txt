foreach(program policy_bench worst_case)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE pdgov_support)
endforeach()
