pdgov_test(cli pdgov_unit pdgov_slurm)
add_dependencies(cli_test pdgov pdgovd)
target_compile_definitions(cli_test PRIVATE PDGOV_SANITIZE=$<BOOL:${PDGOV_SANITIZE}>)

# The recipe's test builds this against the installed package. Here it only gets the warnings and the linter.
add_library(library_recipe OBJECT ${PROJECT_SOURCE_DIR}/docs/examples/library/main.cpp)
target_link_libraries(library_recipe PRIVATE pdgov::core)
