pdgov_test(files pdgov_files)
