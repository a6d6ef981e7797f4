pdgov_library(support)
target_compile_definitions(pdgov_support PUBLIC PDGOV_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                PDGOV_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
