pdgov_library(process pdgov_base pdgov_engine)
