pdgov_test(policies)
