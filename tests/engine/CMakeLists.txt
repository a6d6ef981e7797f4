pdgov_test(engine pdgov_simulate)
