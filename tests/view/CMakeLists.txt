pdgov_test(view pdgov_view)
