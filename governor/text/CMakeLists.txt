pdgov_library(text)
