pdgov_test(daemon pdgov_daemon)
add_dependencies(daemon_test pdgovd)
