pdgov_library(cpufreq pdgov_machine ${CPUPOWER_LIBRARY})
