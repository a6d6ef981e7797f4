pdgov_library(guest pdgov_base)
