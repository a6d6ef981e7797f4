pdgov_test(tools pdgov_tools)
