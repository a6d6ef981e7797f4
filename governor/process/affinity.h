#pragma once

#include <sys/types.h>

#include <vector>

// The CPUs that a thread may run on, in ascending order. An empty list means any, those that come online
// later included.
namespace pdgov {

std::vector<int> online_cpus();
/// The online ones of a list. Empty if that is all of them.
std::vector<int> in_effect(const std::vector<int>& cpus, const std::vector<int>& online);

/// In effect. Empty if it is gone, too.
std::vector<int> affinity_of(pid_t thread, const std::vector<int>& online = online_cpus());
/// A thread that has ended is no error.
void set_affinity(pid_t thread, const std::vector<int>& cpus);

}  // namespace pdgov
