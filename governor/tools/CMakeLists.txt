find_package(Threads REQUIRED)
pdgov_library(tools pdgov_cpufreq nlohmann_json::nlohmann_json Threads::Threads)
