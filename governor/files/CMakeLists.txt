pdgov_library(files pdgov_config nlohmann_json::nlohmann_json)
