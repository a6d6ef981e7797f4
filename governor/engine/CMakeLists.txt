pdgov_library(engine pdgov_machine pdgov_text)
