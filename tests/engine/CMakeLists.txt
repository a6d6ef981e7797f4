pdgov_test(engine pdgov_engine)
