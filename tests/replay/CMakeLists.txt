pdgov_test(replay pdgov_replay)
add_dependencies(replay_test pdgov)
