pdgov_test(machine pdgov_machine)
