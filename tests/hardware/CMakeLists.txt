pdgov_test(hardware pdgov_hardware)
