pdgov_library(input pdgov_text ZLIB::ZLIB)
