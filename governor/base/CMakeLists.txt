pdgov_library(base ${SYSTEMD_LIBRARY})
target_compile_definitions(pdgov_base PUBLIC PDGOV_VERSION="${PROJECT_VERSION}")
