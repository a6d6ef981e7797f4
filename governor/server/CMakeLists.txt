pdgov_library(server pdgov_journal pdgov_process Boost::headers nlohmann_json::nlohmann_json)
