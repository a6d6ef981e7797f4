pdgov_library(journal pdgov_base pdgov_engine SQLite::SQLite3)
