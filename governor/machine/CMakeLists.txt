pdgov_library(machine pdgov_base pdgov_config pdgov_text)
