pdgov_test(cpufreq pdgov_cpufreq)
