pdgov_add_folders()
