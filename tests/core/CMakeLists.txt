pdgov_test(core)
