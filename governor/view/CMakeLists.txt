pdgov_library(view pdgov_text nlohmann_json::nlohmann_json)
